// One instruction set's engines for whole numbers.
#pragma once

#include "../engines/lane_engine.hpp"
#include "../engines/single_engine.hpp"
#include "../rules/whole_rule.hpp"

namespace ipa::IPA_TARGET {

template <class T>
using WholeLanes = LaneEngine<WholeRule<T, IPA_VECTOR_BYTES / sizeof(T)>>;

template <class T>
Engine* new_engine_of(Worker& worker, Path path) {
    if (path == single) return new SingleEngine<WholeRule<T, 1>>(worker);
    return new WholeLanes<T>(worker);
}

Engine* new_whole_engine(Worker& worker, Arithmetic arithmetic, Path path) {
#ifdef IPA_FALLBACK
    if (arithmetic == whole8 && path == in_lanes) return new WholeLanes<std::int8_t>(worker);
#else
    if (arithmetic == whole8) return new_engine_of<std::int8_t>(worker, path);
    if (arithmetic == whole16) return new_engine_of<std::int16_t>(worker, path);
#endif
    return new_engine_of<std::int32_t>(worker, path);
}

}  // namespace ipa::IPA_TARGET
