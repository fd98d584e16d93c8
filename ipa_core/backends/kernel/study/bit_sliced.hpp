// Interval passing on 256 known signals at once, with one bit for each bound: whether it is loose,
// that is, not yet the truth. A check makes a variable's upper bound tight exactly if the lower
// bounds of all its other variables are tight, and the reverse.
#pragma once

#include "pattern.hpp"

namespace ipa::study {

struct SlicedJob {
    const Tanner& graph;
    const Node* order;  // of all checks; null for flooding
    Index max_iterations, signals;
    const Word* supports;  // as draw_supports lays them out
    Index* iterations;     // that each signal took to be recovered, or 0 if it was not
};

// No function here takes or returns a vector by value, since that depends on the instruction set.
class SlicedPassing {
    using Bits = Word __attribute__((vector_size(32)));
    static constexpr Index words = 4, lanes = 64 * words;
    struct alignas(64) Loose {
        Bits lower, upper;
    };

public:
    SlicedPassing(const SlicedJob& job, Pacer& pacer)
        : job_(job),
          graph_(job.graph),
          pacer_(pacer),
          loose_(graph_.variables),
          before_(job.order ? 0 : graph_.variables),
          unsettled_(graph_.checks) {}

    void run(bool may_use_avx2) {
#ifdef IPA_X86
        if (may_use_avx2 && __builtin_cpu_supports("avx2")) return run_with_avx2();
#endif
        static_cast<void>(may_use_avx2);
        run_all();
    }

private:
#ifdef IPA_X86
    __attribute__((target("avx2"))) void run_with_avx2() { run_all(); }
#endif

    IPA_INLINE void run_all() {
        std::fill_n(job_.iterations, job_.signals, 0);
        for (Index first = 0; first < job_.signals; first += lanes) {
            Bits live{};
            start(first, live);
            for (Index iteration = 1; iteration <= job_.max_iterations && any(live); ++iteration) {
                Bits moved{}, open{};
                if (job_.order) {
                    sweep(loose_.data(), live, moved);
                } else {
                    std::copy(loose_.begin(), loose_.end(), before_.begin());
                    sweep(before_.data(), live, moved);
                }
                find_open(live, open);
                for (Index w = 0; w < words; ++w)
                    for (Word done = live[w] & ~open[w]; done; done &= done - 1)
                        job_.iterations[first + 64 * w + __builtin_ctzll(done)] = iteration;
                live &= open & moved;
                pacer_.after(graph_.edges + graph_.variables + 1);
            }
        }
    }

    IPA_INLINE static bool any(const Bits& bits) { return bits[0] | bits[1] | bits[2] | bits[3]; }

    IPA_INLINE void start(Index first, Bits& live) {
        const Index n = graph_.variables;
        const Word* rows[words];
        for (Index w = 0; w < words; ++w) {
            const Index count = std::clamp<Index>(job_.signals - first - 64 * w, 0, 64);
            live[w] = count ? ~Word{0} >> (64 - count) : 0;
            rows[w] = job_.supports + (first / 64 + (count ? w : 0)) * n;
        }
        Loose* const loose = loose_.data();
        for (Index v = 0; v < n; ++v) {
            loose[v].lower = Bits{rows[0][v], rows[1][v], rows[2][v], rows[3][v]};
            loose[v].upper = ~Bits{};
        }
        for (Index c = 0; c < graph_.checks; ++c) {
            const Nodes row = graph_.variables_of(c);
            Bits some{}, several{};
            for (const Node v : row) several |= some & loose[v].lower, some |= loose[v].lower;
            for (const Node v : row) loose[v].upper &= several | (some ^ loose[v].lower);
            unsettled_[c] = job_.order ? job_.order[c] : Node(c);
        }
        unsettled_count_ = graph_.checks, first_open_ = 0;
    }

    IPA_INLINE void sweep(const Loose* from, const Bits& live, Bits& moved) {
        Loose* const to = loose_.data();
        Node* const unsettled = unsettled_.data();
        Bits changes{};
        Index kept = 0;
        for (Index turn = 0, end = unsettled_count_; turn < end; ++turn) {
            const Nodes row = graph_.variables_of(unsettled[turn]);
            Loose some{}, several{};
            for (const Node v : row) {
                several.lower |= some.lower & from[v].lower, some.lower |= from[v].lower;
                several.upper |= some.upper & from[v].upper, some.upper |= from[v].upper;
            }
            const Bits open = (some.lower | some.upper) & live;
            if (!any(open)) continue;
            unsettled[kept++] = unsettled[turn];
            for (const Node v : row) {
                const Bits other_lowers = several.lower | (some.lower ^ from[v].lower);
                const Bits other_uppers = several.upper | (some.upper ^ from[v].upper);
                const Bits lower = to[v].lower, upper = to[v].upper;
                changes |= (lower & ~other_uppers) | (upper & ~other_lowers);
                to[v].lower = lower & other_uppers, to[v].upper = upper & other_lowers;
            }
        }
        unsettled_count_ = kept, moved = changes;
    }

    // Stops as soon as every live signal has shown an open entry.
    IPA_INLINE void find_open(const Bits& live, Bits& open) {
        constexpr Index block = 32;
        for (Index v = first_open_, n = graph_.variables; v < n;) {
            for (const Index end = std::min(v + block, n); v < end; ++v)
                open |= loose_[v].lower | loose_[v].upper;
            const Bits shown = live & open, unknown = live & ~open;
            if (!any(shown)) first_open_ = v;
            if (!any(unknown)) return;
        }
    }

    const SlicedJob& job_;
    const Tanner& graph_;
    Pacer& pacer_;
    std::vector<Loose> loose_, before_;
    std::vector<Node> unsettled_;
    Index unsettled_count_ = 0, first_open_ = 0;
};

}  // namespace ipa::study
