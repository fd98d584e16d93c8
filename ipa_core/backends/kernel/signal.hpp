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

class Enclosure {
public:
    Enclosure(const Job& job, Index signal)
        : plan_(job.plan), y_(job.y + signal * plan_.checks), tolerant_(job.atol.first) {
        if (tolerant_) atol_ = job.atol.row(signal), rtol_ = job.rtol.row(signal);
        bool whole = true, exact = plan_.exact_on_whole_numbers, finite = true;
        double smallest = infinity;
        for (Index c = 0; c < plan_.checks; ++c) {
            const double size = std::fabs(y_[c]), reach = size + tolerance(c);
            finite &= size < infinity;
            whole = whole && size < job.rounding.whole_limit && is_whole(size);
            if (tolerant_ && atol_[c] < infinity)
                exact = exact && rtol_[c] == 0 && reach < two_to_53 && is_whole(atol_[c]);
            smallest = lowered(smallest, reach > 0 ? reach : infinity);
        }
        if (!finite) throw NotFinite{};
        if (smallest == infinity) smallest = 0;

        rounded = !(whole && exact);
        precision_ = whole ? job.rounding.whole : job.rounding.summed;
        precision_.underflow += smallest * 0x1p-200;
        if (precision_.zero_underflow > 0) precision_.zero_underflow = precision_.underflow;
        resolution = rounded && !plan_.integer ? precision_.resolution : 0;
        least_scale = smallest / plan_.max_weight;
    }

    Interval<double> operator[](Index c) const {
        const double noise = tolerance(c), reach = std::fabs(y_[c]) + noise;
        double allowance = 0;
        if (rounded) {
            const double terms = double(plan_.row_start[c + 1] - plan_.row_start[c] + 5);
            const double underflows[] = {precision_.zero_underflow, precision_.underflow};
            allowance = terms * precision_.unit * reach + underflows[reach > 0];
        }
        return {raised(0.0, y_[c] - noise - allowance), y_[c] + noise + allowance};
    }

    bool rounded;
    double resolution, least_scale;

private:
    static bool is_whole(double size) { return double(Index(size)) == size; }

    double tolerance(Index c) const {
        return tolerant_ ? atol_[c] + rtol_[c] * std::fabs(y_[c]) : 0;
    }

    const Plan& plan_;
    const double* y_;
    bool tolerant_;
    Strided atol_, rtol_;
    Precision precision_;
};

}  // namespace ipa::IPA_TARGET
