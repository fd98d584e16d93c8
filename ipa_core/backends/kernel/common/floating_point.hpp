// What the processor and the compiled code really do with doubles.
#pragma once

#include "job.hpp"

#include <cfenv>

namespace ipa {

// The error bounds assume rounding to nearest and gradual underflow, and a library built with
// fast-math can switch the latter off for the whole process.
class DefaultFloatingPoint {
public:
#ifdef IPA_X86  // the standard calls also reload the x87 unit, which is slow and not used here
    DefaultFloatingPoint() { __builtin_ia32_ldmxcsr(0x1f80); }
    ~DefaultFloatingPoint() { __builtin_ia32_ldmxcsr(callers_); }

private:
    unsigned callers_ = __builtin_ia32_stmxcsr();
#else
    DefaultFloatingPoint() {
        std::fegetenv(&callers_);
        std::fesetenv(FE_DFL_ENV);
    }
    ~DefaultFloatingPoint() { std::fesetenv(&callers_); }

private:
    std::fenv_t callers_;
#endif
};

inline bool flushes_subnormals() {
    volatile double least = std::numeric_limits<double>::denorm_min();
    return least + least == 0;
}

// Clang announces few of its unsafe options, so each liberty is tried once for real.
__attribute__((noinline)) inline bool arithmetic_is_as_written() {
    const auto unknown = [](volatile double number) { return double(number); };
    const double huge = unknown(0x1p60), near_one = unknown(1 + 0x1p-30), zero = unknown(0);
    const double endless = unknown(infinity), nothing = endless - unknown(infinity);
    const bool reorders = (near_one + huge) - huge != 0;
    const bool fuses = near_one * near_one - unknown(1 + 0x1p-29) != 0;
    const bool inverts = unknown(5) / 3 != unknown(5) / unknown(3);
    const bool ignores_signs = 1 / unknown(-zero + 0.0) < 0;
    const bool assumes_finite = nothing == nothing || !(endless == infinity);
    return !(reorders || fuses || inverts || ignores_signs || assumes_finite);
}

}  // namespace ipa
