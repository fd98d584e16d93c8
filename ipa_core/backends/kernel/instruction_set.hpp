// The engines, compiled once for each instruction set that IPA_TARGET and IPA_VECTOR_BYTES name.
#pragma once

#include "lane_engine.hpp"
#include "outlier_rule.hpp"
#include "reduced_engine.hpp"
#include "whole_rule.hpp"

namespace ipa::IPA_TARGET {

// More than 32 lanes of bytes would gain less than they lose by leaving the first cache.
template <class T>
constexpr int lanes_of = std::min(IPA_VECTOR_BYTES / int(sizeof(T)), 32);

// A single signal gains nothing from the widest vectors, and the router never asks for that.
constexpr bool has_single_path = IPA_VECTOR_BYTES <= 32;

template <class T>
Engine* new_whole_engine(Worker& worker, Path path) {
    if constexpr (has_single_path)
        if (path == single) return new SingleEngine<WholeRule<T, 1>>(worker);
    return new LaneEngine<WholeRule<T, lanes_of<T>>>(worker);
}

template <Arithmetic Kind>
Engine* new_real_engine(Worker& worker, Path path) {
    if constexpr (has_single_path) {
        if (path == single) return new SingleEngine<RealRule<Kind, 1>>(worker);
        if (path == reduced) return new ReducedEngine<RealRule<Kind, 1>>(worker);
    }
    return new LaneEngine<RealRule<Kind, lanes_of<double>>>(worker);
}

Engine* new_engine(Worker& worker, Arithmetic arithmetic, Path path) {
    if (arithmetic == whole8) return new_whole_engine<std::int8_t>(worker, path);
    if (arithmetic == whole16) return new_whole_engine<std::int16_t>(worker, path);
    if (arithmetic == whole32) return new_whole_engine<std::int32_t>(worker, path);
    if (arithmetic == unweighted) return new_real_engine<unweighted>(worker, path);
    if (arithmetic == weighted) return new_real_engine<weighted>(worker, path);
    if constexpr (has_single_path)
        if (arithmetic == with_outliers) return new SingleEngine<OutlierRule>(worker);
    return new_real_engine<general>(worker, path);
}

const InstructionSet instruction_set{whole_ceiling, enclose, new_engine};

}  // namespace ipa::IPA_TARGET
