// The kernel with the 16-byte vectors that every processor has.
#include "../engines/engine.hpp"

#ifdef IPA_X86
#define IPA_FALLBACK
#endif
#define IPA_TARGET portable
#define IPA_VECTOR_BYTES 16
#include "real_engines.hpp"
#include "whole_engines.hpp"
