#include "columns.hpp"

namespace ipa {

void Columns::build(const Plan& plan) {
    if (built_) return;
    const std::lock_guard<std::mutex> lock(building_);
    if (built_) return;
    const Index edges = plan.row_start[plan.checks];
    start_.assign(plan.variables + 2, 0);
    for (Index edge = 0; edge < edges; ++edge) ++start_[plan.column[edge] + 2];
    for (Index v = 0; v < plan.variables; ++v) start_[v + 2] += start_[v + 1];
    turns_.resize(edges), weights_.resize(plan.weight ? edges : 0);
    for (Index turn = 0; turn < plan.checks; ++turn) {
        const Index* const row = plan.row_start + plan.order[turn];
        for (Index edge = row[0]; edge < row[1]; ++edge) {
            const Index place = start_[plan.column[edge] + 1]++;
            turns_[place] = turn;
            if (plan.weight) weights_[place] = plan.weight[edge];
        }
    }
    built_ = true;
}

}  // namespace ipa
