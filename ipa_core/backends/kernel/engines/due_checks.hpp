// Which checks are due for a turn. A check is named by its place in the plan's order.
#pragma once

#include "../common/job.hpp"

namespace ipa {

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
    __attribute__((noinline)) void fill(Index turns) {
        flags_.assign(turns, 0);
        for (Line& line : lines_) line.turns.resize(turns), line.head = line.count = 0;
        for (Index turn = 0; turn < turns; ++turn) add(turn, false);
    }

    __attribute__((noinline)) void add_checks_of(Index v, const ColumnView& columns, Index turns,
                                                 Index except, bool urgent) {
        columns.for_edges<false>(v, [&](Index turn, double) {
            if (turn < turns && turn != except) add(turn, urgent);
        });
    }

    // The next check that is due. It stays there until `remove_front`.
    Index front() {
        while (lines_[0].count || lines_[1].count) {
            const Line& line = lines_[lines_[1].count > 0];
            if (flags_[line.turns[line.head]] & due) return line.turns[line.head];
            remove_front();
        }
        return no_turn;
    }

    void remove_front() {
        const bool urgent = lines_[1].count > 0;
        Line& line = lines_[urgent];
        flags_[line.turns[line.head]] &= ~(due | in_line(urgent));
        line.head = line.wrapped(line.head + 1), --line.count;
    }

private:
    struct Line {
        std::vector<std::int32_t> turns;
        Index head, count;
        Index wrapped(Index i) const { return i < Index(turns.size()) ? i : i - turns.size(); }
    };
    static constexpr std::uint8_t due = 1;
    static std::uint8_t in_line(bool urgent) { return 2 << urgent; }

    void add(Index turn, bool urgent) {
        if (!(flags_[turn] & in_line(urgent))) {
            Line& line = lines_[urgent];
            line.turns[line.wrapped(line.head + line.count++)] = turn;
        }
        flags_[turn] |= due | in_line(urgent);
    }

    Line lines_[2];  // ordinary, urgent
    std::vector<std::uint8_t> flags_;
};

}  // namespace ipa
