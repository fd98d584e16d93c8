// A check's update for a 0/1 matrix and whole measurements, in integers that cannot overflow.
#pragma once

#include "signal.hpp"

namespace ipa::IPA_TARGET {

template <class T, int Lanes>
class WholeRule {
public:
    static constexpr int lanes = Lanes;
    static constexpr bool closes = true;  // a resolved entry's bounds are equal
    static constexpr bool unrolled = true;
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
        const double* const soon = signal + 2 < job.signals ? y + 2 * checks : y;
        const auto take = [&](Index c) IPA_INLINE {
            Lane::set(sums[c], lane, T(whole_bits(y[c])));
        };
        Index c = 0;
        for (; Lanes > 1 && c + 8 <= checks; c += 8) {
            __builtin_prefetch(soon + c);
            IPA_UNROLL for (Index j = 0; j < 8; ++j) take(c + j);
        }
        for (; c < checks; ++c) take(c);
        return false;
    }

    void widen(Sum*, Mask) const {}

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

    // A measurement below the prior shows later, as a violation of its own check.
    void finish_start(Bounds* bounds, Mask) const {
        for (Index v = 0, end = plan_.max_prior_lower > 0 ? plan_.variables : 0; v < end; ++v)
            bounds[v].upper = raised(bounds[v].upper, bounds[v].lower);
    }

    static bool is_zero(Sum y) { return y == 0; }

    template <class Edges>
    Mask violated(Edges row, Sum y, const Bounds* bounds) const {
        const Bounds total = totals(row, bounds);
        return (Value(y - total.lower) | Value(total.upper - y)) < 0;
    }

    // Returns whether a lone signal may skip this check from now on.
    template <int Degree>
    IPA_INLINE bool update(Row<Degree> row, Sum y, const Bounds* from, Bounds* to, Mask& moved,
                           Mask& contradicted) const {
        if constexpr (Lanes == 1 && sizeof(T) == 1 && Degree > 0 && little_endian)
            if (from == to) return update_whole_row(row, y, to, moved, contradicted);
        const Bounds total = totals(row, from);
        Value room = y - total.lower, excess = total.upper - y;
        // A violated check sends nothing, so that the contradiction stays where it showed.
        if (const Mask violation = (room | excess) < 0; __builtin_expect(Lane::any(violation), 0)) {
            contradicted |= violation;
            room = Lane::blend(violation, Lane::all(top / 2), room);
            excess = Lane::blend(violation, Lane::all(top / 2), excess);
        }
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

    // With exact numbers, a check that is not violated never crosses the bounds that it read.
    bool may_cross() const { return plan_.flooding; }

    Mask is_open(Index, Bounds bounds) const { return bounds.upper > bounds.lower; }

    void write(const Bounds* bounds, int lane, const Outcome& outcome, Tile tile) const {
        write_side(bounds + tile.first, &Bounds::lower, lane, tile.lower, tile.size);
        if (outcome.closed) return;
        write_side(bounds + tile.first, &Bounds::upper, lane, tile.upper, tile.size);
        // Only an empty column can keep a prior that does not fit.
        for (Index i = 0; plan_.has_empty_column && i < tile.size; ++i)
            if (tile.upper[i] == top) tile.upper[i] = plan_.prior_upper[tile.first + i];
        for (Index i = 0; i < tile.size; ++i) tile.resolved[i] = tile.lower[i] == tile.upper[i];
    }

private:
    static constexpr T top = std::numeric_limits<T>::max();
    static constexpr bool little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;

    // A lane is gathered into a row while the output is fetched, then converts a vector at a time.
    IPA_INLINE static void write_side(const Bounds* bounds, Value Bounds::*side, int lane,
                                      double* out, Index size) {
        T row[tile_size] = {};
        Index i = 0;
        for (; Lanes > 1 && i + 8 <= size; i += 8) {
            __builtin_prefetch(out + i);
            IPA_UNROLL for (Index j = 0; j < 8; ++j)
                row[i + j] = Lane::get(bounds[i + j].*side, lane);
        }
        for (; i < size; ++i) row[i] = Lane::get(bounds[i].*side, lane);
        for (i = 0; i < size; ++i) out[i] = row[i];
    }

    // A lone signal has no lanes to fill, so a row's intervals, two bytes each, share one vector.
    template <int Degree>
    IPA_INLINE static bool update_whole_row(Row<Degree> row, int y, Bounds* bounds, Mask& moved,
                                            Mask& contradicted) {
        using Words = Pack<std::int16_t, 8>;
        typename Words::Value packed{};
        std::int32_t columns[Degree];
        int totals = 0;  // neither byte carries, since each total fits
        IPA_UNROLL for (int i = 0; i < Degree; ++i) {
            std::uint16_t pair;
            std::memcpy(&pair, bounds + (columns[i] = row.column[i]), sizeof pair);
            packed[i] = std::int16_t(pair), totals += pair;
        }
        const int room = y - (totals & 0xff), excess = (totals >> 8) - y;
        if ((room | excess) < 0) {
            contradicted = true;
            return false;
        }
        const typename Words::Value lower = packed & 0xff, upper = packed >> 8;
        const auto next_lower = raised(lower, upper - std::int16_t(excess));
        const auto next_upper = lowered(upper, lower + std::int16_t(room));
        const auto next = next_lower | next_upper << 8;
        IPA_UNROLL for (int i = 0; i < Degree; ++i) {
            const std::int16_t pair = next[i];
            std::memcpy(bounds + columns[i], &pair, sizeof pair);
        }
        moved |= Words::any(next ^ packed);
        return !Words::any(next_lower ^ next_upper);
    }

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
