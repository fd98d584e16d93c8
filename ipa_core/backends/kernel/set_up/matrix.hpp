// From a caller's rows to a `Matrix`. Every index is checked here, so that decoding need not.
#pragma once

#include "../common/job.hpp"

#include <functional>

namespace ipa {

// Whole numbers of 32 or of 64 bits.
struct Integers {
    const void* first;
    bool are_wide;
    Index operator[](Index i) const {
        return are_wide ? static_cast<const Index*>(first)[i]
                        : static_cast<const std::int32_t*>(first)[i];
    }
};

// A matrix in CSR form, as the caller has it.
struct GivenRows {
    Index checks, variables;
    Integers row_start, column;
    const double* weight;  // null when every weight is 1
    Index room;            // the most edges that the arrays hold
};

// Gives memory that outlives the matrix: for the row starts, the columns and then any weights.
using Allocator = std::function<void*(std::size_t bytes)>;

// A copy with its rows sorted and without weights of 0. An entry that is given twice is refused.
Matrix copied_matrix(const GivenRows& given, const Allocator& allocate);

// The arrays themselves, which must be as a copy has them and must never change.
Matrix borrowed_matrix(const GivenRows& given);

}  // namespace ipa
