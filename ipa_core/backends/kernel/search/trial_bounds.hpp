// One signal's bounds under some guesses, which can be taken back. It gives what
// search/trial_bounds.py gives, and that file explains each step.
#pragma once

#include <cmath>
#include <functional>

#include "../common/job.hpp"

namespace ipa::matching {

struct Span {
    double lower, upper;
    double width() const { return upper - lower; }
};

// The rows of a matrix, or of its transpose.
struct Lines {
    Index count;
    const Index* start;
    const std::int32_t* other;
    const double* weights;  // null when every weight is 1
    double weight(Index edge) const { return weights ? weights[edge] : 1; }
};

struct GaveUp {};

class TrialBounds {
public:
    TrialBounds(Lines rows, Lines columns, bool integer, std::function<void()> poll)
        : rows(rows),
          columns(columns),
          integer(integer),
          bounds(columns.count),
          known(columns.count),
          poll_(std::move(poll)),
          queue_(rows.count + 1),
          queued_(rows.count) {
        Index longest = 0;
        for (Index c = 0; c < rows.count; ++c)
            longest = std::max(longest, rows.start[c + 1] - rows.start[c]);
        before_.resize(longest), due_.resize(longest);
    }

    bool start(const double* lower, const double* upper) {
        for (Index v = 0; v < columns.count; ++v)
            bounds[v] = {lower[v], upper[v]}, known[v] = lower[v] == upper[v];
        trail_.clear(), nearly_zero.clear();
        head_ = tail_ = 0, std::fill(queued_.begin(), queued_.end(), false);
        for (Index c = 0; c < rows.count; ++c) wake(c);
        return pass();
    }

    bool guess(const std::int32_t* variables, Index count, double value) {
        trail_.clear();
        for (Index i = 0; i < count; ++i)
            if (value < bounds[variables[i]].lower || value > bounds[variables[i]].upper)
                return false;
        const std::size_t earlier = nearly_zero.size();
        for (Index i = 0; i < count; ++i)
            if (bounds[variables[i]].width() > 0) set(variables[i], {value, value}, true, true, -1);
        if (pass()) return true;
        for (; !trail_.empty(); trail_.pop_back()) {
            const Change& change = trail_.back();
            bounds[change.variable] = change.bounds, known[change.variable] = change.known;
        }
        nearly_zero.resize(earlier);
        return false;
    }

    void spend(Index work) {
        if ((work_since_poll_ += work) >= 1 << 14) work_since_poll_ = 0, poll_();
    }

    const Lines rows, columns;
    const bool integer;
    const double *low = nullptr, *high = nullptr;
    bool passes_small_changes = false;
    std::vector<Span> bounds;
    std::vector<char> known;
    std::vector<std::int32_t> nearly_zero;

private:
    static constexpr double growth = 4;

    struct Change {
        Span bounds;
        std::int32_t variable;
        bool known;
    };

    void wake(Index check) {
        queue_[tail_] = check, tail_ += !queued_[check], queued_[check] = true;
        if (tail_ > rows.count) tail_ = 0;
    }

    IPA_INLINE void set(std::int32_t v, Span next, bool is_known, bool wakes_checks, Index sender) {
        trail_.push_back({bounds[v], v, bool(known[v])});
        bounds[v] = next, known[v] = is_known;
        for (Index i = columns.start[v]; wakes_checks && i < columns.start[v + 1]; ++i)
            if (columns.other[i] != sender) wake(columns.other[i]);
    }

    bool pass() {
        bool fits = true;
        while (head_ != tail_) {
            const Index check = queue_[head_];
            head_ = head_ == rows.count ? 0 : head_ + 1, queued_[check] = false;
            fits = fits && (rows.weights ? take_turn<true>(check) : take_turn<false>(check));
        }
        return fits;
    }

    // Which variables change cannot be predicted, so they are first listed without branches.
    template <bool Weighted>
    bool take_turn(Index check) {
        const Index first = rows.start[check], size = rows.start[check + 1] - first;
        const std::int32_t* const row = rows.other + first;
        spend(size + 1);
        Span left{low[check], high[check]}, after{0, 0};
        double blur = left.width();
        for (Index i = 0; i < size; ++i) {
            const double weight = Weighted ? rows.weights[first + i] : 1;
            const Span own = bounds[row[i]];
            before_[i] = left;
            left = {left.lower - weight * own.upper, left.upper - weight * own.lower};
            const double widths[] = {0, weight * own.width()};
            blur += widths[bool(known[row[i]])];
        }
        if (left.lower > 0 || left.upper < 0) return false;
        const double narrow = blur < infinity ? growth * blur : 0;
        Change* listed = due_.data();
        for (Index i = size; i--;) {
            const double weight = Weighted ? rows.weights[first + i] : 1;
            const std::int32_t v = row[i];
            const Span own = bounds[v];
            Span next{(before_[i].lower - after.upper) / weight,
                      (before_[i].upper - after.lower) / weight};
            after = {after.lower + weight * own.lower, after.upper + weight * own.upper};
            if (integer) next = {std::ceil(next.lower), std::floor(next.upper)};
            next = {std::max(own.lower, std::min(next.lower, own.upper)),
                    std::min(own.upper, std::max(next.upper, own.lower))};
            const bool becomes_known = !known[v] & (weight * next.width() <= narrow);
            *listed = {next, v, becomes_known};
            listed += becomes_known | (next.lower > own.lower) | (next.upper < own.upper);
        }
        const double share = passes_small_changes ? 15.0 / 16 : 0.5;
        for (const Change* change = due_.data(); change < listed; ++change) {
            const auto [next, v, becomes_known] = *change;
            if (next.lower > next.upper) return false;
            const Span own = bounds[v];
            const bool wakes_checks = becomes_known | (next.width() < share * own.width()) |
                                      ((next.upper == infinity) & (share * next.lower > own.lower));
            set(v, next, becomes_known | known[v], wakes_checks, integer ? -1 : check);
            if (becomes_known & (next.lower == 0) & (next.upper > 0)) nearly_zero.push_back(v);
        }
        return true;
    }

    std::function<void()> poll_;
    Index work_since_poll_ = 0, head_ = 0, tail_ = 0;
    std::vector<std::int32_t> queue_;
    std::vector<char> queued_;
    std::vector<Change> trail_, due_;
    std::vector<Span> before_;
};

}  // namespace ipa::matching
