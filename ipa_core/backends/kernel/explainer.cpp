#include "explainer.hpp"

#include "columns.hpp"

namespace ipa {

Index Explainer::explain(const Plan& plan, const double* slack, Narrow* entries, Index count) {
    plan.columns->build(plan);
    rounding_.resize(plan.checks);
    for (Index turn = 0; turn < plan.checks; ++turn) rounding_[turn] = slack[plan.order[turn]];
    if (Index(explained_.size()) < count) explained_.resize(count);
    return plan.weight ? peel<true>(plan, entries, count) : peel<false>(plan, entries, count);
}

// What a round has explained counts only from the next round, as it does in NumPy.
template <bool Weighted>
Index Explainer::peel(const Plan& plan, Narrow* entries, Index count) {
    constexpr double growth = 3;
    constexpr int rounds = 8;
    const Columns& columns = *plan.columns;
    double* const rounding = rounding_.data();
    Narrow* const explained = explained_.data();
    for (int round = 0; round < rounds; ++round) {
        Index left = 0, done = 0;
        for (Index i = 0; i < count; ++i) {
            const Narrow entry = entries[i];
            bool fits = false;
            columns.for_edges<Weighted>(entry.variable, [&](Index turn, double weight) {
                fits |= entry.width * weight < growth * rounding[turn];
            });
            entries[left] = explained[done] = entry, left += !fits, done += fits;
        }
        if (!(count = left) || !done) break;
        for (Index i = 0; i < done; ++i)
            columns.for_edges<Weighted>(explained[i].variable, [&](Index turn, double weight) {
                rounding[turn] += explained[i].width * weight;
            });
    }
    return count;
}

}  // namespace ipa
