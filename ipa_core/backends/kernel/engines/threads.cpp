// Spreads a job over threads, and keeps the calling one responsive to Ctrl-C.
#include "../common/floating_point.hpp"

#include <chrono>
#include <future>
#include <system_error>

namespace ipa {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto poll_interval = std::chrono::milliseconds(100);
constexpr Index work_between_polls = 1 << 18, worth_two_threads = 1 << 19;

// Passes the question on only now and then, since answering it takes Python's lock.
class PacedCaller final : public Caller {
public:
    explicit PacedCaller(Caller& caller) : caller_(caller) {}

    bool is_interrupted() override {
        if (interrupted_ || Clock::now() < next_poll_) return interrupted_;
        interrupted_ = caller_.is_interrupted();
        next_poll_ = Clock::now() + poll_interval;
        return interrupted_;
    }

private:
    Caller& caller_;
    Clock::time_point next_poll_{};
    bool interrupted_ = false;
};

std::vector<Conflict> work(Job& job, Caller* caller) {
    const DefaultFloatingPoint environment;
    Worker worker{job, caller, {}};
    try {
        route(worker);
    } catch (const Abandoned&) {
        // Whoever abandoned the job reports why.
    } catch (...) {
        job.abandoned = true;
        throw;
    }
    return std::move(worker.conflicts);
}

}  // namespace

void Worker::pause_after(Index work) {
    if (caller && (work_since_poll += work) >= work_between_polls) {
        work_since_poll = 0;
        if (caller->is_interrupted()) job.abandoned = true;
    }
    if (job.abandoned.load(std::memory_order_relaxed)) throw Abandoned{};
}

void Worker::on_two_threads(const std::function<void(int)>& work) {
    // With both policies, the call is made here if the system has no thread to give.
    auto other = std::async(std::launch::async | std::launch::deferred, [&] {
        const DefaultFloatingPoint environment;
        work(1);
    });
    work(0), other.get();
}

std::vector<Conflict> run(Job& job, Caller& caller) {
    PacedCaller paced(caller);
    // These futures wait in their destructors, so no thread outlives the job.
    std::vector<std::future<std::vector<Conflict>>> others;
    job.has_spare_threads = job.threads >= 2 * job.signals && job.plan.size() >= worth_two_threads;
    job.threads = std::max<Index>(std::min(job.threads, job.signals), 1);
    others.reserve(job.threads - 1);
    try {
        for (Index thread = 1; thread < job.threads; ++thread)
            others.push_back(std::async(std::launch::async, work, std::ref(job), nullptr));
    } catch (const std::system_error&) {
        // The system has no more threads to give. Those that started share the whole job.
    }

    std::vector<Conflict> conflicts = work(job, &paced);
    for (auto& other : others) {
        while (other.wait_for(poll_interval) != std::future_status::ready)
            if (paced.is_interrupted()) job.abandoned = true;
        const std::vector<Conflict> more = other.get();
        conflicts.insert(conflicts.end(), more.begin(), more.end());
    }
    return conflicts;
}

}  // namespace ipa
