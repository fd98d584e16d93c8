// The lanes again, with 64-byte vectors. A single signal gains nothing from those.
#include "engines.hpp"

#ifdef IPA_X86
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512bw,avx512dq,avx512vl"))), \
                             apply_to = function)
#else
#pragma GCC target("avx512f,avx512bw,avx512dq,avx512vl")
#endif

#define IPA_TARGET avx512
#define IPA_VECTOR_BYTES 64
#define IPA_INTRINSICS
#include "instruction_set.hpp"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
