// A sum of exactly 0 closes its entries at once, and in a sparse signal that is most of them.
// This is the small problem that remains. Terms of 0 change no bit of any sum.
#pragma once

#include "../rules/rows.hpp"

namespace ipa::IPA_TARGET {

template <bool Weighted>
class ReducedProblem {
public:
    using Pair = Pack<double, 2>::Value;
    using Bounds = Interval<double>;

    struct Check {
        Pair sum;  // the low end negated, and the high end
        std::uint32_t first_edge, size;
    };
    struct Weight {
        double itself, reciprocal;
    };

    explicit ReducedProblem(const Plan& whole)
        : all_checks(whole.checks),
          bounds(whole.variables + spare_variables),
          variable_of(whole.variables + spare_variables),
          weights(Weighted ? most_edges(whole) : 0),
          whole_(whole),
          check_at_turn_(whole.checks),
          offsets_(most_edges(whole)),
          is_open_(whole.variables + word_size),
          open_words_(whole.variables / 32 + 2) {
        std::fill_n(variable_of.get(), spare_variables, 0);
    }

    // An edge holds the offset in bytes of its variable's bounds, which saves a shift at each use.
    static bool can_hold(const Plan& whole) {
        return whole.variables > 0 &&
               std::max<Index>(most_edges(whole),
                               (whole.variables + spare_variables) * sizeof(Bounds)) <= INT32_MAX;
    }
    template <class Array>
    IPA_INLINE static Array& at(Array* all, Index offset) {
        using Byte = std::conditional_t<std::is_const_v<Array>, const char, char>;
        return *reinterpret_cast<Array*>(reinterpret_cast<Byte*>(all) + offset);
    }

    // Leaves the bounds as the first messages do. A small `result` is meanwhile prefetched.
    void build(const Worker& worker, const double* low, const double* high, Entries result) {
        high_ = high;
        worker.in_two_parts(
            [&](int part) { part ? choose_checks(low, high) : choose_variables(high); });
        std::fill_n(bounds.get(), spare_variables, Bounds{});
        whole_.is_small() ? connect_by_columns(result) : connect_by_rows(worker);
    }

    // Visits a check's row of offsets, with its padding.
    template <class Visitor>
    IPA_INLINE void with_edges(const Check& check, Visitor&& visit) const {
        with_edges_in(offsets_.get(), check, visit);
    }

    // Visits the checks from `first` up to `last`, each with that row.
    template <class Visitor>
    IPA_INLINE void for_checks(Index first, Index last, Visitor&& visit) const {
        const std::int32_t* const offsets = offsets_.get();
        for (const Check *check = &all_checks[first], *end = &all_checks[last]; check < end;
             ++check)
            with_edges_in(offsets, *check, [&](auto row) IPA_INLINE { visit(*check, row); });
    }

    bool has_check_at(Index turn) const { return high_[whole_.order[turn]] != 0; }
    const Check& check_at(Index turn) const { return *check_at_turn_[turn]; }

    // Forgets the scheduled checks from `end` on.
    void keep_scheduled_until(Check* end) {
        Check* const all = all_checks.get();
        std::memmove(end, all + scheduled, (checks - scheduled) * sizeof(Check));
        checks -= scheduled - (end - all), scheduled = end - all;
    }

    Index checks, scheduled, variables;  // the spare variables come first
    Storage<Check> all_checks;
    Storage<Bounds> bounds;
    Storage<std::int32_t> variable_of;
    Storage<Weight> weights;

private:
    // Rows are padded with closed entries, since one length keeps branches predictable.
    // The padding takes turns among spare variables, or each row would wait for the one before.
    static constexpr Index short_row = 4, long_row = 8;
    static constexpr Index word_size = 64;

    // Which of 32 variables are open, and how many come before them. Unlike a number for each
    // variable, these fit in a cache.
    struct Word {
        std::uint32_t open, before;
    };

    template <class Visitor>
    IPA_INLINE static void with_edges_in(const std::int32_t* offsets, const Check& check,
                                         Visitor&& visit) {
        const Index first = check.first_edge, size = check.size;
        if (__builtin_expect(size <= short_row, 1)) visit(Row<short_row>{offsets + first, first});
        else if (size <= long_row) visit(Row<long_row>{offsets + first, first});
        else visit(Row<0>{offsets + first, first, size});
    }

    static Index most_edges(const Plan& whole) {
        return std::min(whole.row_start[whole.checks] + long_row * whole.checks,
                        std::max(whole.max_degree, long_row) * whole.checks);
    }

    // Visits the places of the bits that are set, where `word` gives those from a place on.
    template <class Bits, class Visitor>
    IPA_INLINE static void for_set_bits(Index count, Bits&& word, Visitor&& visit) {
        for (Index first = 0; first < count; first += word_size) {
            std::uint64_t bits = word(first);
            if (count - first < word_size) bits &= ~(~std::uint64_t{0} << (count - first));
            for (; bits; bits &= bits - 1) visit(first + unsigned(__builtin_ctzll(bits)));
        }
    }

    static std::uint64_t zeros_among(const double* numbers, Index count) {
        using Lane = Pack<double, IPA_VECTOR_BYTES / sizeof(double)>;
        typename Lane::Value some;
        constexpr Index width = sizeof some / sizeof(double);
        std::uint64_t bits = 0;
        Index i = 0;
        const auto take = [&]() IPA_INLINE {
            std::memcpy(&some, numbers + i, sizeof some);
            bits |= std::uint64_t(Lane::bits(some == 0)) << i;
        };
        if (count >= word_size) {
            _Pragma("GCC unroll 16") for (; i < word_size; i += width) take();
            return bits;
        }
        for (; i + width <= count; i += width) take();
        for (; i < count; ++i) bits |= std::uint64_t(numbers[i] == 0) << i;
        return bits;
    }

    __attribute__((noinline)) void choose_checks(const double* low, const double* high) {
        const std::int32_t* const order = whole_.order;
        const Index count = whole_.checks;
        const auto nonzero_turns = [&](Index first) IPA_INLINE {
            if (whole_.is_in_order) return ~zeros_among(high + first, count - first);
            std::uint64_t bits = 0;
            for (Index i = std::min(word_size, count - first); i--;)
                bits += bits + (high[order[first + i]] != 0);
            return bits;
        };
        using Padding = Pack<std::int32_t, long_row>::Value;
        constexpr std::int32_t step = sizeof(Bounds);
        Padding padding = Padding{0, 1, 2, 3, 4, 5, 6, 7} * step;
        const Index* const row_start = whole_.row_start;
        std::int32_t* const offsets = offsets_.get();
        Check *kept = all_checks.get(), **const at_turn = check_at_turn_.get();
        Weight* const weight = weights.get();
        Index edge = 0;
        for_set_bits(count, nonzero_turns, [&](Index turn) IPA_INLINE {
            const Index check = order[turn];
            *(at_turn[turn] = kept++) =
                Check{Pair{-low[check], high[check]}, std::uint32_t(edge), 0};
            std::memcpy(offsets + edge, &padding, sizeof padding);
            if (Weighted) std::fill_n(weight + edge, long_row, Weight{1, 1});
            padding = (padding + int(short_row * step)) & int(spare_variables * step - 1);
            edge += std::max(row_start[check + 1] - row_start[check], long_row);
        });
        scheduled = checks = kept - all_checks.get();
        for (Index turn = whole_.scheduled; turn < count; ++turn)
            scheduled -= high[order[turn]] != 0;
    }

    __attribute__((noinline)) void choose_variables(const double* high) {
        std::int8_t* const is_open = is_open_.get();
        const Index* const row_start = whole_.row_start;
        const std::int32_t* const column = whole_.column;
        const Index count = whole_.checks;
        std::fill_n(is_open, whole_.variables + word_size, -1);
        for_set_bits(
            count, [&](Index first) IPA_INLINE { return zeros_among(high + first, count - first); },
            [&](Index check) IPA_INLINE {
                with_row(Unrolled<7>{}, row_start, column, check, [&](auto row) IPA_INLINE {
                    for_edges(row, [&](Index i) IPA_INLINE { is_open[row.column[i]] = 0; });
                });
            });
        std::int32_t* kept = variable_of.get() + spare_variables;
        const auto open_from = [&](Index first) IPA_INLINE {
            const std::uint64_t bits = sign_bits(is_open + first);
            const std::uint32_t before = kept - variable_of.get();
            open_words_[first / 32] = {std::uint32_t(bits), before};
            open_words_[first / 32 + 1] = {std::uint32_t(bits >> 32),
                                           before + __builtin_popcount(bits)};
            return bits;
        };
        for_set_bits(whole_.variables, open_from, [&](Index v) IPA_INLINE { *kept++ = v; });
        variables = kept - variable_of.get();
    }

    static std::uint64_t sign_bits(const std::int8_t* flags) {
        std::uint64_t bits = 0;
#ifdef IPA_INTRINSICS
        for (int i = 0; i < word_size; i += 32) {
            const auto some = *reinterpret_cast<const Pack<char, 32>::Value*>(flags + i);
            bits |= std::uint64_t(unsigned(__builtin_ia32_pmovmskb256(some))) << i;
        }
#else
        for (int i = 0; i < word_size; ++i) bits |= std::uint64_t(flags[i] & 1) << i;
#endif
        return bits;
    }

    IPA_INLINE static double first_message(const Check& check, const Weight* weights, Index edge) {
        return Weighted ? check.sum[1] * weights[edge].reciprocal : check.sum[1];
    }

    // Few variables are left, so each enters itself in its rows. That keeps their order there.
    __attribute__((noinline)) void connect_by_columns(Entries result) {
        const ColumnView columns = columns_of(whole_);
        const Strided prior = whole_.prior_upper;
        Check* const* const at_turn = check_at_turn_.get();
        const std::int32_t* const listed = variable_of.get();
        std::int32_t* const offsets = offsets_.get();
        Weight* const weight = weights.get();
        Bounds* const all = bounds.get();
        for (Index i = spare_variables, end = variables; i < end; ++i) {
            __builtin_prefetch(result.lower + listed[i]),
                __builtin_prefetch(result.upper + listed[i]);
            double upper = prior[listed[i]];
            columns.for_edges<Weighted>(listed[i], [&](Index turn, double itself) {
                Check& check = *at_turn[turn];
                const Index edge = check.first_edge + check.size++;
                offsets[edge] = i * sizeof(Bounds);
                if (Weighted) weight[edge] = {itself, 1 / itself};
                upper = lowered(upper, first_message(check, weight, edge));
            });
            all[i] = {0, upper};
        }
    }

    // On a large graph, nearly every step of the walk above would wait for memory.
    __attribute__((noinline)) void connect_by_rows(const Worker& worker) {
        Weight* const weight = weights.get();
        Bounds* const all = bounds.get();
        worker.in_two_parts([&](int part) {
            const Index open = variables - spare_variables;
            for (Index i = spare_variables + open * part / 2,
                       end = spare_variables + open * (part + 1) / 2;
                 i < end; ++i)
                all[i] = {0, whole_.prior_upper[variable_of[i]]};
            enter_open_variables(whole_.checks * part / 2, whole_.checks * (part + 1) / 2);
        });
        for_checks(0, checks, [&](const Check& check, auto row) IPA_INLINE {
            for_edges(row, [&](Index i) IPA_INLINE {
                const Index edge = row.first_edge + i;
                if (Weighted) weight[edge].reciprocal = 1 / weight[edge].itself;
                double& upper = at(all, row.column[i]).upper;
                upper = lowered(upper, first_message(check, weight, edge));
            });
        });
    }

    __attribute__((noinline)) void enter_open_variables(Index first_turn, Index last_turn) {
        std::int32_t* const offsets = offsets_.get();
        Weight* const weight = weights.get();
        const Word* const words = open_words_.get();
        for (Index turn = first_turn; turn < last_turn; ++turn) {
            if (!has_check_at(turn)) continue;
            Check* const check = check_at_turn_[turn];
            const Row<0> row = row_of(whole_, whole_.order[turn]);
            Index edge = check->first_edge;
            // Without a branch, so that many reads are under way at once.
            for (Index j = 0; j < row.size; ++j) {
                const Word word = words[row.column[j] >> 5];
                const std::uint32_t up_to_it = word.open << (31 - (row.column[j] & 31));
                if (Weighted) weight[edge].itself = whole_.weight[row.first_edge + j];
                offsets[edge] = (word.before + __builtin_popcount(up_to_it) - 1) * sizeof(Bounds);
                edge += up_to_it >> 31;
            }
            check->size = edge - check->first_edge;
            if (check->size < long_row) offsets[edge] = turn % spare_variables * sizeof(Bounds);
        }
    }

    const Plan& whole_;
    const double* high_ = nullptr;
    Storage<Check*> check_at_turn_;
    Storage<std::int32_t> offsets_;
    Storage<std::int8_t> is_open_;
    Storage<Word> open_words_;
};

}  // namespace ipa::IPA_TARGET
