// The C face of the kernel. ipa.h says what each function does.
#include "../common/floating_point.hpp"

#include <cmath>
#include <memory>

#include "../set_up/matrix.hpp"
#include "../set_up/prepared.hpp"
#include "arguments.hpp"

struct ipa_decoder {
    std::vector<std::unique_ptr<ipa::Index[]>> arrays;
    std::vector<double> lower, upper;
    std::optional<ipa::Prepared> prepared;
    ipa::Rounding for_doubles, for_integers;
    ipa::Index threads;
};

namespace ipa::c {
namespace {

constexpr Index entries_in_a_block = 1 << 24, most_iterations = Index{1} << 62;

template <class Work>
int reporting_to(char* error, Work&& work) noexcept {
    const auto report = [&](int code, const char* cause) {
        if (error) std::snprintf(error, 256, "%s", cause);
        return code;
    };
    try {
        const DefaultFloatingPoint environment;
        work();
        return report(0, "");
    } catch (const std::invalid_argument& refusal) {
        return report(IPA_BAD_INPUT, refusal.what());
    } catch (const BadMeasurement&) {
        return report(IPA_BAD_INPUT, "a measurement changed during the call");
    } catch (const std::bad_alloc&) {
        return report(IPA_NO_MEMORY, "there is not enough memory");
    } catch (const std::length_error&) {
        return report(IPA_NO_MEMORY, "there is not enough memory");
    } catch (const std::exception& failure) {
        return report(IPA_SYSTEM_ERROR, failure.what());
    }
}

// Fills `kept` with one side of the priors, moved inward to whole numbers if x holds those.
template <class Inward>
Strided prior_in(std::vector<double>& kept, Strided given, Index variables, bool integer,
                 Inward&& inward) {
    kept.assign(given.first, given.first + (given.stride ? variables : 1));
    for (double& bound : kept) bound = (integer && bound >= 0 ? inward(bound) : bound) + 0.0;
    return {kept.data(), 0, given.stride};
}

void set_up(ipa_decoder& decoder, const GivenRows& rows, const ipa_options& given) {
    if (!arithmetic_is_as_written())
        refuse("this library was compiled with -ffast-math, a part of it, or -ffp-contract=fast");
    if (given.size != sizeof given) refuse("options must start from ipa_default_options()");
    if (given.threads < 1) refuse("threads is %d; expected 1 or more", given.threads);
    require_given(given.order, given.order_length, "order");
    require_given(rows.row_start.first, true, "row_start");
    const Matrix matrix = copied_matrix(rows, [&](std::size_t bytes) {
        std::unique_ptr<Index[]> array(new Index[bytes / sizeof(Index) + 1]);
        return decoder.arrays.emplace_back(std::move(array)).get();
    });
    Options options{};
    options.schedule = given.schedule, options.turns = {given.order, given.order_length};
    options.max_iterations = std::min(given.max_iterations, most_iterations);
    options.outliers = given.outliers, options.integer = given.integer;
    const Strided lower = one_or_each(given.lower, given.lower_each);
    const Strided upper = one_or_each(given.upper, given.upper_each);
    if (given.integer) require_whole_numbers_between(lower, upper, matrix.variables);
    options.lower = prior_in(decoder.lower, lower, matrix.variables, given.integer,
                             [](double bound) { return std::ceil(bound); });
    options.upper = prior_in(decoder.upper, upper, matrix.variables, given.integer,
                             [](double bound) { return std::floor(bound); });
    const Plan& plan = decoder.prepared.emplace(matrix, options).plan;
    decoder.for_doubles = rounding_for(plan, false);
    decoder.for_integers = rounding_for(plan, true);
    decoder.threads = std::min(given.threads, 1024);
}

// Where whole sums leave several whole numbers within rounding, only Python can go on to choose.
void reopen_unclear_counts(Outcome& outcome, Entries entries, Index variables) {
    for (Index v = 0; v < variables; ++v) {
        if (entries.upper[v] - std::ceil(entries.lower[v]) < 1) continue;
        entries.resolved[v] = false;
        if (outcome.code == recovered) outcome.code = partial;
    }
}

void write_results(const Job& job, Index first, const ipa_results& results) {
    const Index n = job.plan.variables;
    for (Index signal = 0; signal < job.signals; ++signal) {
        Outcome& outcome = job.outcomes[signal];
        const Entries entries = job.entries_of(signal);
        if (outcome.closed)
            std::copy_n(entries.lower, n, entries.upper), std::fill_n(entries.resolved, n, true);
        if (outcome.whole) reopen_unclear_counts(outcome, entries, n);
        results.status[first + signal] = outcome.code;
        if (results.iterations) results.iterations[first + signal] = outcome.iterations;
    }
    if (results.resolved)
        std::copy_n(job.entries.resolved, job.signals * n, results.resolved + first * n);
}

struct NeverInterrupts final : Caller {
    bool is_interrupted() override { return false; }
};

void decode(const ipa_decoder& decoder, Index signals, const ipa_sums& sums,
            const ipa_results& results) {
    const Plan& plan = decoder.prepared->plan;
    const Index m = plan.checks, n = plan.variables;
    check_arrays(plan, signals, sums, results);
    const Strided atol = one_or_each(sums.atol, sums.atol_each);
    const Strided rtol = one_or_each(sums.rtol, sums.rtol_each);
    const bool has_tolerance = check_tolerances(atol, rtol, m);
    if (has_tolerance && sums.high) refuse("limits take no tolerance; widen them instead");
    check_sums(sums, atol, signals, m);

    const Index step = std::min(std::max(entries_in_a_block / (n + 64), decoder.threads), signals);
    std::vector<Outcome> outcomes(step);
    const std::unique_ptr<bool[]> resolved(new bool[step * n + 1]);
    if (results.conflicts) std::fill_n(results.conflicts, signals * m, 0);
    for (Index first = 0; first < signals; first += step) {
        Job job{plan, sums.are_exact ? decoder.for_integers : decoder.for_doubles};
        job.signals = std::min(step, signals - first), job.threads = decoder.threads;
        job.y = sums.y + first * m, job.y_high = sums.high ? sums.high + first * m : nullptr;
        if (has_tolerance) job.atol = atol, job.rtol = rtol;
        job.entries = {results.lower + first * n, results.upper + first * n, resolved.get()};
        job.outcomes = outcomes.data();
        NeverInterrupts caller;
        for (const auto [signal, check] : run(job, caller))
            if (results.conflicts) results.conflicts[(first + signal) * m + check] = 1;
        write_results(job, first, results);
    }
}

}  // namespace
}  // namespace ipa::c

ipa_options ipa_default_options(void) {
    ipa_options options{};
    options.size = sizeof options;
    options.max_iterations = 1000, options.upper = ipa::infinity, options.threads = 1;
    return options;
}

ipa_decoder* ipa_new(int64_t rows, int64_t columns, const int64_t* row_start, const int32_t* column,
                     const double* weight, const ipa_options* options, char error[256]) {
    ipa_decoder* made = nullptr;
    ipa::c::reporting_to(error, [&] {
        auto decoder = std::make_unique<ipa_decoder>();
        const ipa::Index room = PTRDIFF_MAX / (2 * sizeof(double));
        const ipa::GivenRows given{rows, columns, {row_start, true}, {column, false}, weight, room};
        ipa::c::set_up(*decoder, given, options ? *options : ipa_default_options());
        made = decoder.release();
    });
    return made;
}

int ipa_decode_all(const ipa_decoder* decoder, int64_t signals, const ipa_sums* sums,
                   const ipa_results* results, char error[256]) {
    return ipa::c::reporting_to(error, [&] {
        ipa::c::require_given(decoder, true, "decoder");
        ipa::c::require_given(sums, true, "sums"), ipa::c::require_given(results, true, "results");
        ipa::c::decode(*decoder, signals, *sums, *results);
    });
}

int ipa_decode(const ipa_decoder* decoder, int64_t signals, const double* y, double atol,
               double rtol, double* lower, double* upper, int32_t* status, char error[256]) {
    const ipa_sums sums{y, nullptr, atol, rtol, nullptr, nullptr, 0};
    const ipa_results results{lower, upper, status, nullptr, nullptr, nullptr};
    return ipa_decode_all(decoder, signals, &sums, &results, error);
}

int ipa_decode_between(const ipa_decoder* decoder, int64_t signals, const double* low,
                       const double* high, double* lower, double* upper, int32_t* status,
                       char error[256]) {
    return ipa::c::reporting_to(error, [&] {
        ipa::c::require_given(decoder, true, "decoder");
        ipa::c::require_given(high, signals > 0 && decoder->prepared->plan.checks, "high");
        ipa::c::decode(*decoder, signals, {low, high}, {lower, upper, status});
    });
}

void ipa_free(ipa_decoder* decoder) { delete decoder; }
