// The engines, compiled once for each instruction set that IPA_TARGET and IPA_VECTOR_BYTES name.
// Those for whole numbers are in whole_engines.hpp.
#pragma once

#include "../engines/lane_engine.hpp"
#include "../rules/outlier_rule.hpp"
#include "../engines/reduced_engine.hpp"
#include "../engines/single_engine.hpp"

namespace ipa::IPA_TARGET {

Engine* new_whole_engine(Worker& worker, Arithmetic arithmetic, Path path);

template <Arithmetic Kind>
Engine* new_real_engine(Worker& worker, Path path) {
    if constexpr (!is_fallback && Kind != general)
        if (path == reduced) return new ReducedEngine<Kind == weighted>(worker);
    if constexpr (!is_fallback || Kind != general)
        if (path == in_lanes)
            return new LaneEngine<RealRule<Kind, IPA_VECTOR_BYTES / sizeof(double)>>(worker);
    return new SingleEngine<RealRule<Kind, 1>>(worker);
}

Engine* new_engine(Worker& worker, Arithmetic arithmetic, Path path) {
    if (arithmetic <= whole32) return new_whole_engine(worker, arithmetic, path);
    if (arithmetic == unweighted) return new_real_engine<unweighted>(worker, path);
    if (arithmetic == weighted) return new_real_engine<weighted>(worker, path);
    if (arithmetic == with_outliers) return new SingleEngine<OutlierRule>(worker);
    return new_real_engine<general>(worker, path);
}

inline bool can_reduce(const Plan& plan) {
    return !is_fallback && ReducedProblem<false>::can_hold(plan);
}

const InstructionSet instruction_set{whole_ceiling, count_zeros, enclose, can_reduce, new_engine};

}  // namespace ipa::IPA_TARGET
