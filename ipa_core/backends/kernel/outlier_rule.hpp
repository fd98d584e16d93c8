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
        send(row, y, from, nullptr, [&](Index v, Span message) {
            message = message.clipped(from[v]);
            to[v] = tightened(to[v], -negated_lowers_.hear(v, y.check, -message.both[0]),
                              uppers_.hear(v, y.check, message.both[1]));
        });
        return false;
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
};

}  // namespace ipa::IPA_TARGET
