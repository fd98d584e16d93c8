// When one signal's passing ends, and with which code.
#pragma once

#include "engine.hpp"

namespace ipa::IPA_TARGET {

// How an iteration left its signals.
template <class Mask>
struct Progress {
    Mask moved{}, contradicted{};
};

// `engine` has three steps: `iterate`, `has_wide_entry`, and `has_open_entry`, which is the full
// and dearer test. Whether the bounds then meet the sums is left to the caller.
template <class Steps>
IPA_INLINE inline Progress<int> pass_until_it_stops(const Plan& plan, Steps& engine,
                                                    Outcome& outcome) {
    Progress<int> progress;
    for (bool stopped = false; !stopped;) {
        if (plan.max_iterations) progress = engine.iterate(outcome.iterations++);
        stopped =
            progress.contradicted || !progress.moved || outcome.iterations == plan.max_iterations;
        if (outcome.iterations && !progress.moved) outcome.code = partial;
        const bool wide = engine.has_wide_entry();
        if ((stopped || !wide) && !engine.has_open_entry(wide))
            outcome.code = recovered, stopped = true;
    }
    return progress;
}

}  // namespace ipa::IPA_TARGET
