// The kernel for any processor: 16-byte vectors, which are SSE2 on x86-64 and NEON on ARM.
#define IPA_TARGET portable
#define IPA_VECTOR_BYTES 16
#include "instruction_set.hpp"
