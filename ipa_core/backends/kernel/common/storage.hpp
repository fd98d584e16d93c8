// Working memory for the engines.
#pragma once

#include "job.hpp"

namespace ipa {

// Memory aligned for any vector, and on huge pages if it is large. It is not cleared.
// The thread that took it must release it.
void* allocate(std::size_t bytes);
void release(void* memory);

// A large graph is read at random, and on small pages mostly waits for address translation.
void prefer_huge_pages(void* memory, std::size_t bytes);

template <class T>
class Storage {
public:
    // Idle lanes are computed on too, so theirs must be cleared. The pointer is never null, which
    // memcmp and its kin forbid even for no bytes.
    explicit Storage(Index count, bool cleared = false)
        : first_(allocate(std::max<Index>(count, 1) * sizeof(T))) {
        if (cleared) std::memset(first_, 0, count * sizeof(T));
    }
    Storage(const Storage&) = delete;
    ~Storage() { release(first_); }

    T* get() const { return static_cast<T*>(first_); }
    T& operator[](Index i) const { return get()[i]; }

private:
    void* first_;
};

}  // namespace ipa
