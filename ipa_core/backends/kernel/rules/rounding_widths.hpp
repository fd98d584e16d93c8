// The first test of `resolved`: which widths rounding explains. It gives what resolution.py gives.
#pragma once

#include "../common/storage.hpp"

namespace ipa {

// An entry whose width is above 0 and within its limit.
struct Narrow {
    double width;
    std::int32_t variable, place;  // in the whole problem, and among the engine's own variables
};

class RoundingWidths {
public:
    explicit RoundingWidths(const Plan& plan)
        : rounding_(plan.checks), explained_(plan.variables) {}

    // Removes the entries that are explained, and returns how many are left.
    Index explain(const Plan& plan, const double* slack, Narrow* entries, Index count);

private:
    template <bool Weighted>
    Index peel(const Plan& plan, Narrow* entries, Index count);

    Storage<double> rounding_;   // for each check: its allowance, and its explained terms
    Storage<double> explained_;  // for each entry: its width if this round explains it, or 0
};

}  // namespace ipa
