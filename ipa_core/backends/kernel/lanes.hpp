// One signal a lane. A pack of one lane is a plain number, so the same code serves both.
#pragma once

#include "job.hpp"

namespace ipa::IPA_TARGET {

constexpr double infinity = std::numeric_limits<double>::infinity();

template <class T, int Lanes>
struct Pack {
    typedef T Value __attribute__((vector_size(sizeof(T) * Lanes)));
    using Mask = decltype(Value{} < Value{});

    static Value all(T number) { return number - Value{}; }
    // With bit operations, which unlike `mask ? a : b` need no comparison and no slow blend.
    static Value blend(Mask mask, Value a, Value b) {
        return Value((mask & Mask(a)) | (~mask & Mask(b)));
    }

    // Through memory, since indexing a vector by a variable rewrites the whole register.
    static T get(const Value& pack, int lane) {
        T number;
        std::memcpy(&number, reinterpret_cast<const char*>(&pack) + lane * sizeof(T), sizeof(T));
        return number;
    }
    static void set(Value& pack, int lane, T number) {
        std::memcpy(reinterpret_cast<char*>(&pack) + lane * sizeof(T), &number, sizeof(T));
    }
    static bool holds(const Mask& mask, int lane) { return mask[lane]; }
    static void mark(Mask& mask, int lane, bool on = true) { mask[lane] = -on; }
    static bool any(const Mask& mask) {
#ifdef IPA_INTRINSICS
        if constexpr (sizeof mask == 64)
            return _mm512_test_epi64_mask(__m512i(mask), __m512i(mask));
        else if constexpr (sizeof mask == 32)
            return !_mm256_testz_si256(__m256i(mask), __m256i(mask));
        else return !_mm_testz_si128(__m128i(mask), __m128i(mask));
#else
        std::uint64_t words[sizeof mask / 8], all = 0;
        std::memcpy(words, &mask, sizeof mask);
        for (const std::uint64_t word : words) all |= word;
        return all;
#endif
    }
};

template <class T>
struct Pack<T, 1> {
    using Value = T;
    using Mask = int;

    static Value all(T number) { return number; }
    static Value blend(Mask mask, Value a, Value b) { return mask ? a : b; }
    static T get(Value pack, int) { return pack; }
    static void set(Value& pack, int, T number) { pack = number; }
    static bool holds(Mask mask, int) { return mask; }
    static void mark(Mask& mask, int, bool on = true) { mask = on; }
    static bool any(Mask mask) { return mask; }
};

template <class Value>
struct alignas(2 * sizeof(Value)) Interval {
    Value lower, upper;
};

template <class T>
class Storage {
public:
    // Idle lanes are computed on too, so theirs must be cleared.
    Storage(Index count, bool cleared) : first_(count ? allocate(count * sizeof(T)) : nullptr) {
        if (cleared && count) std::memset(first_, 0, count * sizeof(T));
    }
    Storage(const Storage&) = delete;
    ~Storage() { release(first_); }

    T* get() const { return static_cast<T*>(first_); }
    T& operator[](Index i) const { return get()[i]; }

private:
    void* first_;
};

// Some neighbouring entries of one signal's result.
constexpr Index tile_size = 128;
struct Tile {
    Index first, size;
    double *lower, *upper;
    bool* resolved;
};

// A NaN candidate, from inf - inf, leaves the bound as it was.
template <class Value>
inline Value raised(Value bound, Value candidate) {
    return candidate > bound ? candidate : bound;
}

template <class Value>
inline Value lowered(Value bound, Value candidate) {
    return candidate < bound ? candidate : bound;
}

// Stores the tighter of `bounds` and `message`, and reports the lanes in which that is news.
template <class Value>
inline auto tighten(Interval<Value>& bounds, Value lower, Value upper) {
    const Interval<Value> before = bounds;
    bounds = {raised(before.lower, lower), lowered(before.upper, upper)};
    return (lower > before.lower) | (upper < before.upper);
}

// A check's edges. A Degree above 0 is known at compile time, which unrolls the loops over them.
template <int Degree>
struct Row {
    const std::int32_t* column;
    Index first_edge;
    static constexpr Index size = Degree;
};

template <>
struct Row<0> {
    const std::int32_t* column;
    Index first_edge, size;
};

#define IPA_INLINE __attribute__((always_inline))
#define IPA_UNROLL _Pragma("GCC unroll 8")

template <bool Unrolled, class Visitor>
IPA_INLINE inline void visit_row(const Index* row_start, const std::int32_t* column, Index check,
                                 Visitor&& visit) {
    const Index first = row_start[check], degree = row_start[check + 1] - first;
    if constexpr (Unrolled) {
        if (degree == 7) return visit(Row<7>{column + first, first});
        if (degree == 6) return visit(Row<6>{column + first, first});
        if (degree == 8) return visit(Row<8>{column + first, first});
        if (degree == 4) return visit(Row<4>{column + first, first});
        if (degree == 5) return visit(Row<5>{column + first, first});
    }
    visit(Row<0>{column + first, first, degree});
}

}  // namespace ipa::IPA_TARGET
