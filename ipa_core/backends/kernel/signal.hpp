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

inline bool is_whole(double size) { return double(Index(size)) == size; }

// Holds each lane's allowances from the loading of its signal to the widening of its sums.
template <int Lanes>
class Enclosure {
    using Lane = Pack<double, Lanes>;
    using Value = typename Lane::Value;
    using Mask = typename Lane::Mask;

public:
    // Written out, since GCC would compile an implicit one without this file's instruction set.
    Enclosure() {}

    Value resolution{}, least_scale{};

    // Leaves each measurement in `lower` and its tolerance in `upper`, for `widen`.
    // Returns whether the signal's arithmetic rounds.
    bool load(const Job& job, Index signal, int lane, Interval<Value>* sums) {
        const Plan& plan = job.plan;
        const Index checks = plan.checks;
        const double* const y = job.y + signal * checks;
        bool exact = plan.exact_on_whole_numbers;
        // Non-negative doubles are ordered as their bits are, and those compare in vectors.
        std::uint64_t largest = 0, below_smallest = ~std::uint64_t{0};
        for (Index c = 0; c < checks; ++c) {
            largest = std::max(largest, bits_of(std::fabs(y[c])));
            below_smallest = std::min(below_smallest, bits_of(std::fabs(y[c])) - 1);
        }
        if (largest >= bits_of(infinity)) throw NotFinite{};

        if (job.atol.first) {
            const Strided atol = job.atol.row(signal), rtol = job.rtol.row(signal);
            below_smallest = ~std::uint64_t{0};
            for (Index c = 0; c < checks; ++c) {
                const double size = std::fabs(y[c]), noise = atol[c] + rtol[c] * size;
                if (atol[c] < infinity)
                    exact = exact && rtol[c] == 0 && size + noise < two_to_53 && is_whole(atol[c]);
                below_smallest = std::min(below_smallest, bits_of(size + noise) - 1);
                Lane::set(sums[c].lower, lane, y[c]), Lane::set(sums[c].upper, lane, noise);
            }
        } else {
            const double* const soon = signal + 2 < job.signals ? y + 2 * checks : y;
            for (Index c = 0; c < checks; ++c) {
                if (Lanes > 1) __builtin_prefetch(soon + c);
                Lane::set(sums[c].lower, lane, y[c]), Lane::set(sums[c].upper, lane, 0);
            }
        }
        double smallest;
        std::memcpy(&smallest, &++below_smallest, sizeof smallest);
        if (smallest == infinity) smallest = 0;

        const bool whole =
            largest < bits_of(job.rounding.whole_limit) && std::all_of(y, y + checks, is_whole);
        const bool rounded = !(whole && exact);
        const Precision& precision = whole ? job.rounding.whole : job.rounding.summed;
        const double underflow = precision.underflow + smallest * 0x1p-200;
        Lane::mark(rounded_, lane, rounded);
        Lane::set(unit_, lane, precision.unit);
        Lane::set(underflow_, lane, underflow);
        Lane::set(zero_underflow_, lane, precision.zero_underflow > 0 ? underflow : 0);
        Lane::set(resolution, lane, rounded && !plan.integer ? precision.resolution : 0);
        Lane::set(least_scale, lane, smallest / plan.max_weight);
        return rounded;
    }

    void widen(const Plan& plan, Interval<Value>* sums, Mask fresh) const {
        const Enclosure own = *this;  // a copy cannot overlap the sums, so it stays in registers
        const Index* const row_start = plan.row_start;
        for (Index c = 0, end = plan.checks; c < end; ++c) {
            const Value y = sums[c].lower, noise = sums[c].upper, reach = raised(y, -y) + noise;
            const double terms = double(row_start[c + 1] - row_start[c] + 5);
            const Value underflow = reach > 0 ? own.underflow_ : own.zero_underflow_;
            const Value allowance = own.rounded_ ? terms * own.unit_ * reach + underflow : Value{};
            sums[c] = {fresh ? raised(Value{}, y - noise - allowance) : y,
                       fresh ? y + noise + allowance : noise};
        }
    }

private:
    Value unit_{}, underflow_{}, zero_underflow_{};
    Mask rounded_{};
};

}  // namespace ipa::IPA_TARGET
