// A check's update for a 0/1 matrix and whole measurements, in integers that cannot overflow.
#pragma once

#include "sum_intervals.hpp"
#include "rows.hpp"

namespace ipa::IPA_TARGET {

template <class T, int Lanes>
class WholeRule {
public:
    static constexpr int lanes = Lanes;
    static constexpr bool rounds = false;  // so a resolved entry's bounds are equal
    using Unrolls = std::conditional_t<Lanes == 1 && sizeof(T) == 4, Unrolled<3, 4>, Unrolled<7>>;
    static constexpr bool may_cross = false;
    using Lane = Pack<T, Lanes>;
    using Value = typename Lane::Value;
    using Mask = typename Lane::Mask;
    using Bounds = Interval<Value>;
    using Sum = Value;

    explicit WholeRule(const Job& job) : job_(job), sums_(job.plan.checks, Lanes > 1) {}

    void load(const Plan& plan, Index signal, const Sums*, int lane) {
        const Job& job = job_;
        const Index checks = plan.checks;
        Sum* const sums = sums_.get();
        const double* y = job.y + signal * checks;
        const double* const soon = signal + 2 < job.signals ? y + 2 * checks : y;
        const auto take = [&](Index c)
                              IPA_INLINE { Lane::set(sums[c], lane, T(whole_bits(y[c]))); };
        Index c = 0;
        for (; Lanes > 1 && c + 8 <= checks; c += 8) {
            __builtin_prefetch(soon + c);
            IPA_UNROLL for (Index j = 0; j < 8; ++j) take(c + j);
        }
        for (; c < checks; ++c) take(c);
    }

    void hold_still(Mask) {}  // closed or stalled bounds stay as they are

    const Sum* sums() const { return sums_.get(); }

    static Bounds prior(double lower, double upper) {
        return {Lane::all(T(lower)), Lane::all(T(std::min<double>(upper, top)))};
    }

    template <class Edges>
    IPA_INLINE void cap(Edges row, Sum y, Bounds* bounds) const {
        for_edges(row, [&](Index i) IPA_INLINE {
            Value& upper = bounds[row.column[i]].upper;
            upper = lowered(upper, y);
        });
    }

    // A measurement below the prior shows later, as a violation of its own check.
    void finish_start(const Plan& plan, Bounds* bounds, Mask) const {
        for (Index v = 0, end = plan.max_prior_lower > 0 ? plan.variables : 0; v < end; ++v)
            bounds[v].upper = raised(bounds[v].upper, bounds[v].lower);
    }

    // Whether the first messages alone settle a check, in a signal without a prior lower bound.
    static bool starts_settled(Sum y) { return y == 0; }

    template <class Edges>
    IPA_INLINE Mask violated(Edges row, Sum y, const Bounds* bounds) const {
        const Bounds total = totals(row, bounds);
        return (Value(y - total.lower) | Value(total.upper - y)) < 0;
    }

    // Returns whether a single signal may skip this check from now on.
    template <bool InPlace, int Degree>
    IPA_INLINE bool update(Row<Degree> row, Sum y, const Bounds* from, Bounds* to,
                           Mask& contradicted) const {
        if constexpr (Lanes == 1 && sizeof(T) == 1 && Degree > 0 && little_endian)
            return update_whole_row<InPlace>(row, y, from, to, contradicted);
        const Bounds total = totals(row, from);
        Value room = y - total.lower, excess = total.upper - y;
        // A violated check sends nothing, so that the contradiction stays where it showed.
        if (const Mask violation = (room | excess) < 0; __builtin_expect(Lane::any(violation), 0)) {
            contradicted |= violation;
            room = Lane::blend(violation, Lane::all(top / 2), room);
            excess = Lane::blend(violation, Lane::all(top / 2), excess);
        }
        Value open{};
        for_edges(row, [&](Index i) IPA_INLINE {
            const std::int32_t v = row.column[i];
            const Bounds own = from[v];
            const Bounds next = to[v] = tightened(InPlace ? own : to[v], Value(own.upper - excess),
                                                  Value(own.lower + room));
            open |= next.lower ^ next.upper;
        });
        // In flooding a later check can still cross what this one closed.
        if constexpr (Lanes == 1) return InPlace ? !open : total.lower == total.upper;
        return false;
    }

    Mask is_wide(Index, Bounds bounds) const { return bounds.upper > bounds.lower; }

    Mask open(const Plan&, const Bounds*, Mask, Mask wide) const { return wide; }

    void write(const Bounds* bounds, int lane, const Outcome& outcome, Tile tile) const {
        const auto [lower, upper, resolved] = tile.entries;
        write_side(bounds + tile.first, &Bounds::lower, lane, lower, tile.size);
        if (outcome.closed) return;
        write_side(bounds + tile.first, &Bounds::upper, lane, upper, tile.size);
        // Only an empty column can keep a prior that does not fit.
        for (Index i = 0; job_.plan.may_have_empty_column && i < tile.size; ++i)
            if (upper[i] == top) upper[i] = job_.plan.prior_upper[tile.first + i];
        for (Index i = 0; i < tile.size; ++i) resolved[i] = lower[i] == upper[i];
    }

private:
    static constexpr T top = std::numeric_limits<T>::max();
    static constexpr bool little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;

    // A lane is gathered into a row while the output is fetched, then converts a vector at a time.
    IPA_INLINE static void write_side(const Bounds* bounds, Value Bounds::* side, int lane,
                                      double* out, Index size) {
        T row[tile_size] = {};
        Index i = 0;
        for (; Lanes > 1 && i + 8 <= size; i += 8) {
            __builtin_prefetch(out + i);
            IPA_UNROLL for (Index j = 0; j < 8; ++j) row[i + j] =
                Lane::get(bounds[i + j].*side, lane);
        }
        for (; i < size; ++i) row[i] = Lane::get(bounds[i].*side, lane);
        for (i = 0; i < size; ++i) out[i] = row[i];
    }

    // A single signal has no lanes to fill, so a row's intervals, two bytes each, share one vector.
    template <bool InPlace, int Degree>
    IPA_INLINE static bool update_whole_row(Row<Degree> row, int y, const Bounds* from, Bounds* to,
                                            Mask& contradicted) {
        using Words = Pack<std::int16_t, 8>;
        std::int32_t columns[Degree];
        const auto pair_in = [&](const Bounds* bounds, int i) IPA_INLINE {
            std::int16_t pair;
            std::memcpy(&pair, bounds + columns[i], sizeof pair);
            return pair;
        };
        typename Words::Value own{}, latest{};
        int totals = 0;  // neither byte carries, since each total fits
        IPA_UNROLL for (int i = 0; i < Degree; ++i) {
            columns[i] = row.column[i];
            const std::uint16_t pair = pair_in(from, i);
            own[i] = pair, totals += pair;
            if (!InPlace) latest[i] = pair_in(to, i);
        }
        if (InPlace) latest = own;
        const int room = y - (totals & 0xff), excess = (totals >> 8) - y;
        if ((room | excess) < 0) {
            contradicted = true;
            return false;
        }
        const auto lower = raised(latest & 0xff, (own >> 8) - std::int16_t(excess));
        const auto upper = lowered(latest >> 8, (own & 0xff) + std::int16_t(room));
        const auto next = lower | upper << 8;
        IPA_UNROLL for (int i = 0; i < Degree; ++i) {
            const std::int16_t pair = next[i];
            std::memcpy(to + columns[i], &pair, sizeof pair);
        }
        return InPlace ? !Words::any(lower ^ upper) : !(room | excess);
    }

    template <class Edges>
    IPA_INLINE static Bounds totals(Edges row, const Bounds* bounds) {
        Bounds total{};
        for_edges(row, [&](Index i) IPA_INLINE {
            total.lower += bounds[row.column[i]].lower;
            total.upper += bounds[row.column[i]].upper;
        });
        return total;
    }

    const Job& job_;
    Storage<Sum> sums_;
};

}  // namespace ipa::IPA_TARGET
