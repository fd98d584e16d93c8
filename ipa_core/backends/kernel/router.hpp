// Sends each signal to the engine with the narrowest numbers that provably hold it.
// Compiled once for each instruction set, named by IPA_TARGET and IPA_VECTOR_BYTES.
#pragma once

#include "engine.hpp"
#include "real_rule.hpp"
#include "whole_rule.hpp"

namespace ipa::IPA_TARGET {

template <class Rule>
class EngineOnDemand {
public:
    void submit(Share& share, Index signal) {
        if (!engine_) engine_.reset(new Engine<Rule>(share));
        engine_->submit(signal);
    }
    void drain() {
        if (engine_) engine_->drain();
    }

private:
    std::unique_ptr<Engine<Rule>> engine_;
};

// More than 32 lanes of bytes would gain less than they lose by leaving the first cache.
template <bool UseLanes, class T>
constexpr int lanes_of = UseLanes ? std::min(IPA_VECTOR_BYTES / int(sizeof(T)), 32) : 1;

template <bool UseLanes>
void route(Share& share) {
    using Rule8 = WholeRule<std::int8_t, lanes_of<UseLanes, std::int8_t>>;
    using Rule16 = WholeRule<std::int16_t, lanes_of<UseLanes, std::int16_t>>;
    using Rule32 = WholeRule<std::int32_t, lanes_of<UseLanes, std::int32_t>>;
    EngineOnDemand<Rule8> whole8;
    EngineOnDemand<Rule16> whole16;
    EngineOnDemand<Rule32> whole32;
    constexpr int doubles = lanes_of<UseLanes, double>;
    EngineOnDemand<RealRule<false, false, doubles>> real;
    EngineOnDemand<RealRule<false, true, doubles>> integer;
    EngineOnDemand<RealRule<true, false, doubles>> weighted;
    EngineOnDemand<RealRule<true, true, doubles>> weighted_integer;

    Job& job = share.job;
    const Plan& plan = job.plan;
    const bool may_be_whole = !plan.weight && plan.exact_on_whole_numbers && !job.atol.first;
    const int narrowest = job.tuning.narrowest_bits;
    const auto submit = [&](Index signal) {
        if (plan.weight && plan.integer) return weighted_integer.submit(share, signal);
        if (plan.weight) return weighted.submit(share, signal);
        if (may_be_whole) {
            const std::uint64_t ceiling = whole_ceiling(job.y + signal * plan.checks, plan.checks);
            if (double(ceiling) < job.rounding.whole_limit) {
                if (narrowest <= 8 && Rule8::fits(plan, ceiling))
                    return whole8.submit(share, signal);
                if (narrowest <= 16 && Rule16::fits(plan, ceiling))
                    return whole16.submit(share, signal);
                if (narrowest <= 32 && Rule32::fits(plan, ceiling))
                    return whole32.submit(share, signal);
            }
        }
        if (plan.integer) return integer.submit(share, signal);
        real.submit(share, signal);
    };

    // Runs shrink, so that the threads end together. They stay as long as a huge page of results,
    // since threads that touch a fresh page at once each clear it.
    const Index page = (1 << 18) / (plan.variables + 1);
    const Index shortest = std::min(page, job.signals / (8 * job.threads)) + 1;
    for (;;) {
        const Index run = std::max((job.signals - job.next_signal) / (2 * job.threads), shortest);
        const Index first = job.next_signal.fetch_add(run);
        if (first >= job.signals) break;
        for (Index signal = first; signal < std::min(first + run, job.signals); ++signal)
            submit(signal);
    }
    whole8.drain(), whole16.drain(), whole32.drain();
    real.drain(), integer.drain(), weighted.drain(), weighted_integer.drain();
}

void decode_share(Share& share, bool in_lanes) {
    if (in_lanes) route<true>(share);
    else if constexpr (IPA_VECTOR_BYTES <= 32) route<false>(share);
}

}  // namespace ipa::IPA_TARGET
