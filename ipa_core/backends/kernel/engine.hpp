// Iterates a rule over as many signals as it has lanes, and refills a lane when its signal ends.
#pragma once

#include "lanes.hpp"

namespace ipa::IPA_TARGET {

template <class Rule>
class Engine {
    using Lane = typename Rule::Lane;
    using Mask = typename Rule::Mask;
    using Bounds = typename Rule::Bounds;
    using Sum = typename Rule::Sum;
    static constexpr int lanes = Rule::lanes;
    // A lone signal keeps a list of the checks that can still move something.
    static constexpr bool lone = lanes == 1;
    static constexpr Index cache_bytes = 3 << 19, lookahead = 8, checks_between_looks = 16;

public:
    explicit Engine(Share& share)
        : share_(share),
          job_(share.job),
          plan_(job_.plan),
          rule_(plan_),
          bounds_(plan_.variables, !lone),
          previous_(plan_.flooding ? plan_.variables : 0, false),
          sums_(plan_.checks, !lone),
          unsettled_(lone ? plan_.checks : 0, false) {}

    void submit(Index signal) {
        int lane = 0;
        while (Lane::holds(live_, lane)) ++lane;
        tenants_[lane] = {signal,
                          {iteration_limit, 0, rule_.load(job_, signal, lane, sums_.get()), 0}};
        Lane::mark(fresh_, lane), Lane::mark(live_, lane);
        if (++busy_ < lanes) return;
        // Starting costs about a step, for one lane or for all. So lanes are refilled only once
        // they have idled for that long between them, which also keeps them in step.
        for (int idled = 0; busy_ && idled < lanes; idled += lanes - busy_) step();
    }

    void drain() {
        while (busy_) step();
    }

private:
    struct Tenant {
        Index signal;
        Outcome outcome;
    };

    void step() {
        share_.pause_after(plan_.row_start[plan_.checks] + plan_.checks + plan_.variables + 1);
        if (Lane::any(fresh_)) start();
        Mask moved{}, contradicted{}, open{};
        const bool iterates = plan_.max_iterations > 0;
        if (iterates) sweep(moved, contradicted);
        const Bounds* const bounds = bounds_.get();
        Index v = 0;
        for (const Index end = plan_.variables; v < end && Lane::any(live_ & ~open);)
            for (const Index stop = std::min(v + 64, end); v < stop; ++v) {
                open |= rule_.is_open(v, bounds[v]);
                contradicted |= bounds[v].lower > bounds[v].upper;
            }
        for (const Index end = rule_.may_cross() ? plan_.variables : 0; v < end; ++v)
            contradicted |= bounds[v].lower > bounds[v].upper;

        int leaving[lanes], leavers = 0;
        for (int lane = 0; lane < lanes; ++lane) {
            Outcome& outcome = tenants_[lane].outcome;
            if (!Lane::holds(live_, lane)) continue;
            outcome.iterations += iterates;
            outcome.code = iteration_limit;
            if (iterates && !Lane::holds(moved, lane)) outcome.code = partial;
            if (!Lane::holds(open, lane)) outcome.code = recovered;
            if (outcome.code != iteration_limit || outcome.iterations == plan_.max_iterations ||
                Lane::holds(contradicted, lane))
                leaving[leavers++] = lane;
        }
        if (leavers) retire(leaving, leavers, contradicted | verify());
    }

    template <class Visitor>
    IPA_INLINE void for_checks(const std::int32_t* checks, Index count, Visitor&& visit) const {
        const Index* const row_start = plan_.row_start;
        const std::int32_t* const column = plan_.column;
        const Sum* const sums = sums_.get();
        const Index prefetching = plan_.variables * Index(sizeof(Bounds)) > cache_bytes ? count : 0;
        for (Index turn = 0; turn < count; ++turn) {
            if (turn + 3 * lookahead < prefetching) prefetch(checks + turn);
            const std::int32_t check = checks[turn];
            visit_row<Rule::unrolled>(row_start, column, check,
                                      [&](auto row) IPA_INLINE { visit(check, row, sums[check]); });
        }
    }

    // Each of a check's three reads needs the one before, so each is asked for in its own time.
    IPA_INLINE void prefetch(const std::int32_t* upcoming) const {
        const Index* const row_start = plan_.row_start;
        __builtin_prefetch(row_start + upcoming[3 * lookahead]);
        __builtin_prefetch(plan_.column + row_start[upcoming[2 * lookahead]]);
        __builtin_prefetch(&sums_[upcoming[2 * lookahead]]);
        const Index check = upcoming[lookahead];
        for (Index edge = row_start[check]; edge < row_start[check + 1]; ++edge) {
            __builtin_prefetch(&bounds_[plan_.column[edge]]);
            if (plan_.flooding) __builtin_prefetch(&previous_[plan_.column[edge]]);
        }
    }

    // The first messages, for the fresh lanes. The others have heard them and do not change.
    void start() {
        Bounds* const bounds = bounds_.get();
        const Index variables = plan_.variables;
        const Mask fresh = fresh_;
        const bool all_fresh = !Lane::any(live_ & ~fresh);
        rule_.widen(sums_.get(), fresh);
        const auto reset = [&](Index v, Bounds prior) IPA_INLINE {
            if (lone || all_fresh) bounds[v] = prior;
            else bounds[v] = {Lane::blend(fresh, prior.lower, bounds[v].lower),
                              Lane::blend(fresh, prior.upper, bounds[v].upper)};
        };
        const Strided lower = plan_.prior_lower, upper = plan_.prior_upper;
        if (lower.stride || upper.stride) {
            for (Index v = 0; v < variables; ++v) reset(v, Rule::prior(lower[v], upper[v]));
        } else if (variables) {
            const Bounds prior = Rule::prior(lower[0], upper[0]);
            for (Index v = 0; v < variables; ++v) reset(v, prior);
        }

        for_checks(plan_.order, plan_.checks, [&](std::int32_t, auto row, Sum y) IPA_INLINE {
            rule_.cap(row, y, bounds);
        });
        rule_.finish_start(bounds, fresh);
        fresh_ = Mask{};

        if constexpr (lone) {
            const bool zeros_settle = plan_.max_prior_lower == 0;
            const std::int32_t* const order = plan_.order;
            const Sum* const sums = sums_.get();
            std::int32_t* kept = unsettled_.get();
            for (Index turn = 0, end = plan_.scheduled; turn < end; ++turn) {
                *kept = order[turn];
                kept += !(zeros_settle & Rule::is_zero(sums[order[turn]]));
            }
            unsettled_count_ = kept - unsettled_.get();
        }
    }

    void sweep(Mask& moved, Mask& contradicted) {
        if (plan_.flooding) std::copy_n(bounds_.get(), plan_.variables, previous_.get());
        const std::int32_t *next = turns(), *const end = next + turn_count();
        unsettled_count_ = 0;
        // Watching for movement is a third of the work, and is over once every lane has moved.
        for (Index count = checks_between_looks; next < end && Lane::any(live_ & ~moved);
             count *= 2) {
            count = std::min<Index>(count, end - next);
            take_turns<true>(next, count, moved, contradicted);
            next += count;
        }
        take_turns<false>(next, end - next, moved, contradicted);
    }

    template <bool Watching>
    void take_turns(const std::int32_t* checks, Index count, Mask& any_moved, Mask& any_violated) {
        Bounds* const to = bounds_.get();
        Mask moved{}, violated{};
        std::int32_t* kept = unsettled_.get() + unsettled_count_;
        const auto send_from = [&](const Bounds* from) IPA_INLINE {
            for_checks(checks, count, [&](std::int32_t check, auto row, Sum y) IPA_INLINE {
                const bool settled = rule_.update(row, y, from, to, moved, violated);
                if constexpr (lone) *kept = check, kept += !settled;
            });
        };
        // The sequential schedule has its own copy, which knows that it writes where it reads.
        if (Watching || plan_.flooding) send_from(plan_.flooding ? previous_.get() : to);
        else send_from(to);
        unsettled_count_ = kept - unsettled_.get();
        if (Watching) any_moved |= moved;
        any_violated |= violated;
    }

    const std::int32_t* turns() const { return lone ? unsettled_.get() : plan_.order; }
    Index turn_count() const { return lone ? unsettled_count_ : plan_.scheduled; }

    // Holds the bounds against every measurement that is not already known to fit.
    Mask verify() const {
        const Bounds* const bounds = bounds_.get();
        Mask violated{};
        const auto test = [&](std::int32_t, auto row, Sum y) IPA_INLINE {
            violated |= rule_.violated(row, y, bounds);
        };
        for_checks(turns(), turn_count(), test);
        for_checks(plan_.order + plan_.scheduled, plan_.checks - plan_.scheduled, test);
        return violated;
    }

    void retire(const int* leaving, int leavers, Mask contradicted) {
        for (int i = 0; i < leavers; ++i) {
            const int lane = leaving[i];
            auto& [signal, outcome] = tenants_[lane];
            if (Lane::holds(contradicted, lane)) {
                outcome.code = inconsistent;
                report_conflicts(lane, signal);
            }
            outcome.closed = Rule::closes && outcome.code == recovered && !job_.any_open;
            if (!outcome.closed && !job_.any_open) job_.any_open = true;
            job_.outcomes[signal] = outcome;
            Lane::mark(live_, lane, false);
        }
        busy_ -= leavers;
        // A tile at a time, so that the lanes' bounds come into the first cache once for them all.
        for (Index first = 0; first < plan_.variables; first += tile_size)
            for (int i = 0; i < leavers; ++i) write(leaving[i], first);
    }

    void write(int lane, Index first) const {
        const auto& [signal, outcome] = tenants_[lane];
        const Index offset = signal * plan_.variables + first;
        const Tile tile{first, std::min(tile_size, plan_.variables - first), job_.lower + offset,
                        job_.upper + offset, job_.resolved + offset};
        if (outcome.code != inconsistent) return rule_.write(bounds_.get(), lane, outcome, tile);
        for (Index i = 0; i < tile.size; ++i) {
            tile.lower[i] = plan_.prior_lower[first + i];
            tile.upper[i] = plan_.prior_upper[first + i];
            tile.resolved[i] = false;
        }
    }

    void report_conflicts(int lane, Index signal) {
        std::vector<Conflict>& conflicts = share_.conflicts;
        const auto row_of = [&](Index check) {
            const Index first = plan_.row_start[check];
            return Row<0>{plan_.column + first, first, plan_.row_start[check + 1] - first};
        };
        const std::size_t earlier = conflicts.size();
        for (Index check = 0; check < plan_.checks; ++check)
            if (Lane::holds(rule_.violated(row_of(check), sums_[check], bounds_.get()), lane))
                conflicts.push_back({signal, check});
        if (conflicts.size() > earlier) return;
        // Bounds can cross by less than a row's sum resolves.
        for (Index check = 0; check < plan_.checks; ++check) {
            const Row<0> row = row_of(check);
            Mask crossed{};
            for (Index i = 0; i < row.size; ++i)
                crossed |= bounds_[row.column[i]].lower > bounds_[row.column[i]].upper;
            if (Lane::holds(crossed, lane)) conflicts.push_back({signal, check});
        }
    }

    Share& share_;
    Job& job_;
    const Plan& plan_;
    Rule rule_;
    Storage<Bounds> bounds_, previous_;
    Storage<Sum> sums_;
    Storage<std::int32_t> unsettled_;
    Index unsettled_count_ = 0;
    Tenant tenants_[lanes];
    Mask live_{}, fresh_{};
    int busy_ = 0;
};

}  // namespace ipa::IPA_TARGET
