// A check's update for a 0/1 matrix and whole measurements, in integers that cannot overflow.
#pragma once

#include "signal.hpp"

namespace ipa::IPA_TARGET {

template <class T, int Lanes>
class WholeRule {
public:
    static constexpr int lanes = Lanes;
    using Lane = Pack<T, Lanes>;
    using Value = typename Lane::Value;
    using Mask = typename Lane::Mask;
    using Bounds = Interval<Value>;
    using Sum = Value;

    // Every bound of a variable with an edge stays within [0, ceiling], so a row's total fits.
    static bool fits(const Plan& plan, std::uint64_t ceiling) {
        const double largest = std::max(double(ceiling), plan.max_prior_lower);
        return largest * double(std::max<Index>(plan.max_degree, 2)) <= top;
    }

    explicit WholeRule(const Plan& plan) : plan_(plan) {}

    // Returns whether the signal's arithmetic rounds.
    bool load(const Job& job, Index signal, int lane, Sum* sums) {
        const Index checks = plan_.checks;
        const double* y = job.y + signal * checks;
        for (Index c = 0; c < checks; ++c) Lane::set(sums[c], lane, T(whole_bits(y[c])));
        return false;
    }

    static Bounds prior(double lower, double upper) {
        return {Lane::all(T(lower)), Lane::all(T(std::min<double>(upper, top)))};
    }

    template <class Edges>
    void cap(Edges row, Sum y, Bounds* bounds) const {
        IPA_UNROLL for (Index i = 0; i < row.size; ++i) {
            Value& upper = bounds[row.column[i]].upper;
            upper = lowered(upper, y);
        }
    }

    void note_first_bounds(const Bounds*, Mask) {}

    static bool is_zero(Sum y) { return y == 0; }

    template <class Edges>
    Mask violated(Edges row, Sum y, const Bounds* bounds) const {
        const Bounds total = totals(row, bounds);
        return (total.lower > y) | (total.upper < y);
    }

    // Returns whether a lone signal may skip this check from now on.
    template <class Edges>
    IPA_INLINE bool update(Edges row, Sum y, const Bounds* from, Bounds* to, Mask& moved,
                           Mask& contradicted) const {
        const Bounds total = totals(row, from);
        const Mask violation = (total.lower > y) | (total.upper < y);
        contradicted |= violation;
        // A violated check sends nothing, so that the contradiction stays where it showed.
        const Value idle = Lane::all(top / 2);
        const Value room = violation ? idle : Value(y - total.lower);
        const Value excess = violation ? idle : Value(total.upper - y);
        Value open{};
        IPA_UNROLL for (Index i = 0; i < row.size; ++i) {
            const std::int32_t v = row.column[i];
            const Bounds own = from[v];
            Bounds next = to[v];
            moved |= tighten(next, Value(own.upper - excess), Value(own.lower + room));
            to[v] = next;
            open |= next.lower ^ next.upper;
        }
        // In flooding a later check can still cross what this one closed.
        if constexpr (Lanes == 1) return from == to ? !open : total.lower == total.upper;
        return false;
    }

    Mask is_open(Index, Bounds bounds) const { return bounds.upper > bounds.lower; }

    void write(const Bounds* bounds, int lane, double* __restrict lower, double* __restrict upper,
               bool* __restrict resolved) const {
        const Index variables = plan_.variables;
        for (Index v = 0; v < variables; ++v) {
            const T low = Lane::get(bounds[v].lower, lane), high = Lane::get(bounds[v].upper, lane);
            lower[v] = low, upper[v] = high, resolved[v] = low == high;
        }
        for (const std::int32_t v : plan_.empty_columns) upper[v] = plan_.prior_upper[v];
    }

private:
    static constexpr T top = std::numeric_limits<T>::max();

    template <class Edges>
    static Bounds totals(Edges row, const Bounds* bounds) {
        Bounds total{};
        IPA_UNROLL for (Index i = 0; i < row.size; ++i) {
            total.lower += bounds[row.column[i]].lower;
            total.upper += bounds[row.column[i]].upper;
        }
        return total;
    }

    const Plan& plan_;
};

}  // namespace ipa::IPA_TARGET
