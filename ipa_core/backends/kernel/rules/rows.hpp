// Walking over checks and over their edges.
#pragma once

#include "sum_intervals.hpp"

#define IPA_UNROLL _Pragma("GCC unroll 8")

namespace ipa::IPA_TARGET {

// A check's edges. A Degree above 0 is known at compile time, which unrolls the loops over them.
template <int Degree>
struct Row {
    const std::int32_t* column;
    Index first_edge;
    static constexpr Index degree = Degree, size = Degree;
};

template <>
struct Row<0> {
    const std::int32_t* column;
    Index first_edge, size;
    static constexpr Index degree = 0;
};

inline Row<0> row_of(const Plan& plan, Index check) {
    const Index first = plan.row_start[check];
    return {plan.column + first, first, plan.row_start[check + 1] - first};
}

template <int Degree, class Visitor>
IPA_INLINE inline void for_edges(Row<Degree> row, Visitor&& visit) {
    if constexpr (Degree > 0) {
        IPA_UNROLL for (Index i = 0; i < Degree; ++i) visit(i);
    } else {
        for (Index i = 0; i < row.size; ++i) visit(i);
    }
}

// The row lengths that get code of their own. Each costs time to compile, so a rule lists only
// those that the benchmark shows to pay, and a fallback that few processors need lists none.
template <int... Each>
struct Degrees {};
template <int... Each>
using Unrolled = std::conditional_t<is_fallback, Degrees<>, Degrees<Each...>>;

template <int... Each, class Visitor>
IPA_INLINE inline void with_row(Degrees<Each...>, const Index* row_start,
                                const std::int32_t* column, Index check, Visitor&& visit) {
    const Index first = row_start[check], degree = row_start[check + 1] - first;
    if (!((degree == Each && (visit(Row<Each>{column + first, first}), true)) || ...))
        visit(Row<0>{column + first, first, degree});
}

// Visits each check with its row. `prefetch`, if `far` is set, is given a check that comes soon.
template <int... Each, class Visitor, class Prefetch>
IPA_INLINE inline void for_rows(Degrees<Each...> degrees, const Plan& plan, Checks checks,
                                Visitor&& visit, bool far, Prefetch&& prefetch) {
    constexpr Index lookahead = 8;
    const Index* const row_start = plan.row_start;
    const std::int32_t* const column = plan.column;
    const Index prefetching = far ? checks.count - 3 * lookahead : 0;
    for (Index turn = 0; turn < checks.count; ++turn) {
        const std::int32_t* const next = checks.first + turn;
        // Each of a check's three reads needs the one before, so each is asked for in its own time.
        if (turn < prefetching) {
            __builtin_prefetch(row_start + next[3 * lookahead]);
            __builtin_prefetch(column + row_start[next[2 * lookahead]]);
            prefetch(next[lookahead]);
        }
        const std::int32_t check = *next;
        with_row(degrees, row_start, column, check,
                 [&](auto row) IPA_INLINE { visit(check, row); });
    }
}

// Room for the padding that reduced_problem.hpp adds to a problem.
constexpr Index spare_variables = 32;

// Following each change costs more than a plain sweep does, until few checks have news.
constexpr Index plain_sweeps = 64;

// Some neighbouring entries of one signal's result.
constexpr Index tile_size = 128;
struct Tile {
    Tile(Entries all, Index first, Index variables)
        : first(first),
          size(std::min(tile_size, variables - first)),
          entries{all.lower + first, all.upper + first, all.resolved + first} {}

    Index first, size;
    Entries entries;
};

}  // namespace ipa::IPA_TARGET
