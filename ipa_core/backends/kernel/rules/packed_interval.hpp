// An interval of doubles in registers. With lanes each end is a vector; without, both share one.
#pragma once

#include "lanes.hpp"

namespace ipa::IPA_TARGET {

template <int Lanes>
struct PackedInterval {
    using Lane = Pack<double, Lanes>;
    using Value = typename Lane::Value;
    using Mask = typename Lane::Mask;

    Value lower, upper;

    static PackedInterval of(Value lower, Value upper) { return {lower, upper}; }
    static PackedInterval load(const Interval<Value>& bounds) {
        return {bounds.lower, bounds.upper};
    }
    void store(Interval<Value>& bounds) const { bounds = {lower, upper}; }

    PackedInterval operator+(PackedInterval other) const {
        return {lower + other.lower, upper + other.upper};
    }
    PackedInterval operator-(PackedInterval other) const {
        return {lower - other.lower, upper - other.upper};
    }
    PackedInterval operator*(double factor) const { return {lower * factor, upper * factor}; }
    PackedInterval operator/(double divisor) const { return {lower / divisor, upper / divisor}; }
    PackedInterval swapped() const { return {upper, lower}; }

    Mask excludes_zero() const { return (lower > 0) | (upper < 0); }

    PackedInterval unbounded_where(Mask mask) const {
        return {mask ? Lane::all(-infinity) : lower, mask ? Lane::all(infinity) : upper};
    }
    PackedInterval with_finite_lower() const {
        return {lowered(Lane::all(largest_double), lower), upper};
    }
    PackedInterval rounded_inward() const { return {-floor(-lower), floor(upper)}; }
    PackedInterval tightened(PackedInterval by) const {
        return {raised(lower, by.lower), lowered(upper, by.upper)};
    }
    PackedInterval clipped(const Interval<Value>& to) const {
        return {raised(to.lower, lowered(to.upper, lower)),
                raised(to.lower, lowered(to.upper, upper))};
    }

    static Value floor(Value pack) {
#ifdef IPA_INTRINSICS
        constexpr int downward = 1;
        if constexpr (Lanes == 4) return __builtin_ia32_roundpd256(pack, downward);
#endif
        for (int lane = 0; lane < Lanes; ++lane) pack[lane] = __builtin_floor(pack[lane]);
        return pack;
    }
};

template <>
struct PackedInterval<1> {
    using Pair = Pack<double, 2>;

    Pair::Value both;

    static PackedInterval of(double lower, double upper) { return {Pair::Value{lower, upper}}; }
    static PackedInterval load(const Interval<double>& bounds) {
        PackedInterval ends;
        std::memcpy(&ends.both, &bounds, sizeof bounds);
        return ends;
    }
    void store(Interval<double>& bounds) const { std::memcpy(&bounds, &both, sizeof bounds); }

    PackedInterval operator+(PackedInterval other) const { return {both + other.both}; }
    PackedInterval operator-(PackedInterval other) const { return {both - other.both}; }
    PackedInterval operator*(double factor) const { return {both * factor}; }
    PackedInterval operator/(double divisor) const { return {both / divisor}; }
    PackedInterval swapped() const { return of(both[1], both[0]); }

    int excludes_zero() const { return (both[0] > 0) | (both[1] < 0); }

    PackedInterval unbounded_where(int mask) const {
        return mask ? of(-infinity, infinity) : *this;
    }
    PackedInterval with_finite_lower() const {
        return {lowered(of(largest_double, infinity).both, both)};
    }
    PackedInterval rounded_inward() const { return of(-floor(-both[0]), floor(both[1])); }
    PackedInterval tightened(PackedInterval by) const {
        return of(raised(both, by.both)[0], lowered(both, by.both)[1]);
    }
    PackedInterval clipped(const Interval<double>& to) const {
        return {raised(of(to.lower, to.lower).both, lowered(of(to.upper, to.upper).both, both))};
    }

    static double floor(double number) { return __builtin_floor(number); }
};

}  // namespace ipa::IPA_TARGET
