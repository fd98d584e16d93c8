#include "prepared.hpp"

#include <cmath>
#include <numeric>

#include "invalid.hpp"

namespace ipa {

Prepared::Prepared(const Matrix& matrix, const Options& options) : plan{matrix} {
    if (options.schedule < sequential || options.schedule > informed)
        refuse("schedule is %d; expected 0 (sequential), 1 (flooding) or 2 (informed)",
               options.schedule);
    if (options.schedule == flooding && options.turns.first)
        refuse("flooding has no order: leave order out, or use the sequential schedule");
    for (const auto& [count, name] :
         {std::pair{options.max_iterations, "max_iterations"}, {options.outliers, "outliers"}})
        if (count < 0) refuse("%s is %lld; expected 0 or more", name, printed(count));
    plan.schedule = options.schedule, plan.integer = options.integer;
    plan.max_iterations = options.max_iterations;
    plan.outliers = std::min(options.outliers, plan.checks);
    const bool has_extreme_weight = plan.max_weight > 0x1p1000 || plan.min_weight < 0x1p-1000;
    plan.divides = options.integer || options.outliers || has_extreme_weight;
    plan.columns = &columns_;
    take_order(options.turns);
    take_priors(options.lower, options.upper);
}

// The checks that get no turn follow those that do.
void Prepared::take_order(Checks turns) {
    order_.resize(plan.checks);
    std::iota(order_.begin(), order_.end(), 0);
    plan.order = order_.data(), plan.scheduled = plan.checks, plan.is_in_order = true;
    if (!turns.first) return;
    if (turns.count < 0 || turns.count > plan.checks)
        refuse("the order has %lld checks; expected from 0 to %lld", printed(turns.count),
               printed(plan.checks));
    std::vector<bool> has_turn(plan.checks);
    for (Index turn = 0; turn < turns.count; ++turn) {
        const std::int32_t check = order_[turn] = turns.first[turn];
        if (check < 0 || check >= plan.checks || has_turn[check])
            refuse("order[%lld] is %d; expected a check from 0 to %lld that has not had its turn",
                   printed(turn), check, printed(plan.checks - 1));
        has_turn[check] = true, plan.is_in_order &= check == turn;
    }
    Index next = plan.scheduled = turns.count;
    for (Index check = 0; check < plan.checks; ++check)
        if (!has_turn[check]) order_[next++] = check;
}

void Prepared::take_priors(Strided lower, Strided upper) {
    plan.prior_lower = lower, plan.prior_upper = upper, plan.has_whole_priors = true;
    const bool vary = lower.stride || upper.stride;
    for (Index v = 0; v < (vary ? plan.variables : std::min<Index>(plan.variables, 1)); ++v) {
        if (!(0 <= lower[v] && lower[v] < infinity && lower[v] <= upper[v]))
            refuse(
                "entry %lld has lower = %g and upper = %g; expected 0 <= lower <= upper, with "
                "a finite lower",
                printed(v), lower[v], upper[v]);
        plan.max_prior_lower = std::max(plan.max_prior_lower, lower[v]);
        plan.has_whole_priors &=
            lower[v] == std::floor(lower[v]) && upper[v] == std::floor(upper[v]);
    }
}

Rounding rounding_for(const Plan& plan, bool are_exact) {
    constexpr double unit_roundoff = 0x1p-53, whole_limit = 0x1p53, counts_limit = 0x1p43;
    const double terms = double(plan.max_degree) + 5, rate = 2 * std::log1p(-unit_roundoff);
    const double compounded = std::expm1(std::min(-terms * rate, 600.0));
    const double tiny = std::numeric_limits<double>::denorm_min() * 2 * terms * (1 + compounded);
    const double mean_degree =
        double(plan.row_start[plan.checks]) / double(std::max<Index>(plan.checks, 1));
    const bool proved_exact = are_exact || (plan.integer && plan.has_whole_weights);
    const bool passing_is_exact =
        plan.has_whole_weights && (plan.integer || !plan.weight) && plan.has_whole_priors;
    Rounding rounding{};
    rounding.unit = compounded / terms * (1 + 0x1p-10);
    rounding.underflow = tiny * std::max(plan.max_weight, 1.0);
    rounding.zero_is_exact = proved_exact || plan.min_weight > 0.5;
    rounding.exact_limit = !passing_is_exact ? 0 : proved_exact ? whole_limit : counts_limit;
    rounding.whole_limit = plan.has_whole_weights ? whole_limit : 0;
    rounding.resolution = 0x1p-26;
    rounding.retest_width = 4 * std::pow(whole_limit, -0.5);
    rounding.retest_miss = 0x1p-10;
    rounding.one_allowance = 2 * (mean_degree + 5) * rounding.unit / rounding.resolution;
    return rounding;
}

}  // namespace ipa
