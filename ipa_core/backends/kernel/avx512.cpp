// The one engine that gains from 64-byte vectors: lanes of doubles on a 0/1 matrix.
#include "engines.hpp"

#ifdef IPA_X86
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512bw,avx512dq,avx512vl"))), \
                             apply_to = function)
#else
#pragma GCC target("avx512f,avx512bw,avx512dq,avx512vl")
#endif

#define IPA_TARGET avx512
#define IPA_VECTOR_BYTES 64
#define IPA_INTRINSICS
#include "lane_engine.hpp"
#include "real_rule.hpp"

ipa::Engine* ipa::avx512::new_unweighted_lanes(Worker& worker) {
    return new LaneEngine<RealRule<unweighted, 8>>(worker);
}

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
