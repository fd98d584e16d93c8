// What the router may ask of each instruction set's copy of the engines.
#pragma once

#include "../rules/rounding_widths.hpp"
#include "../common/storage.hpp"

// The functions between these two may use the instructions named.
#define IPA_PRAGMA(words) _Pragma(#words)
#ifdef __clang__
#define IPA_BEGIN_TARGET(names) \
    IPA_PRAGMA(clang attribute push(__attribute__((target(names))), apply_to = function))
#define IPA_END_TARGET IPA_PRAGMA(clang attribute pop)
#else
#define IPA_BEGIN_TARGET(names) IPA_PRAGMA(GCC push_options) IPA_PRAGMA(GCC target(names))
#define IPA_END_TARGET IPA_PRAGMA(GCC pop_options)
#endif

namespace ipa {

// What the sums of one signal say of its arithmetic as a whole.
struct Precision {
    bool whole;  // it rounds, though its weights and sums are whole numbers
    double resolution, least_scale, usual_share;
};

// One signal's sums as intervals, an entry per check. Fields mirror enclosure.py.
struct Sums {
    explicit Sums(Index checks)
        : low(checks + padding),
          high(checks + padding),
          slack(checks + padding),
          terms(checks + padding) {}

    static constexpr Index padding = 8;  // lets a loop end on a whole vector
    Storage<double> low, high, slack, terms;
    bool has_terms = false;
    Precision precision;
    Index zeros;  // how many are exactly 0
};

class Engine {
public:
    virtual ~Engine() = default;
    // Whole measurements that need no allowance are read as they are, and come with no `sums`.
    virtual void submit(Index signal, const Sums* sums) = 0;
    virtual void drain() {}
};

// How a check's update is computed. `general` divides by weights and can round to whole numbers.
enum Arithmetic { whole8, whole16, whole32, unweighted, weighted, general, with_outliers };
constexpr int arithmetics = with_outliers + 1;

// One signal at a time; the same without the entries that a sum of 0 closes; a signal per lane.
enum Path { single, reduced, in_lanes };
constexpr int paths = in_lanes + 1;

struct InstructionSet {
    std::uint64_t (*whole_ceiling)(const double* y, Index count);
    Index (*count_zeros)(const double* y, Index count);
    void (*enclose)(const Job& job, Index signal, Sums& sums);
    bool (*can_reduce)(const Plan& plan);
    Engine* (*new_engine)(Worker& worker, Arithmetic arithmetic, Path path);
};

namespace portable {
extern const InstructionSet instruction_set;
}
namespace avx2 {
extern const InstructionSet instruction_set;
}
namespace avx512 {
Engine* new_unweighted_lanes(Worker& worker);
}

}  // namespace ipa
