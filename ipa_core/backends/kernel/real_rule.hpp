// A check's update in doubles. Rounding is allowed for once, in the measurement's interval.
// The order of operations is that of vectorised.py, so the two agree to the last bit.
#pragma once

#include "signal.hpp"

namespace ipa::IPA_TARGET {

template <bool Weighted, bool Integer, int Lanes>
class RealRule {
public:
    static constexpr int lanes = Lanes;
    static constexpr bool closes = false;
    static constexpr bool unrolled = !Weighted && !Integer;  // the others wait on other things
    using Lane = Pack<double, Lanes>;
    using Value = typename Lane::Value;
    using Mask = typename Lane::Mask;
    using Bounds = Interval<Value>;
    using Sum = Interval<Value>;

    explicit RealRule(const Plan& plan)
        : plan_(plan),
          resolved_width_(plan.variables, true),
          long_row_(plan.max_degree, false) {}

    // Returns whether the signal's arithmetic rounds.
    bool load(const Job& job, Index signal, int lane, Sum* sums) {
        return enclosure_.load(job, signal, lane, sums);
    }

    void widen(Sum* sums, Mask fresh) const { enclosure_.widen(plan_, sums, fresh); }

    static Bounds prior(double lower, double upper) { return {Lane::all(lower), Lane::all(upper)}; }

    template <class Edges>
    void cap(Edges row, Sum y, Bounds* bounds) const {
        IPA_UNROLL for (Index i = 0; i < row.size; ++i) {
            Value& upper = bounds[row.column[i]].upper;
            const Value most = unweighted(y.upper, row.first_edge + i);
            upper = lowered(upper, Integer ? floor(most) : most);
        }
    }

    // A measurement below the prior shows later, as a violation of its own check.
    void finish_start(Bounds* bounds, Mask fresh) {
        const Value resolution = enclosure_.resolution, least_scale = enclosure_.least_scale;
        const Strided prior_upper = plan_.prior_upper;
        Value* const widths = resolved_width_.get();
        for (Index v = 0, end = plan_.variables; v < end; ++v) {
            const Value upper = bounds[v].upper = raised(bounds[v].upper, bounds[v].lower);
            const Value scale = lowered(raised(upper, least_scale), Lane::all(prior_upper[v]));
            const Value width = scale < infinity ? resolution * scale : Value{};
            widths[v] = Lane::blend(fresh, width, widths[v]);
        }
    }

    static bool is_zero(Sum y) { return y.upper == 0; }

    template <class Edges>
    Mask violated(Edges row, Sum left, const Bounds* bounds) const {
        IPA_UNROLL for (Index i = 0; i < row.size; ++i)
            subtract(left, bounds[row.column[i]], row.first_edge + i);
        return (left.lower > 0) | (left.upper < 0);
    }

    // Each message is y less the terms before its own and less those after it. Taking a term
    // back out of a total would cancel digits, and fail on an infinite bound.
    // Returns whether a lone signal may skip this check from now on.
    template <int Degree>
    IPA_INLINE bool update(Row<Degree> row, Sum left, const Bounds* from, Bounds* to, Mask& moved,
                           Mask& contradicted) const {
        Sum short_row[Degree + 1];
        Sum* const before = Degree ? short_row : long_row_.get();
        Mask open{};
        IPA_UNROLL for (Index i = 0; i < row.size; ++i) {
            const Bounds own = from[row.column[i]];
            before[i] = left;
            subtract(left, own, row.first_edge + i);
            open |= own.upper > own.lower;
        }
        const Mask violation = (left.lower > 0) | (left.upper < 0);
        // A violated check sends nothing, so that the contradiction stays where it showed.
        if (__builtin_expect(Lane::any(violation), 0)) {
            contradicted |= violation;
            IPA_UNROLL for (Index i = 0; i < row.size; ++i)
                before[i] = {violation ? Lane::all(-infinity) : before[i].lower,
                             violation ? Lane::all(infinity) : before[i].upper};
        }
        Bounds after{};
        IPA_UNROLL for (Index i = row.size - 1; i >= 0; --i) {
            const Index v = row.column[i], edge = row.first_edge + i;
            Value lower = unweighted(before[i].lower - after.upper, edge);
            Value upper = unweighted(before[i].upper - after.lower, edge);
            if (Weighted) lower = lowered(lower, Lane::all(std::numeric_limits<double>::max()));
            if (Integer) lower = -floor(-lower), upper = floor(upper);
            const Bounds terms{weighted(from[v].lower, edge), weighted(from[v].upper, edge)};
            if (Degree && i == Degree - 1) after = terms;
            else after = {after.lower + terms.lower, after.upper + terms.upper};
            moved |= tighten(to[v], lower, upper);
        }
        if constexpr (Lanes == 1) return !open;
        return false;
    }

    static bool may_cross() { return true; }

    Mask is_open(Index v, Bounds bounds) const {
        return bounds.upper - bounds.lower > resolved_width_[v];
    }

    void write(const Bounds* bounds, int lane, const Outcome& outcome, Tile tile) const {
        IPA_UNROLL for (Index i = 0; i < tile.size; ++i) {
            tile.lower[i] = Lane::get(bounds[tile.first + i].lower, lane);
            tile.upper[i] = Lane::get(bounds[tile.first + i].upper, lane);
        }
        if (outcome.code == recovered) return void(std::fill_n(tile.resolved, tile.size, true));
        const Value* const widths = resolved_width_.get() + tile.first;
        for (Index i = 0; i < tile.size; ++i)
            tile.resolved[i] = tile.upper[i] - tile.lower[i] <= Lane::get(widths[i], lane);
    }

private:
    Value weighted(Value bound, Index edge) const {
        return Weighted ? bound * plan_.weight[edge] : bound;
    }
    Value unweighted(Value term, Index edge) const {
        return Weighted ? term / plan_.weight[edge] : term;
    }
    void subtract(Sum& left, Bounds bounds, Index edge) const {
        left.lower -= weighted(bounds.upper, edge);
        left.upper -= weighted(bounds.lower, edge);
    }
    static Value floor(Value pack) {
#ifdef IPA_INTRINSICS
        if constexpr (Lanes == 8) return _mm512_floor_pd(pack);
        if constexpr (Lanes == 4) return _mm256_floor_pd(pack);
#endif
        for (int lane = 0; lane < Lanes; ++lane)
            Lane::set(pack, lane, __builtin_floor(Lane::get(pack, lane)));
        return pack;
    }

    const Plan& plan_;
    Storage<Value> resolved_width_;
    Storage<Sum> long_row_;
    Enclosure<Lanes> enclosure_;
};

}  // namespace ipa::IPA_TARGET
