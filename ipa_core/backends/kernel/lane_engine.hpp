// Decodes as many signals at once as a rule has lanes, and refills a lane when its signal ends.
#pragma once

#include "network.hpp"

namespace ipa::IPA_TARGET {

template <class Rule>
class LaneEngine final : public Engine {
    using Lane = typename Rule::Lane;
    using Mask = typename Rule::Mask;
    static constexpr int lanes = Rule::lanes;

public:
    explicit LaneEngine(Worker& worker)
        : worker_(worker), job_(worker.job), plan_(job_.plan), network_(job_) {}

    void submit(Index signal, const Sums* sums) override {
        int lane = 0;
        while (Lane::holds(live_, lane)) ++lane;
        network_.rule.load(plan_, signal, sums, lane);
        signals_[lane] = signal;
        outcomes_[lane] = {iteration_limit, 0, false, sums && sums->precision.whole, false};
        Lane::mark(fresh_, lane), Lane::mark(live_, lane);
        if (++busy_ < lanes) return;
        // Starting costs about a step, for one lane or for all. So lanes are refilled only once
        // they have idled for that long between them, which also keeps them in step.
        for (int idled = 0; busy_ && idled < lanes; idled += lanes - busy_) step();
    }

    void drain() override {
        while (busy_) step();
    }

private:
    __attribute__((noinline)) void step() {
        worker_.pause_after(plan_.size());
        if (Lane::any(fresh_)) network_.start(fresh_, !Lane::any(live_ & ~fresh_));
        fresh_ = Mask{};
        Progress<Mask> progress;
        const bool iterates = plan_.max_iterations > 0;
        if (iterates) network_.sweep(plan_.scheduled_checks(), live_, progress, nullptr);

        Mask stopped = live_ & (progress.contradicted | ~progress.moved);
        for (int lane = 0; lane < lanes; ++lane) {
            if (!Lane::holds(live_, lane)) continue;
            if ((outcomes_[lane].iterations += iterates) == plan_.max_iterations)
                Lane::mark(stopped, lane);
        }
        const Mask wide = wide_lanes(), ending = stopped | (live_ & ~wide);
        if (!Lane::any(ending)) return;
        const Mask open = network_.open(ending, wide), leaving = stopped | (ending & ~open);
        if (!Lane::any(leaving)) return;
        progress.contradicted |= network_.violated({plan_.order, plan_.checks});
        retire(leaving, open, progress);
    }

    Mask wide_lanes() const {
        const auto* const bounds = network_.bounds.get();
        Mask wide{};
        for (Index v = 0, end = plan_.variables; v < end && Lane::any(live_ & ~wide);)
            for (const Index stop = std::min(v + 64, end); v < stop; ++v)
                wide |= network_.rule.is_wide(v, bounds[v]);
        return wide;
    }

    void retire(Mask leaving, Mask open, const Progress<Mask>& progress) {
        int leavers[lanes], count = 0;
        for (int lane = 0; lane < lanes; ++lane) {
            if (!Lane::holds(leaving, lane)) continue;
            Outcome& outcome = outcomes_[lane];
            if (outcome.iterations && !Lane::holds(progress.moved, lane)) outcome.code = partial;
            if (!Lane::holds(open, lane)) outcome.code = recovered;
            if (Lane::holds(progress.contradicted, lane)) {
                outcome.code = inconsistent;
                if (!network_.report_violated(lane, signals_[lane], worker_.conflicts))
                    network_.report_crossed(lane, signals_[lane], worker_.conflicts);
            }
            network_.conclude(job_, lane, outcome);
            job_.outcomes[signals_[lane]] = outcome;
            leavers[count++] = lane;
        }
        live_ &= ~leaving, busy_ -= count;
        // A tile at a time, so that the lanes' bounds come into the first cache once for them all.
        for (Index first = 0; first < plan_.variables; first += tile_size)
            for (int i = 0; i < count; ++i) {
                const int lane = leavers[i];
                const Tile tile(job_.entries_of(signals_[lane]), first, plan_.variables);
                network_.write(lane, outcomes_[lane], tile);
            }
    }

    Worker& worker_;
    Job& job_;
    const Plan& plan_;
    Network<Rule> network_;
    Index signals_[lanes];
    Outcome outcomes_[lanes];
    Mask live_{}, fresh_{};
    int busy_ = 0;
};

}  // namespace ipa::IPA_TARGET
