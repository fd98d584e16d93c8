// Which checks are due for a turn. A check is named by its place in the plan's order.
#pragma once

#include "engine.hpp"

namespace ipa::IPA_TARGET {

constexpr Index no_turn = -1;

// The sequential schedule's checks that have news: a bit for each, and a bit for each word of
// those.
class DueSet {
public:
    __attribute__((noinline)) void fill(Index turns) {
        bits_.assign(turns / 64 + 1, 0), words_.assign(turns / 4096 + 1, 0);
        for (Index turn = 0; turn < turns; ++turn) add(turn);
    }

    __attribute__((noinline)) void add_checks_of(Index v, const ColumnView& columns, Index turns) {
        columns.for_edges<false>(v, [&](Index turn, double) {
            if (turn < turns) add(turn);
        });
    }

    // Removes the first one from `turn` on, and returns it.
    Index take_from(Index turn) {
        Index word = turn / 64;
        std::uint64_t found = bits_[word] & ~(bit(turn) - 1);
        if (!found) {
            Index group = word / 64;
            std::uint64_t later = words_[group] & ~(2 * bit(word) - 1);
            while (!later && ++group < Index(words_.size())) later = words_[group];
            if (!later) return no_turn;
            found = bits_[word = 64 * group + __builtin_ctzll(later)];
        }
        turn = 64 * word + __builtin_ctzll(found);
        if (!(bits_[word] &= ~bit(turn))) words_[word / 64] &= ~bit(word);
        return turn;
    }

private:
    static std::uint64_t bit(Index place) { return std::uint64_t{1} << (place & 63); }
    void add(Index turn) { bits_[turn / 64] |= bit(turn), words_[turn / 4096] |= bit(turn / 64); }

    std::vector<std::uint64_t> bits_, words_;
};

// The informed schedule's queue. It follows _agenda.py step for step.
class Queue {
public:
    // The turns that `takes_part` become due, in their order. No other ever does.
    template <class Test>
    IPA_INLINE void start(const Plan& plan, Test&& takes_part) {
        for (wrap_ = 1; wrap_ < plan.scheduled;) wrap_ += wrap_ + 1;
        flags_.assign(plan.checks, in_both_lines), turns_.resize(2 * wrap_ + 2);
        std::uint16_t* const flags = flags_.data();
        std::int32_t* const line = turns_.data();
        std::uint32_t count = 0;
        for (Index turn = 0, end = plan.scheduled; turn < end; ++turn) {
            const bool is_due = takes_part(turn);
            flags[turn] = is_due ? due | in_line(false) : in_both_lines;
            line[count] = turn, count += is_due;
        }
        head_[0] = head_[1] = tail_[1] = 0, tail_[0] = count;
    }

    // Without a branch: whether a check is in the line already cannot be foreseen.
    IPA_INLINE void add_checks_of(Index v, const ColumnView& columns, Index except, bool urgent) {
        std::uint16_t* const flags = flags_.data();
        std::int32_t* const line = turns_.data() + urgent * (wrap_ + 1);
        const Index wrap = wrap_;
        Index tail = tail_[urgent];
        columns.for_edges<false>(v, [&](Index turn, double) {
            const unsigned before = flags[turn],
                           news = (due | in_line(urgent)) & -unsigned(turn != except);
            line[tail & wrap] = turn, tail += (news & ~before) >> (1 + urgent) & 1;
            flags[turn] = before | news;
        });
        tail_[urgent] = tail;
    }

    // Gives up to `count` turns to the checks that are due and needed. Returns whether more wait.
    template <class Test, class Turn>
    IPA_INLINE bool take_turns(Index count, Test&& is_needed, Turn&& take_turn) {
        for (;;) {
            const bool urgent = head_[1] != tail_[1];
            if (!urgent && head_[0] == tail_[0]) return false;
            const Index turn = turns_[urgent * (wrap_ + 1) + (head_[urgent] & wrap_)];
            const bool has_turn = flags_[turn] & due && is_needed(turn);
            if (has_turn && !count--) return true;
            flags_[turn] &= ~(due | in_line(urgent)), ++head_[urgent];
            if (has_turn) take_turn(turn);
        }
    }

private:
    static constexpr unsigned due = 1, in_both_lines = 6;
    static unsigned in_line(bool urgent) { return 2 << urgent; }

    // Two rings, the ordinary line and the urgent one. Each has a spare place.
    std::vector<std::int32_t> turns_;
    Index wrap_, head_[2], tail_[2];
    std::vector<std::uint16_t> flags_;  // not bytes, which the compiler takes to alias everything
};

}  // namespace ipa::IPA_TARGET
