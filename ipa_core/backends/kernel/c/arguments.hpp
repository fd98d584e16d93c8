// What only a caller in C can get wrong. Each call is checked whole before a result is written.
#pragma once

#include <cmath>

#include "../set_up/invalid.hpp"
#include "ipa.h"

namespace ipa::c {

inline void require_given(const void* pointer, bool is_needed, const char* name) {
    if (is_needed && !pointer) refuse("%s is NULL", name);
}

// `each` has a number for every row or column. Without it, `all` serves for them.
inline Strided one_or_each(const double& all, const double* each) {
    return {each ? each : &all, 0, each ? 1 : 0};
}

struct Array {
    template <class T>
    Array(const char* its_name, const T* items, Index count)
        : name(its_name),
          first(reinterpret_cast<std::uintptr_t>(items)),
          bytes(items ? count * sizeof(T) : 0) {}

    bool overlaps(const Array& other) const {
        return bytes && other.bytes &&
               (first - other.first < other.bytes || other.first - first < bytes);
    }

    const char* name;
    std::uintptr_t first, bytes;
};

inline void check_arrays(const Plan& plan, Index signals, const ipa_sums& sums,
                         const ipa_results& results) {
    const Index m = plan.checks, n = plan.variables;
    const Index most = PTRDIFF_MAX / sizeof(double) / std::max<Index>({m, n, 1});
    if (signals < 0 || signals > most)
        refuse("signals is %lld; expected from 0 to %lld", printed(signals), printed(most));
    const char* const y = sums.high ? "low" : "y";
    require_given(sums.y, signals && m, y);
    require_given(results.lower, signals && n, "lower");
    require_given(results.upper, signals && n, "upper");
    require_given(results.status, signals, "status");
    const std::initializer_list<Array> read = {{y, sums.y, signals * m},
                                               {"high", sums.high, signals * m},
                                               {"atol_each", sums.atol_each, m},
                                               {"rtol_each", sums.rtol_each, m}};
    const std::initializer_list<Array> written = {
        {"lower", results.lower, signals * n},       {"upper", results.upper, signals * n},
        {"status", results.status, signals},         {"iterations", results.iterations, signals},
        {"resolved", results.resolved, signals * n}, {"conflicts", results.conflicts, signals * m}};
    for (const Array& result : written)
        for (const auto& others : {read, written})
            for (const Array& other : others)
                if (&other != &result && result.overlaps(other))
                    refuse("%s and %s overlap; give each result an array of its own", result.name,
                           other.name);
}

// Returns whether any is above 0.
inline bool check_tolerance(Strided tolerance, Index checks, const char* name, double most,
                            const char* expected) {
    bool any = false;
    for (Index c = 0; c < (tolerance.stride ? checks : 1); ++c) {
        any |= tolerance[c] > 0;
        if (tolerance[c] >= 0 && tolerance[c] <= most) continue;
        if (!tolerance.stride) refuse("%s is %g; expected %s", name, tolerance[c], expected);
        refuse("%s_each[%lld] is %g; expected %s", name, printed(c), tolerance[c], expected);
    }
    return any;
}

inline bool check_tolerances(Strided atol, Strided rtol, Index checks) {
    const bool absolute = check_tolerance(atol, checks, "atol", infinity, "a number of 0 or more");
    return check_tolerance(rtol, checks, "rtol", largest_double, "a finite number of 0 or more") ||
           absolute;
}

inline void check_sums(const ipa_sums& sums, Strided atol, Index signals, Index checks) {
    for (Index i = 0, c = 0; i < signals * checks; ++i, c = c + 1 < checks ? c + 1 : 0) {
        if (atol[c] == infinity) continue;
        const double y = sums.y[i], high = sums.high ? sums.high[i] : y;
        if (!(y <= high && y < infinity && high > -infinity)) {
            if (sums.high)
                refuse(
                    "row %lld of signal %lld has the limits %.17g and %.17g; expected low <= "
                    "high, with a finite number between",
                    printed(c), printed(i / checks), y, high);
            refuse(
                "row %lld of signal %lld is %g; expected a finite number, or an infinite atol to "
                "leave it out",
                printed(c), printed(i / checks), y);
        }
        if (sums.are_exact && (y != std::floor(y) || high != std::floor(high)))
            refuse("row %lld of signal %lld has %.17g; expected a whole number, as are_exact says",
                   printed(c), printed(i / checks), y != std::floor(y) ? y : high);
    }
}

// Said before the priors move inward, while they are still the caller's own numbers.
inline void require_whole_numbers_between(Strided lower, Strided upper, Index variables) {
    for (Index v = 0; v < variables && (!v || lower.stride || upper.stride); ++v)
        if (lower[v] >= 0 && std::ceil(lower[v]) > upper[v])
            refuse("entry %lld has lower = %.17g and upper = %.17g, with no whole number between",
                   printed(v), lower[v], upper[v]);
}

}  // namespace ipa::c
