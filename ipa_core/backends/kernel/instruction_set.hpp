// The engines, compiled once for each instruction set that IPA_TARGET and IPA_VECTOR_BYTES name.
#pragma once

#include "lane_engine.hpp"
#include "outlier_rule.hpp"
#include "reduced_engine.hpp"
#include "single_engine.hpp"
#include "whole_rule.hpp"

namespace ipa::IPA_TARGET {

template <class T>
Engine* new_whole_engine(Worker& worker, Path path) {
    if (path == single) return new SingleEngine<WholeRule<T, 1>>(worker);
    return new LaneEngine<WholeRule<T, IPA_VECTOR_BYTES / sizeof(T)>>(worker);
}

template <Arithmetic Kind>
Engine* new_real_engine(Worker& worker, Path path) {
    if constexpr (!is_fallback && Kind != general)
        if (path == reduced) return new ReducedEngine<Kind == weighted>(worker);
    if (path != in_lanes) return new SingleEngine<RealRule<Kind, 1>>(worker);
    return new LaneEngine<RealRule<Kind, IPA_VECTOR_BYTES / sizeof(double)>>(worker);
}

Engine* new_engine(Worker& worker, Arithmetic arithmetic, Path path) {
    if (arithmetic == whole8) return new_whole_engine<std::int8_t>(worker, path);
    if constexpr (!is_fallback)
        if (arithmetic == whole16) return new_whole_engine<std::int16_t>(worker, path);
    if (arithmetic == whole16 || arithmetic == whole32)
        return new_whole_engine<std::int32_t>(worker, path);
    if (arithmetic == unweighted) return new_real_engine<unweighted>(worker, path);
    if (arithmetic == weighted) return new_real_engine<weighted>(worker, path);
    if (arithmetic == with_outliers) return new SingleEngine<OutlierRule>(worker);
    return new_real_engine<general>(worker, path);
}

inline bool can_reduce(const Plan& plan) {
    return !is_fallback && Remainder<false>::can_hold(plan);
}

const InstructionSet instruction_set{whole_ceiling, count_zeros, enclose, can_reduce, new_engine};

}  // namespace ipa::IPA_TARGET
