// Working memory for the engines.
#include <cstdlib>

#include "storage.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace ipa {

// Aligned by hand, with the true address kept just below: malloc has a fast path for small sizes,
// and its aligned relatives do not.
void* allocate(std::size_t bytes) {
    constexpr std::size_t widest_interval = 128, huge_page = 2 << 20;
    const std::size_t alignment = bytes < huge_page ? widest_interval : huge_page;
    char* const block = static_cast<char*>(std::malloc(bytes + alignment));
    if (!block) throw std::bad_alloc();
    char* const memory = block + alignment - reinterpret_cast<std::uintptr_t>(block) % alignment;
    reinterpret_cast<void**>(memory)[-1] = block;
#ifdef MADV_HUGEPAGE
    // A large graph is read at random, and on small pages mostly waits for address translation.
    if (alignment == huge_page) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

void release(void* memory) {
    if (memory) std::free(static_cast<void**>(memory)[-1]);
}

}  // namespace ipa
