// The rest of avx2.cpp, apart so that the two can be compiled at once.
#include "../engines/engine.hpp"

#ifdef IPA_X86
IPA_BEGIN_TARGET("avx2")
#define IPA_TARGET avx2
#define IPA_VECTOR_BYTES 32
#define IPA_INTRINSICS
#include "whole_engines.hpp"
IPA_END_TARGET
#endif
