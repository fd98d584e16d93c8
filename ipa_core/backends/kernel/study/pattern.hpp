// Where a matrix is non-zero, by row and by column. The study's loops need nothing else of it.
#pragma once

#include <cmath>
#include <functional>

#include "../common/job.hpp"

namespace ipa::study {

using Node = std::int32_t;
using Word = std::uint64_t;

struct Nodes {
    const Node *first, *last;
    const Node* begin() const { return first; }
    const Node* end() const { return last; }
};

class Tanner {
public:
    Tanner(Index m, Index n, const Index* row_start, const Node* column)
        : checks(m),
          variables(n),
          edges(row_start[m]),
          row_start_(row_start, row_start + m + 1),
          column_start_(n + 2),
          column_(column, column + edges),
          row_(edges) {
        for (const Node v : column_) ++column_start_[Index(v) + 2];
        for (Index v = 2; v < n + 2; ++v) column_start_[v] += column_start_[v - 1];
        for (Index c = 0; c < m; ++c)
            for (const Node v : variables_of(c)) row_[column_start_[v + 1]++] = Node(c);
    }

    Nodes variables_of(Index check) const {
        return {column_.data() + row_start_[check], column_.data() + row_start_[check + 1]};
    }

    Nodes checks_of(Index variable) const {
        return {row_.data() + column_start_[variable], row_.data() + column_start_[variable + 1]};
    }

    const Index checks, variables, edges;

private:
    std::vector<Index> row_start_, column_start_;
    std::vector<Node> column_, row_;
};

// Calls `poll`, which may throw, after every few hundredths of a second of work.
class Pacer {
public:
    explicit Pacer(std::function<void()> poll) : poll_(std::move(poll)) {}

    void after(Index work) {
        if ((work_ += work) < (1 << 23)) return;
        work_ = 0;
        poll_();
    }

private:
    std::function<void()> poll_;
    Index work_ = 0;
};

}  // namespace ipa::study
