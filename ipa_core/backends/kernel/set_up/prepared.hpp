// From a matrix and options to all that decoding needs. C and Python both come through here.
#pragma once

#include "columns.hpp"

namespace ipa {

struct Options {
    int schedule;
    Checks turns;  // without a first, all checks in their own order
    Index max_iterations, outliers;
    Strided lower, upper;  // these must outlive the decoder
    bool integer;
};

class Prepared {
public:
    Prepared(const Matrix& matrix, const Options& options);
    Prepared(const Prepared&) = delete;

    Plan plan;

private:
    void take_order(Checks turns);
    void take_priors(Strided lower, Strided upper);

    std::vector<std::int32_t> order_;
    Columns columns_;
};

// The allowances for sums that were made in doubles, or exactly. It gives what rounding.py gives.
Rounding rounding_for(const Plan& plan, bool are_exact);

}  // namespace ipa
