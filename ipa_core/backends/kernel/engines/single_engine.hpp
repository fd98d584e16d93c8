// Decodes one signal at a time, and gives turns only to the checks that can still move something.
#pragma once

#include "due_checks.hpp"
#include "passing.hpp"
#include "../rules/outlier_rule.hpp"

namespace ipa::IPA_TARGET {

template <class Rule>
class SingleEngine final : public Engine {
    using Bounds = typename Rule::Bounds;

public:
    explicit SingleEngine(Worker& worker)
        : worker_(worker),
          plan_(worker.job.plan),
          passing_(worker.job),
          unsettled_(plan_.checks + 1) {}

    void submit(Index signal, const Sums* sums) override {
        Job& job = worker_.job;
        start(plan_, signal, sums);
        Outcome outcome{iteration_limit, 0, false, sums && sums->precision.whole, false};
        const Progress<int> last = pass_until_it_stops(plan_, *this, outcome);
        if (is_contradicted(plan_, signal, last)) outcome.code = inconsistent;
        passing_.conclude(job, 0, outcome);
        job.outcomes[signal] = outcome;
        for (Index first = 0; first < plan_.variables; first += tile_size)
            passing_.write(0, outcome, Tile(job.entries_of(signal), first, plan_.variables));
    }

    Progress<int> iterate(Index done) {
        Progress<int> progress = take_turns(plan_, done);
        if constexpr (std::is_same_v<Rule, OutlierRule>)
            if ((progress.moved || !done || plan_.schedule == informed) && !progress.contradicted &&
                passing_.rule.drop_the_wrong(plan_, passing_.bounds.get()))
                progress.moved = all_are_due_ = true;
        return progress;
    }

    // No entry ever widens, so the search goes on from where it last stopped.
    bool has_wide_entry() {
        constexpr Index block = 32;
        const Bounds* const bounds = passing_.bounds.get();
        for (; first_wide_ < plan_.variables; first_wide_ += block) {
            int wide = false;
            for (Index v = first_wide_, end = std::min(v + block, plan_.variables); v < end; ++v)
                wide |= passing_.rule.is_wide(v, bounds[v]);
            if (wide) return true;
        }
        return false;
    }

    bool has_open_entry(bool wide) { return passing_.open(true, wide); }

private:
    void start(const Plan& plan, Index signal, const Sums* given) {
        worker_.pause_after(plan.size());
        passing_.rule.load(plan, signal, given, 0);
        passing_.start(true, true);
        const bool zeros_settle = plan.max_prior_lower == 0;
        const auto sums = passing_.rule.sums();
        const std::int32_t* const order = plan.order;
        std::int32_t* kept = unsettled_.get();
        for (Index turn = 0, end = plan.scheduled; turn < end; ++turn) {
            *kept = order[turn];
            kept += !(zeros_settle & Rule::starts_settled(sums[order[turn]]));
        }
        unsettled_count_ = kept - unsettled_.get();
        first_wide_ = 0, all_are_due_ = true;
    }

    Progress<int> take_turns(const Plan& plan, Index done) {
        const int setting = worker_.job.tuning.shortcuts;
        const Index plain = setting < 0 ? plain_sweeps : setting ? 1 : plan.max_iterations;
        if (plan.schedule == informed) return take_queued_turns(plan);
        if (plan.schedule == sequential && done >= plain) return sweep_the_due(plan);
        Progress<int> progress;
        std::int32_t* const first = unsettled_.get();
        unsettled_count_ = passing_.sweep({first, unsettled_count_}, true, progress, first) - first;
        worker_.pause_after(plan.size());
        return progress;
    }

    // A check whose variables are as it last found them would send what it sent then.
    __attribute__((noinline)) Progress<int> sweep_the_due(const Plan& plan) {
        if (std::exchange(all_are_due_, false))
            columns_ = columns_of(plan), due_.fill(plan.scheduled);
        Progress<int> progress;
        for (Index turn = -1; (turn = due_.take_from(turn + 1)) != no_turn;)
            take_turn(plan, turn, progress);
        return progress;
    }

    // One iteration of the informed schedule: as many turns as a sweep has.
    __attribute__((noinline)) Progress<int> take_queued_turns(const Plan& plan) {
        if (std::exchange(all_are_due_, false))
            columns_ = columns_of(plan), queue_.start(plan, [](Index) { return true; });
        Progress<int> progress;
        progress.moved = queue_.take_turns(
            plan.scheduled,
            [&](Index turn) IPA_INLINE { return is_needed(row_of(plan, plan.order[turn])); },
            [&](Index turn) IPA_INLINE { take_turn(plan, turn, progress); });
        return progress;
    }

    // The checks of each changed variable become due.
    __attribute__((noinline)) void take_turn(const Plan& plan, Index turn,
                                             Progress<int>& progress) {
        const std::int32_t check = plan.order[turn];
        const Row<0> row = row_of(plan, check);
        const Rule& rule = passing_.rule;
        passing_.take_turn(check, progress);
        for (Index i = 0; i < row.size; ++i) {
            const Index v = row.column[i];
            const Bounds before = passing_.before_the_turn(i), now = passing_.bounds[v];
            if (!passing_.differ(before, now)) continue;
            // A sequential sweep looks for crossed bounds only where whole numbers can cause them.
            if (plan.schedule == informed || plan.integer)
                progress.contradicted |= now.lower > now.upper;
            const bool narrowed = rule.is_wide(v, before) && !rule.is_wide(v, now);
            if (plan.schedule == sequential) due_.add_checks_of(v, columns_, plan.scheduled);
            // Only rounding to whole numbers gives a check news from its own messages.
            else queue_.add_checks_of(v, columns_, plan.integer ? no_turn : turn, narrowed);
        }
        worker_.pause_after(row.size + 1);
    }

    bool is_needed(Row<0> row) const {
        const Bounds* const bounds = passing_.bounds.get();
        bool open = false;
        for (Index i = 0; i < row.size; ++i)
            open |= bounds[row.column[i]].lower < bounds[row.column[i]].upper;
        return open;
    }

    // Holds the bounds against every measurement that is not already known to fit.
    bool is_contradicted(const Plan& plan, Index signal, Progress<int> last) {
        // A sweep that moved nothing has done so for its checks, unless they may be outliers.
        const bool is_checked =
            !last.moved && plan.max_iterations && plan.schedule != informed && !plan.outliers;
        const bool already = last.contradicted;
        if (!already && (is_checked || !passing_.violated({unsettled_.get(), unsettled_count_})) &&
            !passing_.violated(plan.unscheduled_checks()))
            return false;
        const Index violated = passing_.report_violated(0, signal, worker_.conflicts);
        if (!violated) passing_.report_crossed(0, signal, worker_.conflicts);
        return already || violated > plan.outliers;
    }

    Worker& worker_;
    const Plan& plan_;
    Passing<Rule> passing_;
    Storage<std::int32_t> unsettled_;
    Index unsettled_count_ = 0, first_wide_ = 0;
    bool all_are_due_ = true;
    ColumnView columns_{};
    DueSet due_;
    Queue queue_;
};

}  // namespace ipa::IPA_TARGET
