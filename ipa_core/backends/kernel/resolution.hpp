// Which entries of signals in doubles are resolved: those within their limits, once explained.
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

public:
    explicit Resolution(const Plan& whole)
        : whole_(whole),
          limit_(whole.variables + spare_variables, Lanes > 1),
          is_narrow_(whole.variables + spare_variables),
          entries_(whole.variables + spare_variables),
          slack_copies_(Lanes > 1 ? Lanes * whole.checks : 0) {}

    // `slack` is that of the whole problem. Without lanes it must last while the signal does.
    void load(const Precision& precision, const double* slack, int lane) {
        Lane::set(share_, lane, precision.resolution);
        Lane::set(least_scale_, lane, precision.least_scale);
        Lane::set(at_once_, lane, precision.at_once);
        slack_[lane] = Lanes > 1 ? slack_copies_.get() + lane * whole_.checks : slack;
        if (Lanes > 1)
            std::copy_n(slack, whole_.checks, slack_copies_.get() + lane * whole_.checks);
    }

    // A measurement below the prior shows later, as a violation of its own check.
    void set_limits(const Plan& plan, Bounds* bounds, Mask fresh) {
        const Value share = share_, least_scale = least_scale_;
        const Strided prior_upper = plan.prior_upper;
        Value* const limit = limit_.get();
        for (Index v = 0, end = plan.variables; v < end; ++v) {
            const Value upper = bounds[v].upper = raised(bounds[v].upper, bounds[v].lower);
            const Value scale = lowered(raised(upper, least_scale), Lane::all(prior_upper[v]));
            const Value width = scale < infinity ? share * scale : Value{};
            limit[v] = Lanes == 1 ? width : Lane::blend(fresh, width, limit[v]);
        }
    }

    Mask is_wide(Index v, Bounds bounds) const { return bounds.upper - bounds.lower > limit_[v]; }

    // Tests the lanes of `ending`, and returns those that have an entry left open.
    __attribute__((noinline)) Mask test(const Plan& plan, const Bounds* bounds, Mask ending,
                                        Mask wide) {
        const Value* const limit = limit_.get();
        std::uint8_t* const is_narrow = is_narrow_.get();
        const Index variables = plan.variables;
        if (Lane::any(ending & ~wide)) ending &= beyond_the_usual(variables, bounds);
        if (!Lane::any(ending)) return wide;
        unsigned any_narrow = 0;
        for (Index v = 0; v < variables; ++v) {
            const Value width = bounds[v].upper - bounds[v].lower;
            any_narrow |= is_narrow[v] = Lane::bits((width > 0) & (width <= limit[v]));
        }
        Mask open = wide;
        for (int lane = 0; lane < Lanes; ++lane) {
            if (!Lane::holds(ending, lane)) continue;
            Narrow* const entries = entries_.get();
            Index count = 0;
            for (Index v = 0, end = any_narrow >> lane & 1 ? variables : 0; v < end; ++v)
                entries[count].place = v, count += is_narrow[v] >> lane & 1;
            for (Narrow* entry = entries; entry < entries + count; ++entry) {
                entry->width = width_of(bounds[entry->place], lane);
                entry->variable = plan.original ? plan.original[entry->place] : entry->place;
            }
            if (count) count = explainer_.explain(whole_, slack_[lane], entries, count);
            unexplained_[lane].assign(entries, entries + count);
            if (count) Lane::mark(open, lane);
        }
        if (Lane::any(open & ending)) measure_the_open(variables, bounds);
        return open;
    }

    // The tile's bounds are written already.
    void write(int lane, Tile tile) const {
        const auto [lower, upper, resolved] = tile.entries;
        for (Index i = 0; i < tile.size; ++i)
            resolved[i] = !(upper[i] - lower[i] > Lane::get(limit_[tile.first + i], lane));
        const std::vector<Narrow>& open = unexplained_[lane];
        auto entry = std::partition_point(open.begin(), open.end(),
                                          [&](Narrow e) { return e.place < tile.first; });
        for (; entry != open.end() && entry->place < tile.first + tile.size; ++entry)
            resolved[entry->place - tile.first] = false;
    }

    // Whether an open entry is narrow enough for the second test, which Python makes.
    bool is_doubtful(int lane, double doubt) const {
        double narrowest = Lane::get(narrowest_wide_, lane);
        for (const Narrow& entry : unexplained_[lane]) narrowest = lowered(narrowest, entry.width);
        return Lane::get(share_, lane) > 0 && narrowest <= doubt * Lane::get(largest_, lane);
    }

private:
    static double width_of(const Bounds& bounds, int lane) {
        return Lane::get(bounds.upper, lane) - Lane::get(bounds.lower, lane);
    }

    Mask beyond_the_usual(Index variables, const Bounds* bounds) const {
        const Value* const limit = limit_.get();
        Mask beyond{};
        for (Index v = 0; v < variables; ++v)
            beyond |= bounds[v].upper - bounds[v].lower > at_once_ * limit[v];
        return beyond;
    }

    void measure_the_open(Index variables, const Bounds* bounds) {
        Value narrowest = Lane::all(infinity), largest{};
        for (Index v = 0; v < variables; ++v) {
            const Value width = bounds[v].upper - bounds[v].lower;
            narrowest = lowered(narrowest, width > limit_[v] ? width : Lane::all(infinity));
            largest = raised(largest, bounds[v].lower);
        }
        narrowest_wide_ = narrowest, largest_ = largest;
    }

    const Plan& whole_;
    Storage<Value> limit_;
    Storage<std::uint8_t> is_narrow_;  // a bit for each lane
    Storage<Narrow> entries_;
    Storage<double> slack_copies_;
    const double* slack_[Lanes];
    std::vector<Narrow> unexplained_[Lanes];
    Explainer explainer_;
    Value share_{}, at_once_{}, least_scale_{}, narrowest_wide_{}, largest_{};
};

}  // namespace ipa::IPA_TARGET
