// One signal per lane. A pack of one lane is a plain number, so the same code serves both.
#pragma once

#include "../engines/engine.hpp"

namespace ipa::IPA_TARGET {

// A set that few processors need is kept quick to compile.
#ifdef IPA_FALLBACK
constexpr bool is_fallback = true;
#else
constexpr bool is_fallback = false;
#endif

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
    // For lanes of doubles, a bit for each. The compiler's builtins stand in for immintrin.h, which
    // takes seconds to parse.
    static unsigned bits(const Mask& mask) {
#ifdef IPA_INTRINSICS
        using Words = typename Pack<long long, sizeof mask / 8>::Value;
        if constexpr (sizeof mask == 64) return __builtin_ia32_cvtq2mask512(Words(mask));
        else return __builtin_ia32_movmskpd256(Value(mask));
#else
        return (mask[0] & 1) | (mask[1] & 2);
#endif
    }
    static bool any(const Mask& mask) {
#ifdef IPA_INTRINSICS
        using Words = typename Pack<long long, sizeof mask / 8>::Value;
        if constexpr (sizeof mask == 64) return bits(mask);
        else if constexpr (sizeof mask == 32)
            return !__builtin_ia32_ptestz256(Words(mask), Words(mask));
        else return !__builtin_ia32_ptestz128(Words(mask), Words(mask));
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
    static unsigned bits(Mask mask) { return mask; }
    static bool any(Mask mask) { return mask; }
};

template <class Value>
struct alignas(2 * sizeof(Value)) Interval {
    Value lower, upper;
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

template <class Value>
inline Interval<Value> tightened(Interval<Value> bounds, Value lower, Value upper) {
    return {raised(bounds.lower, lower), lowered(bounds.upper, upper)};
}

}  // namespace ipa::IPA_TARGET
