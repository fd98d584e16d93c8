// For each variable, the turns of its checks. Counts seldom need this, so it is built on demand.
#pragma once

#include "../common/job.hpp"

#include <mutex>

namespace ipa {

struct Columns {
    void build(const Plan& plan);

    std::mutex building;
    std::atomic<bool> built{false};
    std::vector<Index> start;
    std::vector<std::int32_t> turns;
    std::vector<double> weights;
};

}  // namespace ipa
