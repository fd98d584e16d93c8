// Draws the supports of a chunk, bit for bit as study/_signals.py does.
#pragma once

#include "pattern.hpp"

namespace ipa::study {

struct Wide {
    Word high, low;
};

inline Wide multiply(Word a, Word b) {
#ifdef __SIZEOF_INT128__
    const auto result = static_cast<unsigned __int128>(a) * b;
    return {Word(result >> 64), Word(result)};
#else
    constexpr Word half = 0xffffffff;
    const Word bottom = (a & half) * (b & half);
    const Word left = (a >> 32) * (b & half) + (bottom >> 32);
    const Word right = (a & half) * (b >> 32) + (left & half);
    return {(a >> 32) * (b >> 32) + (left >> 32) + (right >> 32), a * b};
#endif
}

// NumPy's PCG64.
struct Generator {
    Wide state, increment;

    Word next() {
        constexpr Wide factor{0x2360ed051fc65da4, 0x4385df649fccf645};
        const Word high = state.high * factor.low + state.low * factor.high + increment.high;
        state = multiply(state.low, factor.low);
        state.high += high + __builtin_add_overflow(state.low, increment.low, &state.low);
        const Word folded = state.high ^ state.low, turn = state.high >> 58;
        return folded >> turn | folded << (-turn & 63);
    }
};

// Numbers below n. They are made in batches, since a loop that also sets bits is much slower.
class Places {
public:
    Places(Generator generator, Word n) : generator_(generator), n_(n) {}

    // At least one number, and at most `most`.
    Nodes take(Index most) {
        if (used_ == batch) refill();
        const Node* const first = places_ + used_;
        used_ = std::min(used_ + most, batch);
        return {first, places_ + used_};
    }

private:
    static constexpr Index batch = 512;

    __attribute__((noinline)) void refill() {
        Generator generator = generator_;
        const Word n = n_, reciprocal = ~Word{0} / n;  // a division each would cost the most of all
        for (Node& place : places_) {
            const Word raw = generator.next();
            const Word rest = raw - multiply(raw, reciprocal).high * n;
            place = Node(std::min(rest, rest - n));
        }
        generator_ = generator, used_ = 0;
    }

    Generator generator_;
    const Word n_;
    Index used_ = batch;
    Node places_[batch];
};

// Signal s has variable v if bit s % 64 of `bits[s / 64 * n + v]` is set. Those of the signals from
// `first` on must be clear. Returns how many numbers were drawn.
inline Index draw_supports(Generator generator, Word n, Index weight, Index first, Index signals,
                           Word* bits) {
    struct Unfinished {
        Index signal, lacking;
    };
    const Index drawn = std::min<Index>(weight, n - weight);
    Places places(generator, n);
    std::vector<Unfinished> unfinished(signals);
    for (Index i = 0; i < signals; ++i) unfinished[i] = {first + i, drawn};
    Index draws = 0;
    for (Index count = signals, kept; count; count = kept) {
        kept = 0;
        for (Index i = 0; i < count; ++i) {
            const auto [signal, lacking] = unfinished[i];
            Word* const words = bits + signal / 64 * n;
            const Word bit = Word{1} << signal % 64;
            Index repeats = 0;
            for (Index left = lacking; left;) {
                const Nodes some = places.take(left);
                for (const Node v : some) repeats += (words[v] & bit) != 0, words[v] |= bit;
                left -= some.end() - some.begin();
            }
            draws += lacking;
            unfinished[kept] = {signal, repeats};
            kept += repeats > 0;
        }
    }
    // It was the zeros that were drawn, since they are fewer.
    for (Index signal = first, end = first + signals; drawn != weight && signal < end;) {
        const Index count = std::min(64 - signal % 64, end - signal);
        const Word lanes = ~Word{0} >> (64 - count) << signal % 64;
        for (Word v = 0; v < n; ++v) bits[signal / 64 * n + v] ^= lanes;
        signal += count;
    }
    return draws;
}

}  // namespace ipa::study
