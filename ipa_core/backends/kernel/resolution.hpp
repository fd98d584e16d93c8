// The first test of `resolved`: which widths rounding explains. It gives what resolution.py gives.
#pragma once

#include "rows.hpp"

namespace ipa::IPA_TARGET {

// Room for the padding that reduced_engine.hpp adds to a problem.
constexpr Index spare_variables = 32;

template <int Lanes>
class Resolution {
    using Lane = Pack<double, Lanes>;
    using Value = typename Lane::Value;
    using Mask = typename Lane::Mask;
    using Bounds = Interval<Value>;
    static constexpr double growth = 3;
    static constexpr int rounds = 8;

public:
    Resolution(Index variables, Index checks)
        : limit_(variables, Lanes > 1), waiting_(variables), explained_(variables), rows_(checks) {}

    void load(const Precision& precision, int lane) {
        Lane::set(share_, lane, precision.resolution);
        Lane::set(least_scale_, lane, precision.least_scale);
    }

    // A measurement below the prior shows later, as a violation of its own check.
    void set_limits(const Plan& plan, Bounds* bounds, Mask fresh) {
        const Value share = share_, least_scale = least_scale_;
        const Strided prior_upper = plan.prior_upper;
        Value* const limit = limit_.get();
        for (Index v = 0, end = plan.variables; v < end; ++v) {
            const Value upper = raised(bounds[v].upper, bounds[v].lower);
            bounds[v] = {bounds[v].lower, upper};
            const Value scale = lowered(raised(upper, least_scale), Lane::all(prior_upper[v]));
            const Value width = scale < infinity ? share * scale : Value{};
            limit[v] = Lanes == 1 ? width : Lane::blend(fresh, width, limit[v]);
        }
    }

    Mask is_wide(Index v, Bounds bounds) const { return bounds.upper - bounds.lower > limit_[v]; }

    // Tests the lanes of `ending`, and returns those that have an entry left open.
    template <class Rule>
    Mask test(const Plan& plan, const Rule& rule, const Bounds* bounds, Mask ending) {
        Value* const waiting = waiting_.get();
        for (Index v = 0, end = plan.variables; v < end; ++v) {
            const Value width = raised(Value{}, bounds[v].upper - bounds[v].lower);
            waiting[v] = width > limit_[v] ? Lane::all(infinity) : width;
        }
        Checks checks{plan.order, plan.checks};
        Tally tally = take_stock(plan, bounds);
        for (int round = 0; round < rounds && Lane::any(ending & tally.hopeful); ++round) {
            checks = explain(plan, rule, bounds, checks, ending);
            tally = take_stock(plan, bounds);
        }
        narrowest_ = tally.narrowest, largest_ = tally.largest;
        return tally.open;
    }

    bool is_resolved(Index v, int lane) const { return Lane::get(waiting_[v], lane) == 0; }

    // Whether an open entry is narrow enough for the second test, which Python makes.
    bool is_doubtful(int lane, double doubt) const {
        return Lane::get(share_, lane) > 0 &&
               Lane::get(narrowest_, lane) <= doubt * Lane::get(largest_, lane);
    }

private:
    struct Tally {
        Value narrowest, largest;  // the least open width, and the greatest lower bound
        Mask open, hopeful;
    };

    // What a round has explained counts only from the next round, so the order does not matter.
    Tally take_stock(const Plan& plan, const Bounds* bounds) {
        const Value* const waiting = waiting_.get();
        Value* const explained = explained_.get();
        Value narrowest = Lane::all(infinity), least = narrowest, most{}, largest{};
        for (Index v = 0, end = plan.variables; v < end; ++v) {
            const Value width = bounds[v].upper - bounds[v].lower;
            explained[v] = waiting[v] == 0 ? width : Value{};
            narrowest = lowered(narrowest, waiting[v] == 0 ? Lane::all(infinity) : width);
            least = lowered(least, waiting[v] == 0 ? Lane::all(infinity) : waiting[v]);
            most = raised(most, waiting[v]), largest = raised(largest, bounds[v].lower);
        }
        return {narrowest, largest, most > 0, least < infinity};
    }

    // One round. Returns the checks that still have an entry to explain.
    template <class Rule>
    Checks explain(const Plan& plan, const Rule& rule, const Bounds* bounds, Checks checks,
                   Mask ending) {
        Value* const waiting = waiting_.get();
        const Value* const explained = explained_.get();
        const auto sums = rule.sums();
        std::int32_t* kept = rows_.get();
        for_rows<Rule::unrolled>(plan, checks, [&](std::int32_t check, auto row) IPA_INLINE {
            Value total{};
            for_edges(row, [&](Index i) IPA_INLINE {
                total += rule.times_weight(explained[row.column[i]], row.first_edge + i);
            });
            const Value budget = growth * (total + rule.slack(row, sums[check], bounds));
            Mask hopeful{};
            for_edges(row, [&](Index i) IPA_INLINE {
                Value& width = waiting[row.column[i]];
                width = zero_where(rule.times_weight(width, row.first_edge + i) < budget, width);
                hopeful |= (width > 0) & (width < infinity);
            });
            *kept = check, kept += Lane::any(hopeful & ending);
        });
        return {rows_.get(), kept - rows_.get()};
    }

    static Value zero_where(Mask mask, Value value) { return mask ? Value{} : value; }

    // A waiting width is 0 once it is explained, and infinite if it is over its limit.
    Storage<Value> limit_, waiting_, explained_;
    Storage<std::int32_t> rows_;
    Value share_{}, least_scale_{}, narrowest_{}, largest_{};
};

}  // namespace ipa::IPA_TARGET
