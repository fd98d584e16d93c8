// The search for a sparse fit. It gives what search/search.py gives, and that file explains it.
#pragma once

#include "offers.hpp"

namespace ipa::matching {

struct Effort {
    Index steps, offers, largest_size, attempts, contradictions, sweeps;
};

class Search {
public:
    Search(TrialBounds& state, Effort effort) : state_(state), offers_(state), effort_(effort) {}

    bool match(const double* lower, const double* upper) {
        offers_.steps_left = effort_.steps, offers_.most_offers = effort_.offers;
        state_.passes_small_changes = false;
        for (Index attempt = 0; attempt < effort_.attempts; ++attempt) {
            contradictions_ = 0;
            if (!state_.start(lower, upper)) return false;
            if (match_once(attempt)) return guess_the_unmeasured();
            if (!contradictions_) break;
        }
        return false;
    }

    bool try_each_at_zero(const double* lower, const double* upper, const double* start) {
        state_.passes_small_changes = true;
        if (!state_.start(lower, upper)) return false;
        std::vector<std::int32_t> order;
        std::vector<double> guide(state_.columns.count);
        for (std::int32_t v = 0; v < state_.columns.count; ++v) {
            const Span bounds = state_.bounds[v];
            guide[v] = std::max(bounds.lower, std::min(start[v], bounds.upper));
            if (bounds.width() > 0) order.push_back(v);
        }
        approach_least_squares(order, guide.data());
        std::sort(order.begin(), order.end(), [&](Index v, Index w) {
            return guide[v] != guide[w] ? guide[v] < guide[w] : v < w;
        });
        for (const std::int32_t v : order) state_.guess(&v, 1, 0);
        return true;
    }

    bool choose_values(double* x) {
        std::vector<std::int32_t> open;
        for (std::int32_t v = 0; v < state_.columns.count; ++v) {
            const Span bounds = state_.bounds[v];
            x[v] = middle(bounds);
            if (bounds.width() > 0x1p-32 * bounds.lower) open.push_back(v);
        }
        if (open.empty()) return true;
        state_.passes_small_changes = true;
        approach_least_squares(open, x);
        for (const std::int32_t v : open) {
            const Span bounds = state_.bounds[v];
            const double margin = bounds.upper < infinity ? bounds.width() / 8 : 0;
            const double inside = std::min(x[v], bounds.upper - margin);
            x[v] = allowed(std::max(inside, bounds.lower + margin));
            if (!state_.guess(&v, 1, x[v]) && !state_.guess(&v, 1, x[v] = middle(bounds)))
                return false;
        }
        return true;
    }

private:
    bool match_once(Index attempt) {
        for (guess_the_nearly_zero();;) {
            offers_.restart();
            if (offers_.all_known()) return true;
            bool advanced = false;
            for (Index size = 1; !advanced; ++size) {
                if (size > effort_.largest_size || !offers_.add_next_size()) return false;
                const std::vector<Match> matches = offers_.matches();
                if (!contradictions_ && !attempt && guess_all(matches)) break;
                for (const Match& match : matches) {
                    if (attempt && is_passed_over(match.variable, attempt)) continue;
                    const bool held = state_.guess(match.zeros.data(), match.zeros.size(), 0);
                    advanced |= held, contradictions_ += !held;
                    guess_the_nearly_zero();
                    if (contradictions_ > effort_.contradictions) return false;
                }
            }
        }
    }

    bool guess_all(const std::vector<Match>& matches) {
        zeros_.clear();
        for (const Match& match : matches)
            zeros_.insert(zeros_.end(), match.zeros.begin(), match.zeros.end());
        if (zeros_.empty() || !state_.guess(zeros_.data(), zeros_.size(), 0)) return false;
        guess_the_nearly_zero();
        return true;
    }

    bool guess_the_unmeasured() {
        zeros_.clear();
        for (std::int32_t v = 0; v < state_.columns.count; ++v)
            if (!state_.known[v] && state_.bounds[v].lower == 0) zeros_.push_back(v);
        return state_.guess(zeros_.data(), zeros_.size(), 0);
    }

    void guess_the_nearly_zero() {
        while (!state_.nearly_zero.empty()) {
            zeros_.swap(state_.nearly_zero), state_.nearly_zero.clear();
            if (state_.guess(zeros_.data(), zeros_.size(), 0)) continue;
            for (const std::int32_t v : zeros_) state_.guess(&v, 1, 0);
        }
    }

    static bool is_passed_over(std::uint32_t variable, std::uint32_t attempt) {
        std::uint32_t mixed = (variable + attempt * 0x9e3779b9u) * 0x85ebca6bu;
        mixed = (mixed ^ mixed >> 15) * 0xc2b2ae35u;
        return mixed >> 31;
    }

    double allowed(double value) const { return state_.integer ? std::floor(value + 0.5) : value; }

    double middle(Span bounds) const {
        return bounds.upper < infinity ? allowed(bounds.lower + bounds.width() / 2) : bounds.lower;
    }

    void approach_least_squares(const std::vector<std::int32_t>& open, double* x) {
        const Lines rows = state_.rows, columns = state_.columns;
        std::vector<double> misfit(rows.count), scale(rows.count);
        for (Index c = 0; c < rows.count; ++c) {
            const double width = state_.high[c] - state_.low[c];
            if (!(width < infinity && state_.high[c] > 0)) continue;
            scale[c] = 1 / (width + 0x1p-50 * state_.high[c]),
            misfit[c] = state_.low[c] + width / 2;
            for (Index e = rows.start[c]; e < rows.start[c + 1]; ++e)
                misfit[c] -= rows.weight(e) * x[rows.other[e]];
        }
        bool moving = true;
        for (Index sweep = 0; moving && sweep < effort_.sweeps; ++sweep) {
            moving = false;
            for (const std::int32_t v : open) {
                const Span bounds = state_.bounds[v];
                double pull = 0, stiffness = 0;
                for (Index e = columns.start[v]; e < columns.start[v + 1]; ++e) {
                    const Index c = columns.other[e];
                    const double slope = columns.weight(e) * bounds.width() * scale[c];
                    pull += slope * (misfit[c] * scale[c]), stiffness += slope * slope;
                }
                if (!(0 < stiffness && stiffness < infinity) || !std::isfinite(pull)) continue;
                const double best = x[v] + 1.5 * pull / stiffness * bounds.width();
                const double next = std::max(bounds.lower, std::min(best, bounds.upper));
                for (Index e = columns.start[v]; e < columns.start[v + 1]; ++e)
                    misfit[columns.other[e]] -= columns.weight(e) * (next - x[v]);
                const double step = (next - x[v]) / bounds.width();
                moving |= step * step * stiffness > 0x1p-16, x[v] = next;
                state_.spend(1);
            }
        }
    }

    TrialBounds& state_;
    Offers offers_;
    const Effort effort_;
    Index contradictions_ = 0;
    std::vector<std::int32_t> zeros_;
};

}  // namespace ipa::matching
