// The search for termatiko sets. study/_termatiko.py has the condition, and the same search.
#pragma once

#include "pattern.hpp"

namespace ipa::study {

class TermatikoSearch {
public:
    struct Full {};

    TermatikoSearch(const Tanner& graph, Index size, Index most, Pacer& pacer)
        : graph_(graph),
          size_(size),
          most_(most),
          pacer_(pacer),
          meetings_(graph.checks),
          barred_(graph.variables),
          is_chosen_(graph.variables),
          sketch_(graph.variables) {
        for (Index v = 0; v < graph.variables; ++v)
            for (const Node c : graph.checks_of(v)) sketch_[v] |= bit_of(c);
    }

    // Adds to `found` the sets whose first column is `root`. Among them is each minimal one.
    void search_from(Node root) {
        if (!sketch_[root_ = root]) return;
        choose(root);
        grow();
        take_back();
    }

    std::vector<Node> found;  // `size` columns for each set

private:
    static Word bit_of(Node check) { return Word{1} << (check & 63); }

    void choose(Node v) {
        chosen_.push_back(v), is_chosen_[v] = true;
        for (const Node c : graph_.checks_of(v)) ++meetings_[c];
    }

    void take_back() {
        for (const Node c : graph_.checks_of(chosen_.back())) --meetings_[c];
        is_chosen_[chosen_.back()] = false, chosen_.pop_back();
    }

    Word covered_sketch() const {
        Word covered = 0;
        for (const Node v : chosen_) covered |= sketch_[v];
        return covered;
    }

    // One of v's checks that the set meets fewer than `times` times, or -1.
    Node check_met_less(Node v, int times) const {
        for (const Node c : graph_.checks_of(v))
            if (meetings_[c] < times) return c;
        return -1;
    }

    bool is_hidden(Node check, Word covered) const {
        const Nodes row = graph_.variables_of(check);
        pacer_.after(row.end() - row.begin());
        int doubled = 0;
        for (const Node v : row) {
            if (sketch_[v] & ~covered) continue;
            if (check_met_less(v, 1 + is_chosen_[v]) >= 0) continue;
            if (!is_chosen_[v] || ++doubled > 1) return true;
        }
        return false;
    }

    // The newest column's checks come first, since they are the least likely to be hidden.
    Node exposed_check() const {
        const Word covered = covered_sketch();
        for (auto v = chosen_.rbegin(); v != chosen_.rend(); ++v)
            for (const Node c : graph_.checks_of(*v))
                if (!is_hidden(c, covered)) return c;
        return -1;
    }

    // A check that any further columns must meet if v is to help in hiding `check`, or -1.
    Node needed_by(Node v, Node check) const {
        if (!is_chosen_[v]) return check_met_less(v, 1);
        return meetings_[check] > 1 ? check_met_less(v, 2) : -1;
    }

    // Lists columns of which any larger set that hides `check` must hold at least one.
    void list_helpers(Node check, bool is_last) {
        const Word uncovered = is_last ? ~covered_sketch() : 0;
        Index count = 0;
        for (const Node v : graph_.variables_of(check)) {
            const Node needed = needed_by(v, check);
            if (needed < 0) continue;
            const Nodes row = graph_.variables_of(needed);
            const std::size_t room = count + (row.end() - row.begin());
            if (candidates_.size() < room) candidates_.resize(2 * room);
            const Word lacking = sketch_[v] & uncovered;
            for (const Node w : row)
                candidates_[count] = w, count += (w > root_) & !(lacking & ~sketch_[w]);
            pacer_.after(row.end() - row.begin());
        }
        for (std::size_t i = 0; is_last && count && i < chosen_.size(); ++i)
            for (const Node other : graph_.checks_of(chosen_[i]))
                if (count && other != check) count = keep_hiders(other, uncovered, count);
        for (Index i = 0; i < count; ++i)
            if (const Node w = candidates_[i]; !barred_[w] && !is_chosen_[w])
                barred_[w] = true, helpers_.push_back(w);
    }

    // Keeps the candidates that may hide `check` alone, as the last column must.
    Index keep_hiders(Node check, Word uncovered, Index count) {
        if (meetings_[check] > 1) return count;
        const Nodes row = graph_.variables_of(check);
        if (lacking_.size() < std::size_t(row.end() - row.begin()))
            lacking_.resize(row.end() - row.begin());
        Index outside = 0, kept = 0;
        for (const Node v : row)
            lacking_[outside] = sketch_[v] & uncovered, outside += !is_chosen_[v];
        for (Index i = 0; i < count; ++i) {
            const Word absent = ~sketch_[candidates_[i]];
            bool hides = false;
            for (Index j = 0; j < outside; ++j) hides |= !(lacking_[j] & absent);
            candidates_[kept] = candidates_[i], kept += hides;
        }
        pacer_.after(count * outside);
        return kept;
    }

    void grow() {
        const Node check = exposed_check();
        const Index lacking = size_ - Index(chosen_.size());
        if (check < 0 && !lacking) {
            if (Index(found.size()) / size_ >= most_) throw Full{};
            found.insert(found.end(), chosen_.begin(), chosen_.end());
        }
        if (check < 0 || !lacking) return;
        const std::size_t first = helpers_.size();
        list_helpers(check, lacking == 1);
        // A helper is barred from the branches before its own, so that no set is found twice.
        while (helpers_.size() > first) {
            const Node helper = helpers_.back();
            helpers_.pop_back();
            choose(helper);
            grow();
            take_back();
            barred_[helper] = false;
        }
    }

    const Tanner& graph_;
    const Index size_, most_;
    Pacer& pacer_;
    Node root_ = 0;
    std::vector<Node> chosen_, helpers_, candidates_;
    std::vector<Word> lacking_;
    std::vector<int> meetings_;                      // how many chosen columns each check has
    std::vector<std::uint16_t> barred_, is_chosen_;  // not bytes, which may alias everything
    std::vector<Word> sketch_;  // a column's checks modulo 64, to rule most columns out at once
};

}  // namespace ipa::study
