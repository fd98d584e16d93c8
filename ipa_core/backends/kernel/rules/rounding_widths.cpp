#include "rounding_widths.hpp"

namespace ipa {

Index RoundingWidths::explain(const Plan& plan, const double* slack, Narrow* entries, Index count) {
    double* const rounding = rounding_.get();
    const std::int32_t* const order = plan.order;
    _Pragma("GCC unroll 4") for (Index turn = 0, end = plan.checks; turn < end; ++turn)
        rounding[turn] = slack[order[turn]];
    return plan.weight ? peel<true>(plan, entries, count) : peel<false>(plan, entries, count);
}

// What a round has explained counts only from the next round, as it does in NumPy.
template <bool Weighted>
Index RoundingWidths::peel(const Plan& plan, Narrow* entries, Index count) {
    constexpr double growth = 3;
    constexpr int rounds = 8;
    const ColumnView columns = columns_of(plan);
    double* const rounding = rounding_.get();
    double* const explained = explained_.get();
    for (int round = 0; round < rounds; ++round) {
        Index done = 0;
        for (Index i = 0; i < count; ++i) {
            const double width = entries[i].width;
            double spare = -infinity;
            columns.for_edges<Weighted>(entries[i].variable, [&](Index turn, double weight) {
                spare = std::max(spare, growth * rounding[turn] - width * weight);
            });
            explained[i] = width * (spare > 0), done += spare > 0;
        }
        if (done == count || !done) return count - done;
        for (Index i = 0; i < count; ++i)
            columns.for_edges<Weighted>(entries[i].variable, [&](Index turn, double weight) {
                rounding[turn] += explained[i] * weight;
            });
        Index left = 0;
        for (Index i = 0; i < count; ++i)
            if (!explained[i]) entries[left++] = entries[i];
        count = left;
    }
    return count;
}

}  // namespace ipa
