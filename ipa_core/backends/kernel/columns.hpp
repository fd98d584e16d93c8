// For each variable, the turns of its checks. Counts seldom need this, so it is built on demand.
#pragma once

#include "job.hpp"

namespace ipa {

class Columns {
public:
    // Threads that share a plan may all call this.
    void build(const Plan& plan);
    void forget() { built_ = false; }

    // Visits the places in the order at which the checks of `v` stand, from first to last.
    template <bool Weighted, class Visitor>
    IPA_INLINE void for_edges(Index v, Visitor&& visit) const {
        Index i = start_[v];
        const Index end = start_[v + 1];
        const auto next = [&]() IPA_INLINE { visit(turns_[i], Weighted ? weights_[i] : 1), ++i; };
        if (end - i >= 3) next(), next(), next();
        _Pragma("GCC unroll 1") while (i < end) next();
    }

private:
    std::mutex building_;
    std::atomic<bool> built_{false};
    std::vector<Index> start_;
    std::vector<std::int32_t> turns_;
    std::vector<double> weights_;
};

}  // namespace ipa
