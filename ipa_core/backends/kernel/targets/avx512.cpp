// The one engine that gains from 64-byte vectors: lanes of doubles on a 0/1 matrix.
#include "../engines/engine.hpp"

#ifdef IPA_X86
IPA_BEGIN_TARGET("avx512f,avx512bw,avx512dq,avx512vl")
#define IPA_TARGET avx512
#define IPA_VECTOR_BYTES 64
#define IPA_INTRINSICS
#include "../engines/lane_engine.hpp"
#include "../rules/real_rule.hpp"

ipa::Engine* ipa::avx512::new_unweighted_lanes(Worker& worker) {
    return new LaneEngine<RealRule<unweighted, 8>>(worker);
}
IPA_END_TARGET
#endif
