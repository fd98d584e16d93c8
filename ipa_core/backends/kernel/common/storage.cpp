// Working memory for the engines.
#include "storage.hpp"

#include <cstdlib>
#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace ipa {

namespace {

constexpr std::size_t widest_interval = 128, huge_page = 2 << 20;

// On a small graph, the calls of malloc would take a tenth of a signal's time. So each thread
// hands out pieces of one block, and starts again once all are back. The C library keeps nothing
// between calls, and a sanitizer must see where each array ends.
#if defined(IPA_KEEPS_NO_MEMORY) || defined(__SANITIZE_ADDRESS__)
void* take_from_the_block(std::size_t) { return nullptr; }
bool return_to_the_block(void*) { return false; }
#else
struct Arena {
    static constexpr std::size_t size = 1 << 18;
    struct alignas(widest_interval) Block {
        char bytes[size];
    };
    std::unique_ptr<Block> block{new Block};
    std::size_t used = 0, pieces = 0;
};
thread_local Arena arena;

void* take_from_the_block(std::size_t bytes) {
    Arena& own = arena;
    if (bytes > own.size - own.used) return nullptr;
    char* const piece = own.block->bytes + own.used;
    own.used += (bytes + widest_interval - 1) & -widest_interval, ++own.pieces;
    return piece;
}

bool return_to_the_block(void* memory) {
    Arena& own = arena;
    if (std::uintptr_t(memory) - std::uintptr_t(own.block->bytes) >= own.size) return false;
    if (--own.pieces == 0) own.used = 0;
    return true;
}
#endif

}  // namespace

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(memory) % huge_page;
    if (bytes >= skipped + huge_page)
        madvise(static_cast<char*>(memory) + skipped, bytes - skipped, MADV_HUGEPAGE);
#endif
}

// Aligned by hand, with the true address kept just below: malloc has a fast path for small sizes,
// and its aligned relatives do not.
void* allocate(std::size_t bytes) {
    if (void* const piece = take_from_the_block(bytes)) return piece;
    const std::size_t alignment = bytes < huge_page ? widest_interval : huge_page;
    char* const block = static_cast<char*>(std::malloc(bytes + alignment));
    if (!block) throw std::bad_alloc();
    char* const memory = block + alignment - reinterpret_cast<std::uintptr_t>(block) % alignment;
    reinterpret_cast<void**>(memory)[-1] = block;
    prefer_huge_pages(memory, bytes);
    return memory;
}

void release(void* memory) {
    if (!return_to_the_block(memory)) std::free(static_cast<void**>(memory)[-1]);
}

}  // namespace ipa
