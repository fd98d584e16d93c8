// Decodes one signal at a time, on the entries that no sum of 0 has closed.
// It counts on some x fitting, and hands the signal back to the router if none does.
#pragma once

#include "due_checks.hpp"
#include "reduced_problem.hpp"
#include "../rules/resolved_entries.hpp"
#include "stopping.hpp"

namespace ipa::IPA_TARGET {

template <bool Weighted>
class ReducedEngine final : public Engine {
    using Problem = ReducedProblem<Weighted>;
    using Check = typename Problem::Check;
    using Weight = typename Problem::Weight;
    using Bounds = Interval<double>;
    // While it passes, each lower bound is negated. Then one minimum tightens both ends.
    using Pair = Pack<double, 2>::Value;
    struct News {
        std::int32_t variable, has_narrowed;
    };

public:
    explicit ReducedEngine(Worker& worker)
        : worker_(worker),
          plan_(worker.job.plan),
          problem_(plan_),
          previous_(plan_.variables + spare_variables),
          long_row_(plan_.max_degree),
          news_(plan_.max_degree + 9) {}

    void submit(Index signal, const Sums* sums) override {
        Job& job = worker_.job;
        worker_.pause_after(plan_.size());
        start(job.y + signal * plan_.checks, sums, job.entries_of(signal));
        Outcome outcome{iteration_limit, 0, false, sums && sums->precision.whole, false};
        pass_until_it_stops(plan_, *this, outcome);
        if (gives_up_) return worker_.handed_back.push_back(signal);
        outcome.needs_retest = !is_exact_ && outcome.code != recovered &&
                               resolution_->needs_retest(0, job.rounding.retest_width);
        job.note_closed(outcome, is_exact_);
        write(job.outcomes[signal] = outcome, job.entries_of(signal));
    }

    // It gives up on a signal that is contradicted, or that would gain by skipping checks.
    Progress<int> iterate(Index done) {
        if (std::exchange(are_lower_bounds_plain_, false)) negate_lower_bounds();
        if (done && done % plain_sweeps == 0 && (plan_.schedule == sequential || is_contradicted()))
            return gives_up_ = true, Progress<int>{};
        worker_.pause_after(problem_.checks + problem_.variables * plan_.max_degree);
        return {plan_.schedule == informed ? take_queued_turns(done) : sweep(), false};
    }

    // No entry ever widens, so the search goes on from where it last stopped.
    __attribute__((noinline)) bool has_wide_entry() {
        const Bounds* const bounds = problem_.bounds.get();
        constexpr Index block = 32;
        for (; first_wide_ < problem_.variables; first_wide_ += block) {
            const Index end = std::min(first_wide_ + block, problem_.variables);
            const auto any_is = [&](auto&& wide) IPA_INLINE {
                Index count = 0;
                for (Index v = first_wide_; v < end; ++v)
                    count += wide(v, Bounds{-bounds[v].lower, bounds[v].upper}) ? 1 : 0;
                return count > 0;
            };
            if (is_exact_
                    ? any_is([](Index, Bounds own) IPA_INLINE { return own.upper > own.lower; })
                    : any_is([&](Index v, Bounds own)
                                 IPA_INLINE { return resolution_->is_wide(v, own); }))
                return true;
        }
        return false;
    }

    bool has_open_entry(bool wide) {
        if (gives_up_ || (gives_up_ = is_contradicted())) return false;
        negate_lower_bounds(), are_lower_bounds_plain_ = true;
        return is_exact_ ? wide : resolution_->test(problem_.bounds.get(), true, wide);
    }

private:
    IPA_INLINE static Pair load(const Bounds& bounds) {
        Pair pair;
        std::memcpy(&pair, &bounds, sizeof pair);
        return pair;
    }
    IPA_INLINE static void store(Bounds& bounds, Pair pair) {
        std::memcpy(&bounds, &pair, sizeof pair);
    }
    IPA_INLINE static double width(Pair pair) { return pair[1] + pair[0]; }
    // An edge's upper term and its negated lower one, which is how they come off a sum.
    template <class Edges>
    IPA_INLINE static Pair term(const Bounds* bounds, Edges row, Index i, const Weight* weights) {
        const Pair pair = load(Problem::at(bounds, row.column[i])), swapped{pair[1], pair[0]};
        return Weighted ? swapped * weights[row.first_edge + i].itself : swapped;
    }

    void start(const double* y, const Sums* sums, Entries result) {
        is_exact_ = !sums, gives_up_ = are_lower_bounds_plain_ = false;
        first_wide_ = spare_variables;
        if (is_exact_) return problem_.build(worker_, y, y, result);
        problem_.build(worker_, sums->low.get(), sums->high.get(), result);
        if (!resolution_) resolution_.emplace(plan_);
        resolution_->load(sums->precision, sums->slack.get(), 0);
        resolution_->restrict_to(problem_.variables, problem_.variable_of.get());
        resolution_->set_limits(problem_.bounds.get(), true);
    }

    // Returns whether a bound has moved.
    bool sweep() {
        std::copy_n(problem_.bounds.get(), problem_.variables, previous_.get());
        if (plan_.schedule == flooding) take_turns<false, false>();
        else is_exact_ ? take_turns<true, !Weighted>() : take_turns<true, false>();
        return std::memcmp(problem_.bounds.get(), previous_.get(),
                           problem_.variables * sizeof(Bounds));
    }

    // The order of operations is that of real_rule.hpp, and negating is exact.
    // `deliver` is given each edge's place in the row, its variable's offset and its message.
    template <class Edges, class Deliver>
    IPA_INLINE void send(const Check& check, Edges row, const Bounds* from, const Weight* weights,
                         Deliver&& deliver) {
        constexpr Index degree = Edges::degree;
        Pair short_row[degree + 1], held[degree + 1], left = check.sum, after{};
        Pair* const before = degree ? short_row : long_row_.get();
        Index places[degree + 1];
        for_edges(row, [&](Index i) IPA_INLINE {
            const Pair own = term(from, row, i, weights);
            if (degree) held[i] = own, places[i] = row.column[i];
            before[i] = left, left += own;
        });
        for_edges(row, [&](Index done) IPA_INLINE {
            const Index i = row.size - 1 - done;
            const bool is_last = degree && done == 0;
            const Pair own = degree ? held[i] : term(from, row, i, weights);
            Pair message = is_last ? before[i] : before[i] + after;
            if (Weighted) message *= weights[row.first_edge + i].reciprocal;
            after = is_last ? own : after + own;
            deliver(i, degree ? places[i] : row.column[i], message);
        });
    }

    // In exact arithmetic, a check whose entries are closed can only be contradicted by a crossing.
    template <bool InPlace, bool DropsTheClosed>
    __attribute__((noinline)) void take_turns() {
        Bounds* const to = problem_.bounds.get();
        const Bounds* const from = InPlace ? to : previous_.get();
        const Weight* const weights = problem_.weights.get();
        Check* kept = problem_.all_checks.get();
        problem_.for_checks(0, problem_.scheduled, [&](const Check& check, auto row) IPA_INLINE {
            Pair total{};
            send(check, row, from, weights, [&](Index i, Index offset, Pair message) IPA_INLINE {
                Bounds& bounds = Problem::at(to, offset);
                const Pair next = lowered(load(bounds), message);
                store(bounds, next), total = i == row.degree - 1 ? next : total + next;
            });
            if (DropsTheClosed) *kept = check, kept += total[0] + total[1] > 0;
        });
        if (DropsTheClosed) problem_.keep_scheduled_until(kept);
    }

    // One iteration of the informed schedule. A check with a sum of 0 would never be needed.
    __attribute__((noinline)) bool take_queued_turns(Index done) {
        if (!done) queue_.start(plan_, [&](Index turn) { return problem_.has_check_at(turn); });
        const ColumnView columns = columns_of(plan_);
        Bounds* const bounds = problem_.bounds.get();
        const Weight* const weights = problem_.weights.get();
        const auto is_needed = [&](Index turn) IPA_INLINE {
            double widest = 0;
            problem_.with_edges(problem_.check_at(turn), [&](auto row) IPA_INLINE {
                for_edges(row, [&](Index i) IPA_INLINE {
                    widest = raised(widest, width(load(Problem::at(bounds, row.column[i]))));
                });
            });
            return widest > 0;
        };
        return queue_.take_turns(plan_.scheduled, is_needed, [&](Index turn) IPA_INLINE {
            const Check& check = problem_.check_at(turn);
            News *const first = news_.get(), *last = first;
            problem_.with_edges(check, [&](auto row) IPA_INLINE {
                send(check, row, bounds, weights,
                     [&](Index, Index offset, Pair message) IPA_INLINE {
                         Bounds& own = Problem::at(bounds, offset);
                         const Pair before = load(own), now = lowered(before, message);
                         const Index v = offset / sizeof(Bounds);
                         const double limit = is_exact_ ? 0 : resolution_->limit(v);
                         store(own, now);
                         *last = {problem_.variable_of[v],
                                  (width(before) > limit) & !(width(now) > limit)};
                         last += (Pack<double, 2>::any(now < before)) & (v >= spare_variables);
                     });
            });
            // Only rounding to whole numbers gives a check news from its own messages.
            while (last-- != first)
                queue_.add_checks_of(last->variable, columns, plan_.integer ? no_turn : turn,
                                     last->has_narrowed);
        });
    }

    // Bounds only tighten, so what was once crossed or violated still is.
    bool is_contradicted() const {
        bool found[2];
        worker_.in_two_parts([&](int part) { found[part] = is_contradicted_in(part); });
        return found[0] || found[1];
    }

    __attribute__((noinline)) bool is_contradicted_in(int half) const {
        const Bounds* const bounds = problem_.bounds.get();
        const Weight* const weights = problem_.weights.get();
        Pair least{};
        problem_.for_checks(
            problem_.checks * half / 2, problem_.checks * (half + 1) / 2,
            [&](const Check& check, auto row) IPA_INLINE {
                Pair left = check.sum;
                for_edges(row, [&](Index i) IPA_INLINE { left += term(bounds, row, i, weights); });
                least = lowered(least, left);
            });
        Index crossed = 0;
        for (Index v = problem_.variables * half / 2, end = problem_.variables * (half + 1) / 2;
             v < end; ++v)
            crossed |= !(bounds[v].upper + bounds[v].lower >= 0) ? 1 : 0;
        return crossed || least[0] < 0 || least[1] < 0;
    }

    void negate_lower_bounds() {
        Bounds* const bounds = problem_.bounds.get();
        for (Index v = spare_variables, end = problem_.variables; v < end; ++v)
            bounds[v] = {bounds[v].lower * -1 + 0.0,
                         bounds[v].upper + 0.0};  // adding 0 turns -0 into 0
    }

    __attribute__((noinline)) void write(const Outcome& outcome, Entries entries) const {
        const Bounds* const bounds = problem_.bounds.get();
        const std::int32_t* const variable_of = problem_.variable_of.get();
        const Index end = problem_.variables;
        const auto write_side = [&](double Bounds::* side, double* out) IPA_INLINE {
            std::fill_n(out, plan_.variables, 0.0);
            IPA_UNROLL for (Index i = spare_variables; i < end; ++i) out[variable_of[i]] =
                bounds[i].*side;
        };
        if (outcome.closed) return write_side(&Bounds::lower, entries.lower);
        worker_.in_two_parts([&](int part) {
            write_side(part ? &Bounds::upper : &Bounds::lower,
                       part ? entries.upper : entries.lower);
        });
        std::fill_n(entries.resolved, plan_.variables, true);
        for (Index i = spare_variables; outcome.code != recovered && i < end; ++i)
            entries.resolved[variable_of[i]] =
                is_exact_ ? bounds[i].upper == bounds[i].lower : resolution_->is_resolved(i, 0);
    }

    Worker& worker_;
    const Plan& plan_;
    Problem problem_;
    std::optional<ResolvedEntries<1>> resolution_;  // exact signals need none
    Storage<Bounds> previous_;
    Storage<Pair> long_row_;
    Storage<News> news_;  // the variables that a turn has changed
    Index first_wide_ = 0;
    bool is_exact_ = false, gives_up_ = false, are_lower_bounds_plain_ = false;
    Queue queue_;
};

}  // namespace ipa::IPA_TARGET
