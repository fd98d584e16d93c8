// An interval of doubles in registers. With lanes each end is a vector; without, both share one.
#pragma once

#include "lanes.hpp"

namespace ipa::IPA_TARGET {

template <int Lanes>
struct Ends {
    using Lane = Pack<double, Lanes>;
    using Value = typename Lane::Value;
    using Mask = typename Lane::Mask;

    Value lower, upper;

    static Ends of(Value lower, Value upper) { return {lower, upper}; }
    static Ends load(const Interval<Value>& bounds) { return {bounds.lower, bounds.upper}; }
    void store(Interval<Value>& bounds) const { bounds = {lower, upper}; }

    Ends operator+(Ends other) const { return {lower + other.lower, upper + other.upper}; }
    Ends operator-(Ends other) const { return {lower - other.lower, upper - other.upper}; }
    Ends operator*(double factor) const { return {lower * factor, upper * factor}; }
    Ends operator/(double divisor) const { return {lower / divisor, upper / divisor}; }
    Ends swapped() const { return {upper, lower}; }

    Mask excludes_zero() const { return (lower > 0) | (upper < 0); }

    Ends unbounded_where(Mask mask) const {
        return {mask ? Lane::all(-infinity) : lower, mask ? Lane::all(infinity) : upper};
    }
    Ends with_finite_lower() const { return {lowered(Lane::all(largest_double), lower), upper}; }
    Ends rounded_inward() const { return {-floor(-lower), floor(upper)}; }
    Ends tightened(Ends by) const { return {raised(lower, by.lower), lowered(upper, by.upper)}; }
    Ends clipped(const Interval<Value>& to) const {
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
struct Ends<1> {
    using Pair = Pack<double, 2>;

    Pair::Value both;

    static Ends of(double lower, double upper) { return {Pair::Value{lower, upper}}; }
    static Ends load(const Interval<double>& bounds) {
        Ends ends;
        std::memcpy(&ends.both, &bounds, sizeof bounds);
        return ends;
    }
    void store(Interval<double>& bounds) const { std::memcpy(&bounds, &both, sizeof bounds); }

    Ends operator+(Ends other) const { return {both + other.both}; }
    Ends operator-(Ends other) const { return {both - other.both}; }
    Ends operator*(double factor) const { return {both * factor}; }
    Ends operator/(double divisor) const { return {both / divisor}; }
    Ends swapped() const { return of(both[1], both[0]); }

    int excludes_zero() const { return (both[0] > 0) | (both[1] < 0); }

    Ends unbounded_where(int mask) const { return mask ? of(-infinity, infinity) : *this; }
    Ends with_finite_lower() const { return {lowered(of(largest_double, infinity).both, both)}; }
    Ends rounded_inward() const { return of(-floor(-both[0]), floor(both[1])); }
    Ends tightened(Ends by) const {
        return of(raised(both, by.both)[0], lowered(both, by.both)[1]);
    }
    Ends clipped(const Interval<double>& to) const {
        return {raised(of(to.lower, to.lower).both, lowered(of(to.upper, to.upper).both, both))};
    }

    static double floor(double number) { return __builtin_floor(number); }
};

}  // namespace ipa::IPA_TARGET
