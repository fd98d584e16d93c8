// With t wrong measurements, a variable trusts the (t + 1)-th tightest of its checks' messages.
// It gives what witnesses.py gives.
#pragma once

#include "real_rule.hpp"

namespace ipa::IPA_TARGET {

// For each variable, the least upper bounds that it has heard, each from a different check.
// A check's messages only tighten, so one that has dropped out never needs to be recalled.
class Witnesses {
public:
    explicit Witnesses(const Plan& plan) : each_(plan.outliers + 1), all_(plan.variables * each_) {}

    void clear(Index variables) {
        std::fill_n(all_.get(), variables * each_, Witness{infinity, -1});
    }

    // Returns the bound that enough checks now vouch for.
    double hear(Index v, std::int32_t check, double bound) {
        Witness* const sorted = &all_[v * each_];
        Index place = 0;
        while (place < each_ - 1 && sorted[place].check != check) ++place;
        if (bound < sorted[place].bound) {
            for (; place > 0 && sorted[place - 1].bound > bound; --place)
                sorted[place] = sorted[place - 1];
            sorted[place] = {bound, check};
        }
        return sorted[each_ - 1].bound;
    }

    // Trusts all checks but the dropped ones, and returns the least bound heard from those.
    double drop(Index v, const std::vector<bool>& is_dropped) {
        Witness* const sorted = &all_[v * each_];
        const Witness* least = sorted;
        while (least->check >= 0 && is_dropped[least->check]) ++least;
        sorted[each_ - 1] = {least->bound, -1};
        // With all other places taken for good, one witness is enough.
        std::fill_n(sorted, each_ - 1, Witness{-infinity, -1});
        return sorted[each_ - 1].bound;
    }

private:
    struct Witness {
        double bound;
        std::int32_t check;
    };
    const Index each_;
    Storage<Witness> all_;
};

class OutlierRule : public RealRule<general, 1> {
public:
    explicit OutlierRule(const Job& job)
        : RealRule(job), uppers_(job.plan), negated_lowers_(job.plan) {}

    void load(const Plan& plan, Index signal, const Sums* sums, int lane) {
        RealRule::load(plan, signal, sums, lane);
        given_ = sums;
        is_dropped_.assign(plan.checks, false), has_dropped_ = false;
        uppers_.clear(plan.variables), negated_lowers_.clear(plan.variables);
    }

    void cap(Row<0> row, Sum y, Bounds* bounds) {
        for (Index i = 0; i < row.size; ++i) {
            const Index v = row.column[i];
            const double trusted = uppers_.hear(v, y.check, first_message(y, row.first_edge + i));
            bounds[v].upper = lowered(bounds[v].upper, trusted);
        }
    }

    // A violated check is one of the wrong ones, and goes on sending like any other.
    template <bool InPlace>
    bool update(Row<0> row, Sum y, const Bounds* from, Bounds* to, Mask&) {
        if (has_dropped_ && is_dropped_[y.check]) return false;
        send(row, y, from, nullptr, [&](Index v, Span message) {
            message = message.clipped(from[v]);
            to[v] = tightened(to[v], -negated_lowers_.hear(v, y.check, -message.both[0]),
                              uppers_.hear(v, y.check, message.both[1]));
        });
        return false;
    }

    // Once all outliers are proved wrong, what the other checks have sent holds. Returns whether
    // that has just happened.
    bool drop_the_wrong(const Plan& plan, Bounds* bounds) {
        if (has_dropped_) return false;
        Index wrong = 0;
        for (std::int32_t c = 0; c < plan.checks; ++c)
            wrong += is_dropped_[c] = violated(row_of(plan, c), sums()[c], bounds);
        if (wrong != plan.outliers) return false;
        for (Index v = 0; v < plan.variables; ++v) {
            auto& [lower, upper] = bounds[v];
            lower = lowered(upper, raised(lower, -negated_lowers_.drop(v, is_dropped_)));
            upper = raised(lower, lowered(upper, uppers_.drop(v, is_dropped_)));
        }
        return has_dropped_ = true;
    }

    // The size of a wrong measurement explains nothing.
    Mask open(const Plan& plan, const Bounds* bounds, Mask ending, Mask wide) {
        slack_.resize(plan.checks);
        for (std::int32_t c = 0; c < plan.checks; ++c)
            slack_[c] = violated(row_of(plan, c), sums()[c], bounds) ? 0 : given_->slack[c];
        resolution.load(given_->precision, slack_.data(), 0);
        return RealRule::open(plan, bounds, ending, wide);
    }

private:
    Witnesses uppers_, negated_lowers_;
    const Sums* given_ = nullptr;
    std::vector<double> slack_;
    std::vector<bool> is_dropped_;  // it counts only once `has_dropped_`
    bool has_dropped_ = false;
};

}  // namespace ipa::IPA_TARGET
