// What one call of the kernel is given and must fill. Fields mirror plan.py, which explains them.
#pragma once

#include "strict_arithmetic.hpp"

// Every standard header that an engine needs is included here, before a file switches instruction
// sets: a library function compiled for AVX2 could otherwise be the copy that the linker keeps for
// all paths.
#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <functional>
#include <limits>
#include <new>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#ifdef __x86_64__
#define IPA_X86
#endif
#define IPA_INLINE __attribute__((always_inline))

namespace ipa {

using Index = std::int64_t;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double largest_double = std::numeric_limits<double>::max();

enum Code : Index { recovered, partial, iteration_limit, inconsistent };
enum Schedule : int { sequential, flooding, informed };

// A view of doubles in which a stride of 0 repeats a value.
struct Strided {
    const double* first = nullptr;
    Index row_stride = 0, stride = 0;
    double operator[](Index i) const { return first[i * stride]; }
    Strided row(Index r) const { return {first + r * row_stride, 0, stride}; }
};

// Some checks, in the order of their turns.
struct Checks {
    const std::int32_t* first;
    Index count;
};

struct Columns;

// A matrix by rows, with ascending columns and no weight of 0.
struct Matrix {
    Index checks, variables;
    const Index* row_start;
    const std::int32_t* column;
    const double* weight;  // null when every weight is 1
    Index max_degree;
    double min_weight, max_weight;
    bool has_whole_weights, may_have_empty_column;

    bool is_small() const { return variables <= 1 << 14; }  // one signal's doubles stay in a cache
    Index size() const { return row_start[checks] + checks + variables + 1; }
};

struct Plan : Matrix {
    const std::int32_t* order;  // all checks; the first `scheduled` take turns
    Index scheduled, max_iterations, outliers;
    Strided prior_lower, prior_upper;
    int schedule, integer, divides;
    double max_prior_lower;
    bool has_whole_priors, is_in_order;  // the latter if turn t is that of check t
    Columns* columns;

    Checks scheduled_checks() const { return {order, scheduled}; }
    Checks unscheduled_checks() const { return {order + scheduled, checks - scheduled}; }
};

// The matrix by columns, as plain pointers that a loop can keep in registers.
struct ColumnView {
    const Index* start;
    const std::int32_t* turns;
    const double* weights;

    // Visits the places in the order at which the checks of `v` stand, from first to last.
    template <bool Weighted, class Visitor>
    IPA_INLINE void for_edges(Index v, Visitor&& visit) const {
        Index i = start[v];
        const Index end = start[v + 1];
        const auto next = [&]() IPA_INLINE { visit(turns[i], Weighted ? weights[i] : 1), ++i; };
        if (end - i >= 3) next(), next(), next();
        _Pragma("GCC unroll 1") while (i < end) next();
    }
};

// The first call builds them. Threads that share a plan may all call this.
ColumnView columns_of(const Plan& plan);

struct Rounding {
    double unit, underflow;
    int zero_is_exact;
    double exact_limit, whole_limit, resolution, retest_width, retest_miss, one_allowance;
    const double *extra_terms, *extra_underflow;  // for each check, or both null
};

// Which paths may run. None changes an answer; tests use this to reach each in turn.
struct Tuning {
    int vector_bytes = 64, narrowest_bits = 8;
    int lanes = -1, shortcuts = -1;  // 1 always, 0 never, -1 where they pay
};

struct Outcome {
    Index code, iterations, needs_retest, whole, closed;
};

struct Conflict {
    Index signal, check;
};

// Where one signal's entries go.
struct Entries {
    double *lower, *upper;
    bool* resolved;
};

struct Job {
    const Plan& plan;
    Rounding rounding;
    Tuning tuning;
    Index signals, threads;
    const double* y;
    const double* y_high;  // null unless each sum lies from y to this
    Strided atol, rtol;    // both null when there is no tolerance
    Entries entries;
    Outcome* outcomes;

    bool has_spare_threads = false;  // a second one for each signal
    std::atomic<Index> next_signal{0};
    std::atomic<bool> abandoned{false};
    std::atomic<bool> any_open{false};  // until then, closed signals write their lower bounds only

    // `is_exact` says that a resolved entry's bounds are equal.
    void note_closed(Outcome& outcome, bool is_exact) {
        outcome.closed = is_exact && outcome.code == recovered && !any_open;
        if (!outcome.closed && !any_open) any_open = true;
    }

    Entries entries_of(Index signal) const {
        const Index first = signal * plan.variables;
        return {entries.lower + first, entries.upper + first, entries.resolved + first};
    }
};

struct BadMeasurement {};
struct Abandoned {};

// Whoever waits for a job. It is asked a few times a second, on its own thread.
class Caller {
public:
    virtual bool is_interrupted() = 0;
};

// What one thread keeps while it works on a job.
struct Worker {
    Job& job;
    Caller* caller;  // null off the calling thread
    std::vector<Conflict> conflicts;
    std::vector<Index> handed_back{};  // signals that are left to the single engine
    Index work_since_poll = 0;

    void pause_after(Index work);

    // Calls `work` with 0 and with 1, at once if there is a thread to spare. The two calls must
    // write to different places, and neither may throw.
    template <class Work>
    IPA_INLINE void in_two_parts(Work&& work) const {
        if (job.has_spare_threads) on_two_threads(std::ref(work));
        else work(0), work(1);
    }
    static void on_two_threads(const std::function<void(int)>& work);
};

// Decodes the whole job.
std::vector<Conflict> run(Job& job, Caller& caller);

// Decodes signals of the worker's job until none is left.
void route(Worker& worker);

}  // namespace ipa
