// The bounds hold only if each operation on doubles rounds once, as it is written. This file comes
// before all others. It refuses the compiler options that break that, or turns them off.
#pragma once

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || defined(__ASSOCIATIVE_MATH__) || \
    defined(__RECIPROCAL_MATH__) || defined(__NO_SIGNED_ZEROS__)
#error "interval passing needs IEEE arithmetic: build it without -ffast-math, its parts or -Ofast"
#endif
#if __FLT_EVAL_METHOD__ == 2 || __FLT_EVAL_METHOD__ < 0
#error "interval passing cannot use x87 arithmetic: build it with -msse2 -mfpmath=sse"
#endif
static_assert(sizeof 0.1 == 8, "build interval passing without -fsingle-precision-constant");

// Both compilers fuse a multiplication and an addition unless they are told not to.
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#else
#pragma GCC optimize("fp-contract=off")
#endif
