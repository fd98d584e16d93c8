// The Python face of decoding. See _kernel.pyi.
#include "held.hpp"

namespace ipa::python {
namespace {

// Returns the conflicts, as bytes.
Owned run_without_gil(Job& job) {
    std::vector<Conflict> conflicts;
    {
        WithoutGil released;
        conflicts = run(job, released);
    }
    if (PyErr_Occurred()) throw PythonError{};
    return new_bytes(conflicts.data(), conflicts.size() * sizeof(Conflict));
}

PyObject* decode(PyObject* arguments) {
    const auto [capsule, given_block, given_results, threads] = unpacked<4>(arguments);
    const HeldDecoder& decoder = content_of<HeldDecoder>(capsule);
    const Plan& plan = decoder.prepared->plan;
    const Fields block{given_block}, results{given_results};

    Buffer held[9];
    Job job{plan, read_rounding({block["rounding"].get()}, plan.checks, held[0]), decoder.tuning};
    job.outcomes = held[1].contiguous<Outcome>(results["outcomes"].get(), -1, "outcome");
    job.signals = held[1].bytes() / Index(sizeof(Outcome));
    job.threads = as_whole(threads);
    require(job.threads >= 1, "thread count");

    const Index sums = job.signals * plan.checks, entries = job.signals * plan.variables;
    job.y = held[2].contiguous<const double>(block["y"].get(), sums, "measurement");
    if (const Owned high = block["y_high"]; high.get() != Py_None)
        job.y_high = held[3].contiguous<const double>(high.get(), sums, "measurement");
    if (const Owned atol = block["atol"]; atol.get() != Py_None) {
        job.atol = held[4].strided(atol.get(), job.signals, plan.checks, "tolerance");
        job.rtol = held[5].strided(block["rtol"].get(), job.signals, plan.checks, "tolerance");
    }
    job.entries = {held[6].contiguous<double>(results["lower"].get(), entries, "result"),
                   held[7].contiguous<double>(results["upper"].get(), entries, "result"),
                   held[8].contiguous<bool>(results["resolved"].get(), entries, "result")};
    return run_without_gil(job).release();
}

// On a small graph, building arrays and reading fields would cost as much as decoding does.
PyObject* decode_plain(PyObject* arguments) {
    const auto [capsule, y, given_atol, given_rtol] = unpacked<4>(arguments);
    const HeldDecoder& decoder = content_of<HeldDecoder>(capsule);
    const Plan& plan = decoder.prepared->plan;
    const double atol = as_real(given_atol), rtol = as_real(given_rtol);
    const Index n = plan.variables;

    Buffer held;
    Outcome outcome;
    Job job{plan, decoder.for_doubles, decoder.tuning, 1, 1, held.plain_doubles(y, plan.checks)};
    if (!job.y) return none();
    if (atol || rtol) job.atol = {&atol, 0, 0}, job.rtol = {&rtol, 0, 0};
    // Even an empty result gets a few bytes, since Python shares the shortest bytes objects.
    const Owned bytes = new_bytes(nullptr, n * (2 * sizeof(double) + sizeof(bool)) + 2);
    double* const lower = reinterpret_cast<double*>(PyBytes_AsString(bytes.get()));
    if (reinterpret_cast<std::uintptr_t>(lower) % alignof(double)) return none();
    job.entries = {lower, lower + n, reinterpret_cast<bool*>(lower + 2 * n)};
    job.outcomes = &outcome;

    const Owned conflicts = run_without_gil(job);
    const auto number = [](Index value) { return owned(PyLong_FromLongLong(value)); };
    return tuple_of(bytes, conflicts, number(outcome.code), number(outcome.iterations),
                    number(outcome.needs_retest), number(outcome.whole), number(outcome.closed));
}

}  // namespace

PyMethodDef decode_methods[] = {
    {"decode", guarded<decode>, METH_VARARGS, nullptr},
    {"decode_plain", guarded<decode_plain>, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

}  // namespace ipa::python
