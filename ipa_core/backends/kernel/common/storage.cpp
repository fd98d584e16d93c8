// Working memory for the engines.
#include <cstdlib>
#include <memory>

#include "storage.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace ipa {

namespace {

constexpr std::size_t widest_interval = 128, huge_page = 2 << 20;

// On a small graph, the calls of malloc would take a tenth of a signal's time. So each thread
// hands out pieces of one block, and starts again once all are back.
struct Arena {
#ifdef __SANITIZE_ADDRESS__  // it must see where each array ends
    static constexpr std::size_t size = 0;
#else
    static constexpr std::size_t size = 1 << 18;
#endif
    struct alignas(widest_interval) Block {
        char bytes[size + 1];
    };
    std::unique_ptr<Block> block{new Block};
    std::size_t used = 0, pieces = 0;
};
thread_local Arena arena;

}  // namespace

// Aligned by hand, with the true address kept just below: malloc has a fast path for small sizes,
// and its aligned relatives do not.
void* allocate(std::size_t bytes) {
    if (Arena& own = arena; bytes <= own.size - own.used) {
        char* const piece = own.block->bytes + own.used;
        own.used += (bytes + widest_interval - 1) & -widest_interval, ++own.pieces;
        return piece;
    }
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
    Arena& own = arena;
    if (std::uintptr_t(memory) - std::uintptr_t(own.block->bytes) >= own.size)
        std::free(static_cast<void**>(memory)[-1]);
    else if (--own.pieces == 0) own.used = 0;
}

}  // namespace ipa
