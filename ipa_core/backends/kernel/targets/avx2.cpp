// The kernel again, with 32-byte vectors. It runs only where the processor has them.
#include "../engines/engine.hpp"

#ifdef IPA_X86
IPA_BEGIN_TARGET("avx2")
#define IPA_TARGET avx2
#define IPA_VECTOR_BYTES 32
#define IPA_INTRINSICS
#include "real_engines.hpp"
IPA_END_TARGET
#endif
