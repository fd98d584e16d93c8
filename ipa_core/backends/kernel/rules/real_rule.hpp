// A check's update in doubles. Rounding is allowed for once, in the measurement's interval.
// The order of operations is that of rule.py, so the two agree to the last bit.
#pragma once

#include "packed_interval.hpp"
#include "resolved_entries.hpp"

namespace ipa::IPA_TARGET {

template <Arithmetic Kind, int Lanes>
class RealRule {
public:
    static constexpr int lanes = Lanes;
    static constexpr bool rounds = true;
    // The general rule waits on its divisions.
    using Unrolls = std::conditional_t<Kind == general, Unrolled<>, Unrolled<7>>;
    // Only a signal that nothing fits sends a message past the far end of an interval. Lanes save
    // a fifth of their work by not clipping there, and hand such a signal back to the router.
    static constexpr bool may_cross = Lanes > 1 && Kind != general;
    using Lane = Pack<double, Lanes>;
    using Value = typename Lane::Value;
    using Mask = typename Lane::Mask;
    using Bounds = Interval<Value>;
    using Span = PackedInterval<Lanes>;

    struct Sum {
        Span span;
        std::int32_t check;
    };
    struct SumsView {
        const Value *low, *high;
        Value widening;
        IPA_INLINE Sum operator[](std::int32_t check) const {
            if (Lanes == 1) return {Span::of(low[check], high[check]), check};
            return {Span::of(low[check] - widening, high[check] + widening), check};
        }
    };

    explicit RealRule(const Job& job)
        : resolution(job.plan),
          integer_(job.plan.integer),
          weight_(job.plan.weight),
          copies_(Lanes > 1 ? 2 * job.plan.checks : 0, true),
          long_row_(job.plan.max_degree),
          reciprocal_(reciprocals_kept(job.plan)) {
        for (Index edge = 0; edge < reciprocals_kept(job.plan); ++edge)
            reciprocal_[edge] = 1 / weight_[edge];
    }

    void load(const Plan& plan, Index, const Sums* sums, int lane) {
        resolution.load(sums->precision, sums->slack.get(), lane);
        if constexpr (Lanes == 1) {
            sums_ = {sums->low.get(), sums->high.get(), 0};
        } else {
            const Index checks = plan.checks;
            Value *const low = copies_.get(), *const high = low + checks;
            const double *const from_low = sums->low.get(), *const from_high = sums->high.get();
            for (Index c = 0; c < checks; ++c)
                Lane::set(low[c], lane, from_low[c]), Lane::set(high[c], lane, from_high[c]);
            sums_ = {low, high, Value{}};
        }
    }

    // These lanes' sums become unbounded, and so move nothing.
    void hold_still(Mask resting) { sums_.widening = resting ? Lane::all(infinity) : Value{}; }

    SumsView sums() const { return sums_; }

    static Bounds prior(double lower, double upper) { return {Lane::all(lower), Lane::all(upper)}; }

    template <class Edges>
    IPA_INLINE void cap(Edges row, Sum y, Bounds* bounds) const {
        for_edges(row, [&](Index i) IPA_INLINE {
            Value& upper = bounds[row.column[i]].upper;
            upper = lowered(upper, first_message(y, row.first_edge + i));
        });
    }

    void finish_start(const Plan&, Bounds* bounds, Mask fresh) {
        resolution.set_limits(bounds, fresh);
    }

    static bool starts_settled(Sum) { return false; }

    template <class Edges>
    IPA_INLINE Mask violated(Edges row, Sum y, const Bounds* bounds) const {
        for_edges(row, [&](Index i) IPA_INLINE { y.span = y.span - crosswise(row, i, bounds); });
        return y.span.excludes_zero();
    }

    // Returns whether a single signal may skip this check from now on.
    template <bool InPlace, int Degree>
    IPA_INLINE bool update(Row<Degree> row, Sum y, const Bounds* from, Bounds* to,
                           Mask& contradicted) const {
        if constexpr (may_cross && InPlace && Degree > 0) {
            update_unclipped(row, y, to, contradicted);
            return false;
        }
        // A violated check sends nothing, so that the contradiction stays where it showed.
        send(row, y, from, &contradicted, [&](Index v, Span message) IPA_INLINE {
            // Whole numbers can cross a variable's bounds, which must then stay as they are.
            if (!(InPlace && may_cross)) message = message.clipped(from[v]);
            if (!InPlace || may_cross || Kind == general)
                message = Span::load(to[v]).tightened(message);
            message.store(to[v]);
        });
        return false;
    }

    Mask is_wide(Index v, Bounds bounds) const { return resolution.is_wide(v, bounds); }

    Mask open(const Plan&, const Bounds* bounds, Mask ending, Mask wide) {
        return resolution.test(bounds, ending, wide);
    }

    template <class Number>
    IPA_INLINE Number times_weight(Number number, Index edge) const {
        return has_weights() ? number * weight_[edge] : number;
    }

    void write(const Bounds* bounds, int lane, const Outcome& outcome, Tile tile) const {
        const auto [lower, upper, resolved] = tile.entries;
        const Bounds* const own = bounds + tile.first;
        Index i = 0;
        for (; Lanes > 1 && i + 2 <= tile.size; i += 2) {
            const auto write_two = [&](Value Bounds::* side, double* out) IPA_INLINE {
                const Pack<double, 2>::Value two{Lane::get(own[i].*side, lane),
                                                 Lane::get(own[i + 1].*side, lane)};
                const auto unsigned_zeros = two + 0.0;
                std::memcpy(out + i, &unsigned_zeros, sizeof two);
            };
            write_two(&Bounds::lower, lower), write_two(&Bounds::upper, upper);
        }
        for (; i < tile.size; ++i)
            lower[i] = Lane::get(own[i].lower, lane),
            upper[i] = Lane::get(own[i].upper, lane) + 0.0;
        if (outcome.code == recovered) std::fill_n(resolved, tile.size, true);
        else resolution.write(lane, tile);
    }

    ResolvedEntries<Lanes> resolution;

protected:
    IPA_INLINE Value first_message(Sum y, Index edge) const {
        const Value most = over_weight(sums_.high[y.check], edge);
        return Kind == general && integer_ ? Span::floor(most) : most;
    }

    // Each message is y less the terms before its own and less those after it. Taking a term
    // back out of a total would cancel digits, and fail on an infinite bound.
    // A violation is recorded in `silenced` and silences the check, unless that is null.
    template <int Degree, class Deliver>
    IPA_INLINE void send(Row<Degree> row, Sum y, const Bounds* bounds, Mask* silenced,
                         Deliver&& deliver) const {
        Span short_row[Degree + 1], left = y.span;
        Span* const before = Degree ? short_row : long_row_.get();
        for_edges(row, [&](Index i) IPA_INLINE {
            before[i] = left;
            left = left - crosswise(row, i, bounds);
        });
        if (const Mask violation = left.excludes_zero();
            silenced && __builtin_expect(Lane::any(violation), 0)) {
            *silenced |= violation;
            for_edges(
                row, [&](Index i) IPA_INLINE { before[i] = before[i].unbounded_where(violation); });
        }
        Span after{};
        for_edges(row, [&](Index done) IPA_INLINE {
            const Index i = row.size - 1 - done, v = row.column[i];
            const bool is_last = Degree && done == 0;
            Span message = over_weight(is_last ? before[i] : before[i] - after, row.first_edge + i);
            if (has_weights()) message = message.with_finite_lower();
            if (Kind == general && integer_) message = message.rounded_inward();
            after = is_last ? crosswise(row, i, bounds) : after + crosswise(row, i, bounds);
            deliver(v, message);
        });
    }

    const bool integer_;
    const double* const weight_;

private:
    // What `send` does, for the lower bounds and then for the upper ones, so that all fits in the
    // registers.
    template <int Degree>
    IPA_INLINE void update_unclipped(Row<Degree> row, Sum y, Bounds* bounds,
                                     Mask& contradicted) const {
        Bounds* own[Degree];
        Value terms[Degree], before[Degree];
        for_edges(row, [&](Index i) IPA_INLINE { own[i] = bounds + row.column[i]; });
        const auto one_side = [&](Value left, auto&& term, auto&& deliver) IPA_INLINE {
            for_edges(row, [&](Index i) IPA_INLINE { before[i] = left, left -= term(i); });
            Value after;
            for_edges(row, [&](Index done) IPA_INLINE {
                const Index i = Degree - 1 - done;
                const Value message = done ? before[i] - after : before[i];
                after = done ? after + term(i) : term(i);
                deliver(i, over_weight(message, row.first_edge + i));
            });
            return left;
        };
        const Value need = one_side(
            y.span.lower,
            [&](Index i) IPA_INLINE { return times_weight(own[i]->upper, row.first_edge + i); },
            [&](Index i, Value message) IPA_INLINE {
                terms[i] = times_weight(own[i]->lower, row.first_edge + i);
                if (has_weights()) message = lowered(Lane::all(largest_double), message);
                own[i]->lower = raised(own[i]->lower, message);
            });
        const Value room = one_side(
            y.span.upper, [&](Index i) IPA_INLINE { return terms[i]; },
            [&](Index i, Value message)
                IPA_INLINE { own[i]->upper = lowered(own[i]->upper, message); });
        contradicted |= Span::of(need, room).excludes_zero();
    }

    static Index reciprocals_kept(const Plan& plan) {
        return Kind == weighted && Lanes > 1 ? plan.row_start[plan.checks] : 0;
    }

    bool has_weights() const { return Kind == weighted || (Kind == general && weight_); }

    template <class Number>
    IPA_INLINE Number over_weight(Number number, Index edge) const {
        if constexpr (Kind == weighted)
            return number * (Lanes > 1 ? reciprocal_[edge] : 1 / weight_[edge]);
        return has_weights() ? number / weight_[edge] : number;
    }

    // An edge's upper term and then its lower one, which is how they come off a sum's interval.
    template <class Edges>
    IPA_INLINE Span crosswise(Edges row, Index i, const Bounds* bounds) const {
        return times_weight(Span::load(bounds[row.column[i]]).swapped(), row.first_edge + i);
    }

    SumsView sums_{};
    Storage<Value> copies_;
    Storage<Span> long_row_;
    Storage<double> reciprocal_;
};

}  // namespace ipa::IPA_TARGET
