// What one call of the kernel is given and must fill. Fields mirror plan.py, which explains them.
#pragma once

// Every standard header is included here, before a file switches instruction sets: a library
// function compiled for AVX2 could otherwise be the copy that the linker keeps for all paths.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>
#include <vector>

namespace ipa {

using Index = std::int64_t;

enum Code : Index { recovered, partial, iteration_limit, inconsistent };

// A view of doubles in which a stride of 0 repeats a value.
struct Strided {
    const double* first = nullptr;
    Index row_stride = 0, stride = 0;
    double operator[](Index i) const { return first[i * stride]; }
    Strided row(Index r) const { return {first + r * row_stride, 0, stride}; }
};

struct Plan {
    Index checks, variables;
    const Index* row_start;
    const std::int32_t* column;
    const double* weight;       // null when every weight is 1
    const std::int32_t* order;  // all checks; the first `scheduled` take turns
    Index scheduled, max_iterations;
    Strided prior_lower, prior_upper;
    int flooding, integer, exact_on_whole_numbers;
    Index max_degree;
    double max_weight, max_prior_lower;
    bool has_empty_column;
};

struct Precision {
    double unit, underflow, zero_underflow, resolution;
};

struct Rounding {
    double whole_limit;
    Precision whole, summed;
};

// Which paths may run. None changes an answer; tests use this to reach each in turn.
struct Tuning {
    int vector_bytes, narrowest_bits, lanes;  // lanes: 1 always, 0 never, -1 where they pay
};

struct Outcome {
    Index code, iterations, rounded, closed;
};

struct Conflict {
    Index signal, check;
};

struct Job {
    const Plan& plan;
    Rounding rounding;
    Tuning tuning;
    Index signals, threads;
    const double* y;
    Strided atol, rtol;  // both null when there is no tolerance
    double *lower, *upper;
    bool* resolved;
    Outcome* outcomes;

    std::atomic<Index> next_signal{0};
    std::atomic<bool> abandoned{false};
    std::atomic<bool> any_open{false};  // until then, closed signals write their lower bounds only
};

struct NotFinite {};
struct Abandoned {};

// One thread's share of a job.
struct Share {
    Job& job;
    std::function<void()> poll;  // may set job.abandoned; empty off the calling thread
    std::vector<Conflict> conflicts;
    Index work_since_poll = 0;

    void pause_after(Index work);
};

// Each instruction set's copy of router.hpp.
namespace portable {
void decode_share(Share& share, bool in_lanes);
}
#ifdef __x86_64__
#define IPA_X86
namespace avx2 {
void decode_share(Share& share, bool in_lanes);
}
namespace avx512 {
void decode_share(Share& share, bool in_lanes);
}
#endif

// Memory aligned for any vector, and on huge pages if it is large. It is not cleared.
void* allocate(std::size_t bytes);
void release(void* memory);

// Decodes the whole job. `interrupted` is asked a few times a second, on the calling thread.
std::vector<Conflict> run(Job& job, const std::function<bool()>& interrupted);

}  // namespace ipa
