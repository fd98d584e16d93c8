// One signal's measurements as intervals that allow for noise and for all rounding to come.
// This follows enclosure.py operation for operation; docs/floating-point.md has the argument.
#pragma once

#include "lanes.hpp"

namespace ipa::IPA_TARGET {

constexpr double two_to_52 = 0x1p52, two_to_53 = 0x1p53;

inline std::uint64_t bits_of(double number) {
    std::uint64_t bits;
    std::memcpy(&bits, &number, sizeof bits);
    return bits;
}

// Adding 2^52 leaves a whole number below it in the low bits, and anything else in the high ones.
inline std::uint64_t whole_bits(double number) {
    return bits_of(number + two_to_52) ^ bits_of(two_to_52);
}

// At least the largest of `y` if all are whole and non-negative, else at least 2^52.
inline std::uint64_t whole_ceiling(const double* y, Index count) {
    std::uint64_t ceiling = 0, fractional = 0;
    for (Index c = 0; c < count; ++c) {
        ceiling |= whole_bits(y[c]);
        fractional |= bits_of(y[c] + two_to_52 - two_to_52) ^ bits_of(y[c]);
    }
    return fractional ? ~std::uint64_t{0} : ceiling;
}

inline Index count_zeros(const double* y, Index count) {
    Index zeros = 0;
    for (Index c = 0; c < count; ++c) zeros += y[c] == 0;
    return zeros;
}

inline bool is_whole(double number) {
    return __builtin_fabs(number) < two_to_53 && double(Index(number)) == number;
}

// Writes each sum's interval as the caller gave it, and returns whether that was in whole numbers.
inline bool take_given(const Job& job, Index signal, double* low, double* high) {
    const Index checks = job.plan.checks;
    const double* const y = job.y + signal * checks;
    bool whole = job.rounding.whole_limit > 0;
    if (job.atol.first) {
        const Strided atol = job.atol.row(signal), rtol = job.rtol.row(signal);
        const bool is_uniform = checks && !atol.stride && !rtol.stride && atol[0] < infinity;
        const double absolute = is_uniform ? atol[0] : 0, relative = is_uniform ? rtol[0] : 0;
        for (Index c = 0, end = is_uniform ? checks : 0; c < end; ++c) {
            const double noise = absolute + relative * __builtin_fabs(y[c]);
            low[c] = y[c] - noise, high[c] = y[c] + noise;
        }
        for (Index c = 0; !is_uniform && c < checks; ++c) {
            const double noise = atol[c] + rtol[c] * __builtin_fabs(y[c]);
            const bool missing = atol[c] == infinity;
            low[c] = missing ? 0 : y[c] - noise, high[c] = missing ? infinity : y[c] + noise;
        }
        for (Index c = 0; whole && c < checks; ++c)
            whole = atol[c] == infinity || (rtol[c] == 0 && is_whole(atol[c]) && is_whole(y[c]));
        return whole;
    }
    std::copy_n(y, checks, low);
    std::copy_n(job.y_high ? job.y_high + signal * checks : y, checks, high);
    for (Index c = 0; whole && c < checks; ++c)
        whole = (low[c] < 0 || is_whole(low[c])) && (high[c] == infinity || is_whole(high[c]));
    return whole;
}

// How many roundings each sum allows for. It is the same for all of a job's signals.
inline void count_terms(const Job& job, Sums& sums) {
    const Plan& plan = job.plan;
    for (Index c = 0; c < plan.checks; ++c)
        sums.terms[c] = double(std::int32_t(plan.row_start[c + 1] - plan.row_start[c])) + 5;
    for (Index c = 0; job.rounding.extra_terms && c < plan.checks; ++c)
        sums.terms[c] += job.rounding.extra_terms[c];
    std::fill_n(&sums.terms[plan.checks], Sums::padding, 1.0);
    sums.has_terms = true;
}

// `IsPlain` promises a y with or without a tolerance, and no row that needs extra room.
template <bool IsPlain>
inline void widen(const Job& job, Index signal, Sums& sums) {
    constexpr int width = IPA_VECTOR_BYTES / sizeof(double);
    using Lane = Pack<double, width>;
    using Value = Lane::Value;
    const Plan& plan = job.plan;
    const Rounding rounding = job.rounding;
    const Index checks = plan.checks, vectors = (checks + width - 1) / width;
    const bool given_whole = take_given(job, signal, sums.low.get(), sums.high.get());
    const bool between = !IsPlain && job.y_high;

    if (!sums.has_terms) count_terms(job, sums);
    for (Index c = checks; c < vectors * width; ++c) sums.low[c] = 0, sums.high[c] = infinity;

    Value* const low = reinterpret_cast<Value*>(sums.low.get());
    Value* const high = reinterpret_cast<Value*>(sums.high.get());
    Value* const slack = reinterpret_cast<Value*>(sums.slack.get());
    const Value* const terms = reinterpret_cast<Value*>(sums.terms.get());
    const auto reaches = [&](Index i) IPA_INLINE {
        const Value most = raised(high[i], between ? -high[i] : -low[i]);
        return Interval<Value>{between ? raised(Value{}, low[i]) : most, most};
    };
    Value largest_of{}, smallest_of = Lane::all(infinity);
    Lane::Mask good = ~Lane::Mask{};
    for (Index i = 0; i < vectors; ++i) {
        good &= (low[i] <= high[i]) & (low[i] < infinity) & (high[i] > -infinity);
        const auto [near, far] = reaches(i);
        const Value size = far < infinity ? far : between ? near : Value{};
        largest_of = raised(largest_of, size);
        const Value least = between ? (near > 0 ? near : size) : size;
        smallest_of = lowered(smallest_of, least > 0 ? least : Lane::all(infinity));
    }
    if (Lane::any(~good)) throw BadMeasurement{};
    double largest = 0, smallest = infinity;
    for (int lane = 0; lane < width; ++lane)
        largest = raised(largest, largest_of[lane]),
        smallest = lowered(smallest, smallest_of[lane]);

    const bool whole = given_whole && largest < rounding.whole_limit;
    const bool exact =
        whole && largest < rounding.exact_limit && (largest > 0 || rounding.zero_is_exact);

    const double underflow = rounding.underflow + (largest > 0 ? smallest * 0x1p-200 : 0);
    const Value unit = Lane::all(rounding.unit),
                needs_floor_above = Lane::all(rounding.zero_is_exact ? 0 : -1);
    const Lane::Mask rounds = Lane::Mask{} - !exact;
    Lane::Mask zeros{}, positives{};
    const double* const next = job.y + std::min(signal + 1, job.signals - 1) * checks;
    for (Index i = 0; i < vectors; ++i) {
        __builtin_prefetch(next + i * width);
        Value floor = Lane::all(underflow);
        for (int lane = 0;
             !IsPlain && rounding.extra_terms && lane < width && i * width + lane < checks; ++lane)
            floor[lane] += rounding.extra_underflow[i * width + lane];
        const Value share = terms[i] * unit;
        const auto allowance = [&](Value reach) IPA_INLINE {
            return Value(rounds &
                         Lane::Mask(share * reach + (reach > needs_floor_above ? floor : Value{})));
        };
        const auto [near, far] = reaches(i);
        const Value below = allowance(near), twice = below + below;
        low[i] = raised(Value{}, low[i] - below);
        high[i] += allowance(far);
        slack[i] = twice < infinity ? twice : Value{};
        zeros -= high[i] == 0, positives -= low[i] > 0;
    }
    Index positive = sums.zeros = 0;
    for (int lane = 0; lane < width; ++lane) sums.zeros += zeros[lane], positive += positives[lane];
    sums.precision = {whole && !exact && !plan.integer,
                      exact || plan.integer ? 0 : rounding.resolution,
                      largest > 0 ? smallest / plan.max_weight : largest_double,
                      std::min(std::min<Index>(positive / 6, 24) * rounding.one_allowance, 1.0)};
}

inline void enclose(const Job& job, Index signal, Sums& sums) {
    if (is_fallback || job.y_high || job.rounding.extra_terms) widen<false>(job, signal, sums);
    else widen<!is_fallback>(job, signal, sums);
}

}  // namespace ipa::IPA_TARGET
