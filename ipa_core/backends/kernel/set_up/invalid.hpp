// What the set-up throws at input that it cannot use.
#pragma once

#include "../common/job.hpp"

#include <cstdio>
#include <stdexcept>

namespace ipa {

template <class... Values>
[[noreturn]] __attribute__((cold)) void refuse(const char* format, Values... values) {
    char message[256];
    if constexpr (sizeof...(values) == 0) throw std::invalid_argument(format);
    else std::snprintf(message, sizeof message, format, values...);
    throw std::invalid_argument(message);
}

// For printf's %lld.
inline long long printed(Index number) { return number; }

}  // namespace ipa
