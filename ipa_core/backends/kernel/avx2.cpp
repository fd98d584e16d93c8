// The kernel again, with 32-byte vectors. It runs only where avx2_available() says so.
#include "job.hpp"

#ifdef IPA_HAS_AVX2_PATH
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#else
#pragma GCC target("avx2")
#endif

#define IPA_TARGET avx2
#define IPA_VECTOR_BYTES 32
#define IPA_AVX2_INTRINSICS
#include "router.hpp"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
