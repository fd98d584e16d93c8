// Which entries of signals in doubles are resolved: those within their limits, once explained.
#pragma once

#include "rows.hpp"

namespace ipa::IPA_TARGET {

template <int Lanes>
class ResolvedEntries {
    using Lane = Pack<double, Lanes>;
    using Value = typename Lane::Value;
    using Mask = typename Lane::Mask;
    using Bounds = Interval<Value>;

public:
    explicit ResolvedEntries(const Plan& whole)
        : whole_(whole),
          variables_(whole.variables),
          limit_(whole.variables + spare_variables, Lanes > 1),
          is_open_(whole.variables + spare_variables),
          is_narrow_(whole.variables + spare_variables),
          entries_(whole.variables + spare_variables),
          slack_copies_(Lanes > 1 ? Lanes * whole.checks : 0),
          rounding_widths_(whole) {}

    // Without lanes, `slack` must last while the signal does.
    void load(const Precision& precision, const double* slack, int lane) {
        Lane::set(share_, lane, precision.resolution);
        Lane::set(least_scale_, lane, precision.least_scale);
        Lane::set(usual_share_, lane, precision.usual_share);
        slack_[lane] = Lanes > 1 ? slack_copies_.get() + lane * whole_.checks : slack;
        if (Lanes > 1)
            std::copy_n(slack, whole_.checks, slack_copies_.get() + lane * whole_.checks);
    }

    // From now on the bounds are those of the variables listed.
    void restrict_to(Index count, const std::int32_t* listed) {
        variables_ = count, listed_ = listed;
    }

    // A measurement below the prior shows later, as a violation of its own check.
    void set_limits(Bounds* __restrict bounds, Mask fresh) {
        const Value share = share_, least_scale = least_scale_;
        const Strided prior = whole_.prior_upper;
        Value* __restrict const limit = limit_.get();
        const Index end = variables_;
        const auto limit_under = [&](Value prior_upper, Index v) IPA_INLINE {
            const Value upper = bounds[v].upper = raised(bounds[v].upper, bounds[v].lower);
            const Value scale = lowered(raised(upper, least_scale), prior_upper),
                        width = share * scale;
            return scale < infinity ? width : Value{};
        };
        if (end && !prior.stride && (Lanes == 1 || !Lane::any(~fresh))) {
            const Value for_all = Lane::all(prior[0]);
            for (Index v = 0; v < end; ++v) limit[v] = limit_under(for_all, v);
        } else {
            for (Index v = 0; v < end; ++v)
                limit[v] =
                    Lane::blend(fresh, limit_under(Lane::all(prior[in_the_whole(v)]), v), limit[v]);
        }
    }

    Value limit(Index v) const { return limit_[v]; }
    Mask is_wide(Index v, Bounds bounds) const { return bounds.upper - bounds.lower > limit_[v]; }

    // Tests the lanes of `ending`, and returns those that have an entry left open.
    __attribute__((noinline)) Mask test(const Bounds* bounds, Mask ending, Mask wide) {
        if (Lane::any(ending & ~wide)) ending &= beyond_the_usual(bounds);
        if (!Lane::any(ending)) return wide;
        const unsigned any_narrow = survey(bounds);
        Mask open = wide;
        for (int lane = 0; lane < Lanes; ++lane)
            if (Lane::holds(ending, lane) && any_narrow >> lane & 1 && !explain(bounds, lane))
                Lane::mark(open, lane);
        return open;
    }

    // These two serve a lane in which the last test found an open entry.
    bool is_resolved(Index v, int lane) const { return !(is_open_[v] & 1 << lane); }

    // Whether an open entry is narrow enough for the second test, which Python makes.
    bool needs_retest(int lane, double retest_width) const {
        return Lane::get(share_, lane) > 0 &&
               Lane::get(narrowest_open_, lane) <= retest_width * Lane::get(largest_, lane);
    }

    void write(int lane, Tile tile) const {
        const std::uint8_t *const is_open = is_open_.get() + tile.first, bit = 1 << lane;
        for (Index i = 0; i < tile.size; ++i) tile.entries.resolved[i] = !(is_open[i] & bit);
    }

private:
    Index in_the_whole(Index v) const { return Lanes == 1 && listed_ ? listed_[v] : v; }

    Mask beyond_the_usual(const Bounds* bounds) const {
        const Value *const limit = limit_.get(), usual_share = usual_share_;
        Mask beyond{};
        for (Index v = 0, end = variables_; v < end; ++v)
            beyond |= bounds[v].upper - bounds[v].lower > usual_share * limit[v];
        return beyond;
    }

    // Marks the wide entries as open, and returns the lanes that have a narrow one.
    unsigned survey(const Bounds* bounds) {
        const Value* const limit = limit_.get();
        std::uint8_t *const is_open = is_open_.get(), *const is_narrow = is_narrow_.get();
        Value narrowest = Lane::all(infinity), largest{};
        unsigned any_narrow = 0;
        for (Index v = 0, end = variables_; v < end; ++v) {
            const Value lower = bounds[v].lower, width = bounds[v].upper - lower;
            const Mask wide = width > limit[v];
            is_open[v] = Lane::bits(wide);
            any_narrow |= is_narrow[v] = Lane::bits((width > 0) & ~wide);
            narrowest = lowered(narrowest, Lane::blend(wide, width, Lane::all(infinity)));
            largest = raised(largest, lower);
        }
        narrowest_open_ = narrowest, largest_ = largest;
        return any_narrow;
    }

    // Marks the narrow entries that rounding does not explain as open. Returns whether none is.
    bool explain(const Bounds* bounds, int lane) {
        const std::uint8_t* const is_narrow = is_narrow_.get();
        Narrow *const entries = entries_.get(), *end = entries;
        for (Index v = 0, count = variables_; v < count; ++v)
            end->place = v, end += is_narrow[v] >> lane & 1;
        for (Narrow* entry = entries; entry < end; ++entry) {
            const Bounds& own = bounds[entry->place];
            entry->width = Lane::get(own.upper, lane) - Lane::get(own.lower, lane);
            entry->variable = in_the_whole(entry->place);
        }
        end = entries + rounding_widths_.explain(whole_, slack_[lane], entries, end - entries);
        for (const Narrow* entry = entries; entry < end; ++entry) {
            is_open_[entry->place] |= 1 << lane;
            Lane::set(narrowest_open_, lane,
                      lowered(Lane::get(narrowest_open_, lane), entry->width));
        }
        return end == entries;
    }

    const Plan& whole_;
    Index variables_;
    const std::int32_t* listed_ = nullptr;
    Storage<Value> limit_;
    Storage<std::uint8_t> is_open_, is_narrow_;  // a bit for each lane
    Storage<Narrow> entries_;
    Storage<double> slack_copies_;
    const double* slack_[Lanes];
    RoundingWidths rounding_widths_;
    Value share_{}, usual_share_{}, least_scale_{}, narrowest_open_{}, largest_{};
};

}  // namespace ipa::IPA_TARGET
