// The kernel again, with 32-byte vectors. It runs only where the processor has them.
#include "engines.hpp"

#ifdef IPA_X86
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#else
#pragma GCC target("avx2")
#endif

#define IPA_TARGET avx2
#define IPA_VECTOR_BYTES 32
#define IPA_INTRINSICS
#include "instruction_set.hpp"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
