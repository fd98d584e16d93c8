// With t wrong measurements, a variable trusts the (t + 1)-th tightest of its checks' messages.
// It gives what witnesses.py gives.
#pragma once

#include "real_rule.hpp"

namespace ipa::IPA_TARGET {

// For each variable, the tightest bounds that it has heard, each from a different check. A lower
// bound is negated, so that both sides share a vector and the least is the tightest.
// A check's messages only tighten, so one that has dropped out never needs to be recalled.
class Witnesses {
public:
    using Pair = Pack<double, 2>::Value;

    static Index pairs_for(const Plan& plan) { return plan.variables * (2 * plan.outliers + 1); }

    // It is only a view of `all`, so that a loop can keep a copy in registers.
    Witnesses(Pair* all, Index outliers) : stride_(2 * outliers + 1), all_(all) {}

    void clear(Index variables) { std::fill_n(all_, variables * stride_, none); }

    // Returns the bounds that enough checks now vouch for. The message sinks to its place, and
    // pushes the looser ones down as far as its check's earlier message.
    IPA_INLINE Pair hear(Index v, double check, Pair message) {
        const Pair sender{check, check};
        Pair *place = &all_[v * stride_], *const last = place + stride_ - 1, from = sender;
        do {
            const Pair bound = place[0], owner = place[1];
            const auto takes_the_place = message <= bound;
            place[0] = lowered(bound, message), place[1] = takes_the_place ? from : owner;
            message = owner == sender ? none : raised(bound, message);
            from = takes_the_place ? owner : from;
        } while ((place += 2) != last);
        return *last = lowered(*last, message);
    }

    // Trusts all checks but the dropped ones, and returns the tightest bounds heard from those.
    Pair drop(Index v, const bool* is_dropped) {
        Pair *place = &all_[v * stride_], *const last = place + stride_ - 1;
        for (; place != last; place += 2) {
            for (const int side : {0, 1})
                if (place[0][side] < infinity && !is_dropped[Index(place[1][side])])
                    (*last)[side] = lowered((*last)[side], place[0][side]);
            // With all other places taken for good, one witness is enough.
            place[0] = -none, place[1] = none;
        }
        return std::exchange(*last, none);
    }

private:
    static constexpr Pair none{infinity, infinity};
    const Index stride_;
    Pair* const all_;  // t times some bounds and the checks that sent them, then the trusted bounds
};

class OutlierRule : public RealRule<general, 1> {
    using Pair = Witnesses::Pair;

public:
    using Unrolls = Unrolled<7>;

    explicit OutlierRule(const Job& job)
        : RealRule(job),
          outliers_(job.plan.outliers),
          heard_(Witnesses::pairs_for(job.plan)),
          witnesses_(heard_.get(), job.plan.outliers),
          slack_(job.plan.checks),
          is_wrong_(job.plan.checks) {}

    void load(const Plan& plan, Index signal, const Sums* sums, int lane) {
        RealRule::load(plan, signal, sums, lane);
        given_ = sums, has_dropped_ = false;
        witnesses_.clear(plan.variables);
    }

    template <class Edges>
    IPA_INLINE void cap(Edges row, Sum y, Bounds* bounds) {
        with_witnesses([&](Witnesses witnesses) IPA_INLINE {
            for_edges(row, [&](Index i) IPA_INLINE {
                const Index v = row.column[i];
                const Pair message{infinity, first_message(y, row.first_edge + i)};
                bounds[v].upper = lowered(bounds[v].upper, witnesses.hear(v, y.check, message)[1]);
            });
        });
    }

    // A violated check is one of the wrong ones, and goes on sending like any other.
    template <bool InPlace, int Degree>
    IPA_INLINE bool update(Row<Degree> row, Sum y, const Bounds* from, Bounds* to, Mask&) {
        if (has_dropped_ && is_wrong_[y.check]) return false;
        constexpr Pair negates_lower{-1, 1};
        with_witnesses([&](Witnesses witnesses) IPA_INLINE {
            send(row, y, from, nullptr, [&](Index v, Span message) IPA_INLINE {
                const Pair own = Span::load(from[v]).both * negates_lower,
                           far_ends{-own[1], -own[0]};
                const Pair clipped = raised(far_ends, lowered(own, message.both * negates_lower));
                const Pair latest = InPlace ? own : Span::load(to[v]).both * negates_lower;
                Span{lowered(latest, witnesses.hear(v, y.check, clipped)) * negates_lower}.store(
                    to[v]);
            });
        });
        return false;
    }

    // Once all outliers are proved wrong, what the other checks have sent holds. Returns whether
    // that has just happened.
    bool drop_the_wrong(const Plan& plan, Bounds* bounds) {
        if (has_dropped_ || mark_the_wrong(plan, bounds) != plan.outliers) return false;
        for (Index v = 0; v < plan.variables; ++v) {
            auto& [lower, upper] = bounds[v];
            const Pair trusted = witnesses_.drop(v, is_wrong_.get());
            lower = lowered(upper, raised(lower, -trusted[0]));
            upper = raised(lower, lowered(upper, trusted[1]));
        }
        return has_dropped_ = true;
    }

    // The size of a wrong measurement explains nothing.
    Mask open(const Plan& plan, const Bounds* bounds, Mask ending, Mask wide) {
        for_violations(plan, bounds, [&](Index c, bool is_violated) IPA_INLINE {
            slack_[c] = is_violated ? 0 : given_->slack[c];
        });
        resolution.load(given_->precision, slack_.get(), 0);
        return RealRule::open(plan, bounds, ending, wide);
    }

private:
    // The commonest case gets code of its own, in which the compiler knows all three.
    template <class Visitor>
    IPA_INLINE void with_witnesses(Visitor&& visit) const {
        if (!is_fallback && outliers_ == 1 && !weight_ && !integer_)
            visit(Witnesses(heard_.get(), 1));
        else visit(witnesses_);
    }

    template <class Visitor>
    IPA_INLINE void for_violations(const Plan& plan, const Bounds* bounds, Visitor&& visit) const {
        for (std::int32_t c = 0; c < plan.checks; ++c)
            with_row(Unrolls{}, plan.row_start, plan.column, c,
                     [&](auto row) IPA_INLINE { visit(c, violated(row, sums()[c], bounds)); });
    }

    // Returns how many there are.
    Index mark_the_wrong(const Plan& plan, const Bounds* bounds) {
        Index count = 0;
        for_violations(plan, bounds, [&](Index c, bool is_violated) IPA_INLINE {
            count += is_wrong_[c] = is_violated;
        });
        return count;
    }

    const Index outliers_;
    Storage<Pair> heard_;
    Witnesses witnesses_;
    const Sums* given_ = nullptr;
    Storage<double> slack_;
    Storage<bool> is_wrong_;  // it counts only once `has_dropped_`
    bool has_dropped_ = false;
};

}  // namespace ipa::IPA_TARGET
