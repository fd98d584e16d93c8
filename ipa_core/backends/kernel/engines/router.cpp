// Sends each signal to the fastest engine whose numbers provably hold it.
#include "engine.hpp"

#include <memory>

namespace ipa {
namespace {

bool chosen(int setting, bool pays) { return setting < 0 ? pays : setting; }

// Every bound of a variable with an edge stays within [0, ceiling], so a row's total fits.
template <class T>
bool fits(const Plan& plan, std::uint64_t ceiling) {
    const double largest = std::max(double(ceiling), plan.max_prior_lower);
    return largest * double(std::max<Index>(plan.max_degree, 2)) <= std::numeric_limits<T>::max();
}

class Router {
public:
    explicit Router(Worker& worker) : worker_(worker), job_(worker.job), plan_(job_.plan) {
        const Index size = plan_.variables + plan_.checks, each = job_.signals / job_.threads;
        // Lanes pay once there are signals to fill them, and while their state stays in a cache.
        use_lanes_ = plan_.schedule != informed && !plan_.outliers &&
                     chosen(job_.tuning.lanes, each >= 8 && size <= (1 << 17));
#ifdef IPA_X86
        if (job_.tuning.vector_bytes >= 32 && __builtin_cpu_supports("avx2"))
            set_ = &avx2::instruction_set;
        use_avx512_ = job_.tuning.vector_bytes >= 64 && use_lanes_ &&
                      chosen(job_.tuning.lanes, each >= 64 && size <= (1 << 13)) &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
#endif
        may_reduce_ = plan_.max_prior_lower == 0 && set_->can_reduce(plan_);
    }

    void submit(Index signal) {
        const Path usual = use_lanes_ ? in_lanes : single;
        if (const Arithmetic whole = whole_arithmetic(signal); whole != general) {
            const double* const y = job_.y + signal * plan_.checks;
            const bool reduces = !use_lanes_ && plan_.is_small() && may_reduce_ &&
                                 should_reduce(set_->count_zeros(y, plan_.checks));
            return (reduces ? engine(unweighted, reduced) : engine(whole, usual))
                .submit(signal, nullptr);
        }
        if (!sums_) sums_ = std::make_unique<Sums>(plan_.checks);
        set_->enclose(job_, signal, *sums_);
        engine(real_arithmetic(), should_reduce(sums_->zeros) ? reduced : usual)
            .submit(signal, sums_.get());
    }

    void drain() {
        for (auto& by_path : engines_)
            if (by_path[in_lanes]) by_path[in_lanes]->drain();
        use_lanes_ = may_reduce_ = false;
        for (const Index signal : worker_.handed_back) submit(signal);
    }

private:
    // The narrowest integers that hold the signal, or else `general`.
    Arithmetic whole_arithmetic(Index signal) const {
        const Rounding& rounding = job_.rounding;
        if (plan_.weight || plan_.outliers || job_.atol.first || job_.y_high) return general;
        const double* const y = job_.y + signal * plan_.checks;
        // A real signal shows itself in its first few sums.
        if (sums_ && set_->whole_ceiling(y, std::min<Index>(plan_.checks, 16)) >> 52)
            return general;
        const auto ceiling = set_->whole_ceiling(y, plan_.checks);
        if (double(ceiling) >= rounding.exact_limit || !(ceiling || rounding.zero_is_exact))
            return general;
        const int narrowest = job_.tuning.narrowest_bits;
        if (narrowest <= 8 && fits<std::int8_t>(plan_, ceiling)) return whole8;
        if (narrowest <= 16 && fits<std::int16_t>(plan_, ceiling)) return whole16;
        return narrowest <= 32 && fits<std::int32_t>(plan_, ceiling) ? whole32 : general;
    }

    Arithmetic real_arithmetic() const {
        if (plan_.outliers) return with_outliers;
        if (plan_.integer || plan_.divides) return general;
        return plan_.weight ? weighted : unweighted;
    }

    bool should_reduce(Index zeros) const {
        const double needed = use_lanes_ ? 0.35 : 0.25;
        return may_reduce_ && chosen(job_.tuning.shortcuts, zeros >= needed * plan_.checks);
    }

    Engine& engine(Arithmetic arithmetic, Path path) {
        std::unique_ptr<Engine>& engine = engines_[arithmetic][path];
#ifdef IPA_X86
        if (!engine && use_avx512_ && path == in_lanes && arithmetic == unweighted)
            engine.reset(avx512::new_unweighted_lanes(worker_));
#endif
        if (!engine) engine.reset(set_->new_engine(worker_, arithmetic, path));
        return *engine;
    }

    Worker& worker_;
    const Job& job_;
    const Plan& plan_;
    bool use_lanes_, may_reduce_, use_avx512_ = false;
    const InstructionSet* set_ = &portable::instruction_set;
    std::unique_ptr<Sums> sums_;
    std::unique_ptr<Engine> engines_[arithmetics][paths];
};

}  // namespace

void route(Worker& worker) {
    Job& job = worker.job;
    Router router(worker);
    // Runs shrink, so that the threads end together. They stay as long as a huge page of results,
    // since threads that touch a fresh page at once each clear it.
    const Index page = (1 << 18) / (job.plan.variables + 1);
    const Index shortest = std::min(page, job.signals / (8 * job.threads)) + 1;
    for (;;) {
        const Index run = std::max((job.signals - job.next_signal) / (2 * job.threads), shortest);
        const Index first = job.next_signal.fetch_add(run);
        if (first >= job.signals) break;
        for (Index signal = first; signal < std::min(first + run, job.signals); ++signal)
            router.submit(signal);
    }
    router.drain();
}

}  // namespace ipa
