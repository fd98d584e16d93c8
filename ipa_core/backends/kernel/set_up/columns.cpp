#include "columns.hpp"

namespace ipa {

void Columns::build(const Plan& plan) {
    const std::lock_guard<std::mutex> lock(building);
    if (built) return;
    const Index edges = plan.row_start[plan.checks];
    start.assign(plan.variables + 2, 0);
    for (Index edge = 0; edge < edges; ++edge) ++start[plan.column[edge] + 2];
    for (Index v = 0; v < plan.variables; ++v) start[v + 2] += start[v + 1];
    turns.resize(edges), weights.resize(plan.weight ? edges : 0);
    for (Index turn = 0; turn < plan.checks; ++turn) {
        const Index* const row = plan.row_start + plan.order[turn];
        for (Index edge = row[0]; edge < row[1]; ++edge) {
            const Index place = start[plan.column[edge] + 1]++;
            turns[place] = turn;
            if (plan.weight) weights[place] = plan.weight[edge];
        }
    }
    built = true;
}

ColumnView columns_of(const Plan& plan) {
    Columns& columns = *plan.columns;
    if (!columns.built) columns.build(plan);
    return {columns.start.data(), columns.turns.data(), columns.weights.data()};
}

}  // namespace ipa
