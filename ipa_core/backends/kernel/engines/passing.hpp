// The bounds of as many signals as a rule has lanes, and the steps that every engine takes on them.
#pragma once

#include "../rules/resolved_entries.hpp"
#include "stopping.hpp"

namespace ipa::IPA_TARGET {

template <class Rule>
class Passing {
public:
    using Lane = typename Rule::Lane;
    using Mask = typename Rule::Mask;
    using Bounds = typename Rule::Bounds;

    explicit Passing(const Job& job)
        : plan(&job.plan),
          rule(job),
          bounds(plan->variables, Rule::lanes > 1),
          previous_(std::max(plan->variables, plan->max_degree)) {}

    // The first messages, for the fresh lanes. The others have heard them and do not change.
    __attribute__((noinline)) void start(Mask fresh, bool all_fresh) {
        Bounds* const all = bounds.get();
        const Index variables = plan->variables;
        const auto reset = [&](Index v, Bounds prior) IPA_INLINE {
            if (Rule::lanes == 1 || all_fresh) all[v] = prior;
            else
                all[v] = {Lane::blend(fresh, prior.lower, all[v].lower),
                          Lane::blend(fresh, prior.upper, all[v].upper)};
        };
        const Strided lower = plan->prior_lower, upper = plan->prior_upper;
        if (lower.stride || upper.stride) {
            for (Index v = 0; v < variables; ++v) reset(v, Rule::prior(lower[v], upper[v]));
        } else if (variables) {
            const Bounds prior = Rule::prior(lower[0], upper[0]);
            for (Index v = 0; v < variables; ++v) reset(v, prior);
        }
        for_checks({plan->order, plan->checks},
                   [&](std::int32_t, auto row, auto y) IPA_INLINE { rule.cap(row, y, all); });
        rule.finish_start(*plan, all, fresh);
        if constexpr (sums_its_widths)
            if (plan->schedule == sequential) has_narrowed();
    }

    // Gives each check a turn. For a single signal, those that are not settled are written from
    // `kept` on, and their end is returned.
    std::int32_t* sweep(Checks checks, Mask live, Progress<Mask>& progress, std::int32_t* kept) {
        const bool floods = plan->schedule == flooding;
        if constexpr (sums_its_widths)
            if (!floods) {
                take_turns<true>(checks, progress.contradicted, kept);
                progress.moved = has_narrowed();
                if (plan->integer) progress.contradicted |= crossed();
                return kept;
            }
        // A few turns usually show that every signal still moves, and then no copy is needed.
        if (!sums_its_widths && !floods) kept = take_watched_turns(checks, live, progress, kept);
        const bool compares = floods || (checks.count && Lane::any(live & ~progress.moved));
        if (compares) std::copy_n(bounds.get(), plan->variables, previous_.get());
        kept = floods ? take_turns<false>(checks, progress.contradicted, kept)
                      : take_turns<true>(checks, progress.contradicted, kept);
        if (compares) progress.moved |= changed(live & ~progress.moved);
        // Otherwise a message is clipped to the very bounds that it replaces.
        if (floods || (Rule::rounds && plan->integer)) progress.contradicted |= crossed();
        return kept;
    }

    // One turn in place, which leaves a record for `before_the_turn`.
    __attribute__((noinline)) void take_turn(std::int32_t check, Progress<Mask>& progress) {
        const Row<0> row = row_of(*plan, check);
        Bounds *const now = bounds.get(), *const before = previous_.get();
        for (Index i = 0; i < row.size; ++i) before[i] = now[row.column[i]];
        rule.template update<true>(row, rule.sums()[check], now, now, progress.contradicted);
        Mask moved{};
        for (Index i = 0; i < row.size; ++i) moved |= differ(before[i], now[row.column[i]]);
        progress.moved |= moved;
    }

    const Bounds& before_the_turn(Index place_in_row) const { return previous_[place_in_row]; }

    Mask crossed() const {
        const Bounds* const all = bounds.get();
        Mask crossed{};
        for (Index v = 0, end = plan->variables; v < end; ++v)
            crossed |= all[v].lower > all[v].upper;
        return crossed;
    }

    static Mask differ(const Bounds& one, const Bounds& other) {
        return (one.lower != other.lower) | (one.upper != other.upper);
    }

    __attribute__((noinline)) Mask violated(Checks checks) const {
        const Bounds* const all = bounds.get();
        Mask violated{};
        for_checks(checks, [&](std::int32_t, auto row, auto y)
                               IPA_INLINE { violated |= rule.violated(row, y, all); });
        return violated;
    }

    // Of the `ending` lanes, those with an open entry. All that are `wide` have one.
    Mask open(Mask ending, Mask wide) { return rule.open(*plan, bounds.get(), ending, wide); }

    // Appends the violated checks, and returns how many there are.
    __attribute__((cold)) Index report_violated(int lane, Index signal,
                                                std::vector<Conflict>& conflicts) const {
        const std::size_t earlier = conflicts.size();
        for (Index check = 0; check < plan->checks; ++check)
            if (Lane::holds(rule.violated(row_of(*plan, check), rule.sums()[check], bounds.get()),
                            lane))
                conflicts.push_back({signal, check});
        return conflicts.size() - earlier;
    }

    // Bounds can cross by less than a row's sum resolves.
    __attribute__((cold)) void report_crossed(int lane, Index signal,
                                              std::vector<Conflict>& conflicts) const {
        for (Index check = 0; check < plan->checks; ++check) {
            const Row<0> row = row_of(*plan, check);
            Mask crossed{};
            for (Index i = 0; i < row.size; ++i)
                crossed |= bounds[row.column[i]].lower > bounds[row.column[i]].upper;
            if (Lane::holds(crossed, lane)) conflicts.push_back({signal, check});
        }
    }

    // Fills in what follows from the outcome's code.
    void conclude(Job& job, int lane, Outcome& outcome) const {
        if constexpr (Rule::rounds)
            outcome.needs_retest = outcome.code != recovered && outcome.code != inconsistent &&
                                   rule.resolution.needs_retest(lane, job.rounding.retest_width);
        outcome.whole &= outcome.code != inconsistent;
        job.note_closed(outcome, !Rule::rounds);
    }

    __attribute__((noinline)) void write(int lane, const Outcome& outcome, Tile tile) const {
        if (outcome.code == inconsistent) write_priors(*plan, tile);
        else rule.write(bounds.get(), lane, outcome, tile);
    }

    __attribute__((cold)) static void write_priors(const Plan& plan, Tile tile) {
        for (Index i = 0; i < tile.size; ++i) {
            tile.entries.lower[i] = plan.prior_lower[tile.first + i];
            tile.entries.upper[i] = plan.prior_upper[tile.first + i];
            tile.entries.resolved[i] = false;
        }
    }

    const Plan* const plan;
    Rule rule;
    Storage<Bounds> bounds;

private:
    static constexpr Index cache_bytes = 3 << 19;
    static constexpr bool sums_its_widths = Rule::rounds && Rule::lanes > 1;

    template <class Visitor>
    IPA_INLINE void for_checks(Checks checks, Visitor&& visit) const {
        const auto sums = rule.sums();
        const auto prefetch = [&](Index check) IPA_INLINE {
            for (Index edge = plan->row_start[check]; edge < plan->row_start[check + 1]; ++edge) {
                __builtin_prefetch(&bounds[plan->column[edge]]);
                if (plan->schedule == flooding) __builtin_prefetch(&previous_[plan->column[edge]]);
            }
        };
        for_rows(
            typename Rule::Unrolls{}, *plan, checks,
            [&](std::int32_t check, auto row) IPA_INLINE { visit(check, row, sums[check]); },
            plan->variables * Index(sizeof(Bounds)) > cache_bytes, prefetch);
    }

    // Takes the turns off `checks`.
    std::int32_t* take_watched_turns(Checks& checks, Mask live, Progress<Mask>& progress,
                                     std::int32_t* kept) {
        // Among many lanes, some are sure to be quiet. A small signal's copy costs next to nothing.
        const bool pays =
            Rule::lanes <= 8 && plan->variables * sizeof(Bounds) > 4096 * (Rule::lanes > 1 ? 1 : 8);
        const Index count = pays ? std::min(checks.count, plan->variables / 32) : 0;
        for (Index i = 0; i < count && Lane::any(live & ~progress.moved); ++i) {
            if constexpr (Rule::lanes == 1) *kept++ = *checks.first;
            take_turn(*checks.first++, progress), --checks.count;
        }
        return kept;
    }

    // The sequential schedule has its own copy, which knows that it writes where it reads.
    template <bool InPlace>
    __attribute__((noinline)) std::int32_t* take_turns(Checks checks, Mask& contradicted,
                                                       std::int32_t* kept) {
        Bounds* const to = bounds.get();
        const Bounds* const from = InPlace ? to : previous_.get();
        Mask violated{};
        for_checks(checks, [&](std::int32_t check, auto row, auto y) IPA_INLINE {
            const bool settled = rule.template update<InPlace>(row, y, from, to, violated);
            if constexpr (Rule::lanes == 1) *kept = check, kept += !settled;
        });
        contradicted |= violated;
        return kept;
    }

    // Which of the `asked` lanes differ from the copy.
    Mask changed(Mask asked) const {
        const Bounds *const now = bounds.get(), *const before = previous_.get();
        // No bound is ever NaN or -0, so equal numbers have equal bits.
        if constexpr (Rule::lanes == 1)
            return std::memcmp(now, before, plan->variables * sizeof(Bounds)) != 0;
        Mask moved{};
        for (Index v = 0, end = plan->variables; v < end && Lane::any(asked & ~moved);)
            for (const Index stop = std::min(v + 32, end); v < stop; ++v)
                moved |= differ(before[v], now[v]);
        return moved;
    }

    // Since the last call. Bounds only tighten, and their bits are in the order of their values,
    // so an exact total of the differences tells. It needs no copy.
    __attribute__((noinline)) Mask has_narrowed() {
        using Bits = typename Pack<std::uint64_t, Rule::lanes>::Value;
        const Bounds* const all = bounds.get();
        Bits low_part{}, high_part{};
        IPA_UNROLL for (Index v = 0, end = plan->variables; v < end; ++v) {
            const Bits width = Bits(all[v].upper) - Bits(all[v].lower);
            low_part += width, high_part += width >> 32;
        }
        const Mask narrowed = (Mask(low_part) != total_[0]) | (Mask(high_part) != total_[1]);
        total_[0] = Mask(low_part), total_[1] = Mask(high_part);
        return narrowed;
    }

    Storage<Bounds> previous_;
    Mask total_[2]{};
};

}  // namespace ipa::IPA_TARGET
