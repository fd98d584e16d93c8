// Lists of the values that checks offer their variables, and the guesses that follow where two
// agree. It gives what search/offers.py gives, and that file explains each step.
#pragma once

#include "trial_bounds.hpp"

namespace ipa::matching {

struct Match {
    std::int32_t variable;
    std::vector<std::int32_t> zeros;
};

class Offers {
public:
    explicit Offers(TrialBounds& state)
        : state_(state), coefficient_(state.columns.count), size_of_terms_(state.columns.count) {}

    Index steps_left = 0, most_offers = 0;

    void restart() {
        const Lines rows = state_.rows;
        offers_.clear(), parts_.clear(), chosen_.clear(), checks_.clear(), size_ = 0;
        edges_.resize(rows.start[rows.count] + 1);
        Index count = 0;
        for (std::int32_t c = 0; c < rows.count; ++c) {
            const Index first = count;
            Span residual{state_.low[c], state_.high[c]};
            for (Index e = rows.start[c]; e < rows.start[c + 1]; ++e) {
                const std::int32_t v = rows.other[e];
                const double weight = rows.weight(e);
                const bool known = state_.known[v];
                residual.lower -= known ? weight * state_.bounds[v].upper : 0;
                residual.upper -= known ? weight * state_.bounds[v].lower : 0;
                edges_[count] = {weight, v}, count += !known;
            }
            if (count > first && residual.upper < infinity)
                checks_.push_back({residual, first, count});
        }
        state_.spend(rows.start[rows.count]);
    }

    bool all_known() const { return checks_.empty(); }

    // Adds the offers that take one more check. Returns whether there are any.
    bool add_next_size() {
        const Index earlier = offers_.size(), variables = state_.columns.count;
        for (Index c = 0; c < Index(checks_.size()); ++c)
            combine(c, checks_[c].first, checks_[c].residual, size_, none);
        if (Index(layers_.size()) <= size_) layers_.emplace_back();
        Layer& layer = layers_[size_++];
        layer.start.assign(variables + 2, 0), layer.listed.resize(offers_.size() - earlier);
        for (Index i = earlier; i < Index(offers_.size()); ++i) ++layer.start[variable_of(i) + 2];
        for (Index v = 0; v < variables; ++v) layer.start[v + 2] += layer.start[v + 1];
        for (Index i = earlier; i < Index(offers_.size()); ++i)
            layer.listed[layer.start[variable_of(i) + 1]++] = {offers_[i].value, std::int32_t(i),
                                                               offers_[i].check};
        for (Index v = 0; v < variables; ++v)
            if (layer.start[v + 1] - layer.start[v] > 1) std::sort(layer.begin(v), layer.end(v));
        newest_ = earlier;
        return !layer.listed.empty();
    }

    // At most one match for each variable.
    std::vector<Match> matches() {
        std::vector<Match> found;
        for (std::int32_t v = 0; v < state_.columns.count; ++v) {
            Layer& newest = layers_[size_ - 1];
            if (newest.end(v) - newest.begin(v) < (size_ == 1 ? 2 : 1)) continue;
            merged_.clear();
            for (Index size = 0; size < size_; ++size)
                merged_.insert(merged_.end(), layers_[size].begin(v), layers_[size].end(v));
            if (size_ > 1) std::sort(merged_.begin(), merged_.end());
            for (std::size_t i = 1; i < merged_.size(); ++i) {
                const Listed &one = merged_[i - 1], &other = merged_[i];
                if (other.value.lower > one.value.upper || one.check == other.check) continue;
                if (std::max(one.offer, other.offer) < newest_) continue;
                if (auto zeros = zeros_if_equal(one.offer, other.offer); !zeros.empty()) {
                    found.push_back({v, std::move(zeros)});
                    break;
                }
            }
        }
        return found;
    }

private:
    static constexpr Index none = -1;

    struct Edge {  // to a variable that is not known
        double weight;
        std::int32_t variable;
    };
    struct Check {
        Span residual;
        Index first, end;
    };
    struct Part {  // an offer that another takes off its residual, through this edge
        Index edge;
        std::int32_t offer;
    };
    struct Offer {
        Span value;
        Index edge;
        std::int32_t check, first_part, end_part;
    };
    struct Listed {
        Span value;
        std::int32_t offer, check;
        bool operator<(const Listed& other) const {
            return value.lower != other.value.lower ? value.lower < other.value.lower
                                                    : offer < other.offer;
        }
    };
    struct Layer {
        std::vector<Index> start;
        std::vector<Listed> listed;
        Listed* begin(Index v) { return listed.data() + start[v]; }
        Listed* end(Index v) { return listed.data() + start[v + 1]; }
    };

    std::int32_t variable_of(Index offer) const { return edges_[offers_[offer].edge].variable; }

    // `checks_left` more checks are to be used, by the edges from `from` on. An earlier edge that
    // cannot be 0 and has no part must be the offer's `receiver`.
    void combine(Index c, Index from, Span left, Index checks_left, Index receiver) {
        const Check& check = checks_[c];
        state_.spend(check.end - check.first);
        if (size_ && (steps_left -= check.end - check.first) < 0) throw GaveUp{};
        for (Index e = from; e < check.end; ++e) {
            const auto [weight, v] = edges_[e];
            for (Index size = 1; size <= checks_left; ++size) {
                Layer& layer = layers_[size - 1];
                for (const Listed *part = layer.begin(v), *end = layer.end(v); part < end; ++part) {
                    const Span rest{left.lower - weight * part->value.upper,
                                    left.upper - weight * part->value.lower};
                    if (rest.upper <= 0) break;
                    if (part->check == c) continue;
                    chosen_.push_back({e, part->offer});
                    combine(c, e + 1, rest, checks_left - size, receiver);
                    chosen_.pop_back();
                }
            }
            if (state_.bounds[v].lower > 0) {
                if (receiver != none) return;
                receiver = e;
            }
        }
        if (!checks_left && left.lower > 0) offer(c, left, receiver);
    }

    void offer(Index c, Span left, Index receiver) {
        const Index first = receiver == none ? checks_[c].first : receiver;
        const Index end = receiver == none ? checks_[c].end : receiver + 1;
        const std::int32_t first_part = parts_.size();
        const std::int32_t end_part = first_part + chosen_.size();
        for (Index e = first; e < end; ++e) {
            const auto [weight, v] = edges_[e];
            Span value{left.lower / weight, left.upper / weight};
            if (state_.integer) value = {std::ceil(value.lower), std::floor(value.upper)};
            const Span bounds = state_.bounds[v];
            if (std::max(value.lower, bounds.lower) > std::min(value.upper, bounds.upper)) continue;
            if (std::any_of(chosen_.begin(), chosen_.end(), [&](Part p) { return p.edge == e; }))
                continue;
            if (Index(offers_.size()) >= most_offers) throw GaveUp{};
            if (Index(parts_.size()) < end_part)
                parts_.insert(parts_.end(), chosen_.begin(), chosen_.end());
            offers_.push_back({value, e, std::int32_t(c), first_part, end_part});
        }
    }

    std::vector<std::int32_t> zeros_if_equal(Index one, Index other) {
        expand(one, 1), expand(other, -1);
        std::vector<std::int32_t> zeros;
        zeros.reserve(touched_.size());
        for (const std::int32_t v : touched_) {
            if (std::fabs(coefficient_[v]) > size_ * 0x1p-50 * size_of_terms_[v])
                zeros.push_back(v);
            coefficient_[v] = size_of_terms_[v] = 0;
        }
        touched_.clear();
        return zeros;
    }

    void expand(Index number, double factor) {
        const Offer& offer = offers_[number];
        factor /= edges_[offer.edge].weight;
        for (Index e = checks_[offer.check].first; e < checks_[offer.check].end; ++e) {
            const auto [weight, v] = edges_[e];
            touched_.push_back(v);
            coefficient_[v] += factor * weight, size_of_terms_[v] += std::fabs(factor * weight);
        }
        for (Index i = offer.first_part; i < offer.end_part; ++i)
            expand(parts_[i].offer, -factor * edges_[parts_[i].edge].weight);
    }

    TrialBounds& state_;
    Index size_ = 0, newest_ = 0;
    std::vector<Edge> edges_;
    std::vector<Check> checks_;
    std::vector<Offer> offers_;
    std::vector<Part> parts_, chosen_;
    std::vector<Layer> layers_;
    std::vector<Listed> merged_;
    std::vector<double> coefficient_, size_of_terms_;
    std::vector<std::int32_t> touched_;
};

}  // namespace ipa::matching
