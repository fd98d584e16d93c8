// A decoder's set-up, with the Python objects whose memory it uses.
#pragma once

#include "python.hpp"

#include "../set_up/prepared.hpp"

namespace ipa::python {

struct HeldDecoder {
    static constexpr const char* kind = "interval passing decoder";

    Owned matrix{nullptr, Py_DecRef};
    Buffer priors[2], extras;
    double uniform_priors[2];
    std::optional<Prepared> prepared;
    Tuning tuning;
    Rounding for_doubles;
};

// `extras` keeps the arrays that the result points to.
Rounding read_rounding(Fields given, Index checks, Buffer& extras);

}  // namespace ipa::python
