// For each variable, the turns of its checks. Few signals need this, so it is built on demand.
#pragma once

#include "job.hpp"

namespace ipa {

class Columns {
public:
    // Threads that share a plan may all call this.
    void build(const Plan& plan) {
        const std::lock_guard<std::mutex> lock(building_);
        if (built_) return;
        const auto for_scheduled_edges = [&](auto visit) {
            for (Index turn = 0; turn < plan.scheduled; ++turn) {
                const Index* const row = plan.row_start + plan.order[turn];
                for (Index edge = row[0]; edge < row[1]; ++edge) visit(turn, plan.column[edge]);
            }
        };
        start_.assign(plan.variables + 2, 0);
        for_scheduled_edges([&](Index, Index v) { ++start_[v + 2]; });
        for (Index v = 0; v < plan.variables; ++v) start_[v + 2] += start_[v + 1];
        turns_.resize(start_.back());
        for_scheduled_edges([&](Index turn, Index v) { turns_[start_[v + 1]++] = turn; });
        built_ = true;
    }

    void forget() { built_ = false; }

    // Visits the places in the order at which the checks of `v` stand, from first to last.
    template <class Visitor>
    IPA_INLINE void for_turns(Index v, Visitor&& visit) const {
        for (Index i = start_[v], end = start_[v + 1]; i < end; ++i) visit(turns_[i]);
    }

private:
    std::mutex building_;
    bool built_ = false;
    std::vector<Index> start_;
    std::vector<std::int32_t> turns_;
};

}  // namespace ipa
