// Decodes as many signals at once as a rule has lanes, and refills a lane when its signal ends.
#pragma once

#include "passing.hpp"

namespace ipa::IPA_TARGET {

template <class Rule>
class LaneEngine final : public Engine {
    using Lane = typename Rule::Lane;
    using Mask = typename Rule::Mask;
    static constexpr int lanes = Rule::lanes;
    static constexpr int patience = Rule::rounds ? 3 * lanes : lanes;

public:
    explicit LaneEngine(Worker& worker)
        : worker_(worker), job_(worker.job), plan_(job_.plan), passing_(job_) {}

    void submit(Index signal, const Sums* sums) override {
        int lane = 0;
        while (Lane::holds(running_, lane)) ++lane;
        passing_.rule.load(plan_, signal, sums, lane);
        signals_[lane] = signal;
        outcomes_[lane] = {iteration_limit, 0, false, sums && sums->precision.whole, false};
        Lane::mark(fresh_, lane), Lane::mark(running_, lane);
        while (count(running_) == lanes) run_a_while();
    }

    void drain() override {
        while (Lane::any(running_)) run_a_while();
    }

private:
    static int count(Mask mask) {
        int total = 0;
        for (int lane = 0; lane < lanes; ++lane) total += Lane::holds(mask, lane);
        return total;
    }

    // Starting and ending cost a few steps, for one lane or for all. So a lane that is done rests,
    // until the lanes have idled for about that long between them.
    void run_a_while() {
        if (Lane::any(fresh_)) passing_.start(fresh_, !Lane::any(running_ & ~fresh_));
        fresh_ = Mask{};
        for (int idled = 0, steps = 0; Lane::any(running_) && idled < patience && steps < 64;
             ++steps)
            step(), idled += lanes - count(running_);
        conclude();
    }

    __attribute__((noinline)) void step() {
        worker_.pause_after(plan_.size());
        Progress<Mask> progress;
        const bool iterates = plan_.max_iterations > 0;
        if (iterates) passing_.sweep(plan_.scheduled_checks(), running_, progress, nullptr);
        moved_ = (moved_ & ~running_) | (progress.moved & running_);
        contradicted_ |= progress.contradicted & running_;

        Mask cut_short = contradicted_;
        for (int lane = 0; lane < lanes; ++lane) {
            if (!Lane::holds(running_, lane)) continue;
            if ((outcomes_[lane].iterations += iterates) == plan_.max_iterations)
                Lane::mark(cut_short, lane);
        }
        wide_ = (wide_ & ~running_) | (wide_lanes() & running_);
        stopped_ |= cut_short | (running_ & ~moved_);
        resting_ |= stopped_ | (running_ & ~wide_);
        running_ &= ~resting_;
        passing_.rule.hold_still(resting_);
        if (Lane::any(cut_short)) conclude();  // whole numbers rest only where nothing moves them
    }

    // A resting signal leaves, unless it is narrow but not yet explained and can go on.
    __attribute__((noinline)) void conclude() {
        if (!Lane::any(running_ | resting_)) return;
        if (Rule::may_cross && plan_.schedule == sequential)
            hand_back(contradicted_ | passing_.crossed());
        passing_.rule.hold_still(Mask{});
        if (!Lane::any(resting_)) return;
        const Mask open = passing_.open(resting_, wide_), leaving = stopped_ | (resting_ & ~open);
        // A sweep that moved nothing has held the final bounds against each of its checks.
        const bool checked = plan_.max_iterations > 0 && !Lane::any(leaving & moved_);
        if (Lane::any(leaving))
            contradicted_ |= passing_.violated(checked ? plan_.unscheduled_checks()
                                                       : Checks{plan_.order, plan_.checks});
        retire(leaving, open);
        running_ |= resting_ & ~leaving;
        resting_ = stopped_ = contradicted_ = Mask{};
    }

    void hand_back(Mask crossed) {
        for (int lane = 0; lane < lanes; ++lane)
            if (Lane::holds(crossed & (running_ | resting_), lane))
                worker_.handed_back.push_back(signals_[lane]);
        running_ &= ~crossed, resting_ &= ~crossed, stopped_ &= ~crossed, contradicted_ &= ~crossed;
    }

    Mask wide_lanes() const {
        const auto* const bounds = passing_.bounds.get();
        Mask wide{};
        for (Index v = 0, end = plan_.variables; v < end && Lane::any(running_ & ~wide);)
            for (const Index stop = std::min(v + 64, end); v < stop; ++v)
                wide |= passing_.rule.is_wide(v, bounds[v]);
        return wide;
    }

    void retire(Mask leaving, Mask open) {
        int leavers[lanes], leaver_count = 0;
        for (int lane = 0; lane < lanes; ++lane) {
            if (!Lane::holds(leaving, lane)) continue;
            Outcome& outcome = outcomes_[lane];
            if (outcome.iterations && !Lane::holds(moved_, lane)) outcome.code = partial;
            if (!Lane::holds(open, lane)) outcome.code = recovered;
            if (Lane::holds(contradicted_, lane)) {
                outcome.code = inconsistent;
                if (!passing_.report_violated(lane, signals_[lane], worker_.conflicts))
                    passing_.report_crossed(lane, signals_[lane], worker_.conflicts);
            }
            passing_.conclude(job_, lane, outcome);
            job_.outcomes[signals_[lane]] = outcome;
            leavers[leaver_count++] = lane;
        }
        // A tile at a time, so that the lanes' bounds come into the first cache once for them all.
        for (Index first = 0; first < plan_.variables; first += tile_size)
            for (int i = 0; i < leaver_count; ++i) {
                const int lane = leavers[i];
                const Tile tile(job_.entries_of(signals_[lane]), first, plan_.variables);
                passing_.write(lane, outcomes_[lane], tile);
            }
    }

    Worker& worker_;
    Job& job_;
    const Plan& plan_;
    Passing<Rule> passing_;
    Index signals_[lanes];
    Outcome outcomes_[lanes];
    Mask fresh_{}, running_{}, resting_{};
    Mask moved_{}, wide_{}, contradicted_{}, stopped_{};  // as each lane's last iteration left it
};

}  // namespace ipa::IPA_TARGET
