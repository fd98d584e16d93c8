// The Python face of the kernel, on the limited API and the buffer protocol. See _kernel.pyi.
#include "python.hpp"

#include "../set_up/columns.hpp"
#include "../common/floating_point.hpp"

namespace {

using ipa::Index;
using namespace ipa::python;

struct Prepared {
    Buffer row_start, column, weight, order, lower, upper, extras;
    ipa::Plan plan;
    ipa::Columns columns;
    ipa::Tuning tuning;
    ipa::Rounding for_doubles;
};

constexpr const char* capsule_name = "interval passing plan";

// Checks every index once, so that decoding need not.
void survey(ipa::Plan& plan) {
    std::vector<bool> has_edge(plan.variables);
    plan.is_in_order = true;
    for (Index c = 0; c < plan.checks; ++c) {
        plan.is_in_order &= plan.order[c] == c;
        require(plan.row_start[c] <= plan.row_start[c + 1], "row start");
        require(0 <= plan.order[c] && plan.order[c] < plan.checks, "order");
        plan.max_degree = std::max(plan.max_degree, plan.row_start[c + 1] - plan.row_start[c]);
    }
    for (Index edge = 0; edge < plan.row_start[plan.checks]; ++edge) {
        require(0 <= plan.column[edge] && plan.column[edge] < plan.variables, "column");
        has_edge[plan.column[edge]] = true;
    }
    for (Index v = 0; v < plan.variables; ++v) {
        plan.has_empty_column |= !has_edge[v];
        plan.max_prior_lower = std::max(plan.max_prior_lower, plan.prior_lower[v]);
    }
}

ipa::Rounding parse_rounding(PyObject* tuple, Index checks, Buffer& held) {
    ipa::Rounding rounding{};
    PyObject* extras;
    double retest_miss;  // which only a later stage needs
    if (!PyArg_ParseTuple(tuple, "ddpdddddOd", &rounding.unit, &rounding.underflow,
                          &rounding.zero_is_exact, &rounding.exact_limit, &rounding.whole_limit,
                          &rounding.resolution, &rounding.retest_width, &retest_miss, &extras,
                          &rounding.one_allowance))
        throw PythonError{};
    if (extras != Py_None) {
        rounding.extra_terms = held.contiguous<const double>(extras, 2 * checks, "allowance");
        rounding.extra_underflow = rounding.extra_terms + checks;
    }
    return rounding;
}

const Prepared& prepared_in(PyObject* capsule) {
    const auto* prepared = static_cast<Prepared*>(PyCapsule_GetPointer(capsule, capsule_name));
    if (!prepared) throw PythonError{};
    return *prepared;
}

// Returns the conflicts, as bytes.
Owned run_without_gil(ipa::Job& job) {
    std::vector<ipa::Conflict> conflicts;
    {
        WithoutGil released;
        conflicts = ipa::run(job, released);
    }
    if (PyErr_Occurred()) throw PythonError{};
    return new_bytes(conflicts.data(), conflicts.size() * sizeof(ipa::Conflict));
}

PyObject* prepare(PyObject* arguments) {
    auto prepared = std::make_unique<Prepared>();
    ipa::Plan& plan = prepared->plan;
    ipa::Tuning& tuning = prepared->tuning;
    long long m, n, scheduled, max_iterations, outliers;
    PyObject *row_start, *column, *weight, *order, *lower, *upper, *for_doubles;
    if (!PyArg_ParseTuple(arguments, "(LL)OOOOLLLOOippdO(iiii)", &m, &n, &row_start, &column,
                          &weight, &order, &scheduled, &max_iterations, &outliers, &lower, &upper,
                          &plan.schedule, &plan.integer, &plan.divides, &plan.max_weight,
                          &for_doubles, &tuning.vector_bytes, &tuning.narrowest_bits, &tuning.lanes,
                          &tuning.shortcuts))
        return nullptr;
    require(0 <= scheduled && scheduled <= m && m <= INT32_MAX && 0 <= n && n <= INT32_MAX, "size");
    require(0 <= outliers && outliers <= m, "number of outliers");
    plan.checks = m, plan.variables = n, plan.columns = &prepared->columns;
    plan.scheduled = scheduled, plan.max_iterations = max_iterations, plan.outliers = outliers;
    prepared->for_doubles = parse_rounding(for_doubles, m, prepared->extras);
    plan.row_start = prepared->row_start.contiguous<const Index>(row_start, m + 1, "row start");
    const Index edges = plan.row_start[m];
    require(plan.row_start[0] == 0 && edges >= 0, "row start");
    plan.column = prepared->column.contiguous<const std::int32_t>(column, edges, "column");
    if (weight != Py_None)
        plan.weight = prepared->weight.contiguous<const double>(weight, edges, "weight");
    plan.order = prepared->order.contiguous<const std::int32_t>(order, m, "order");
    plan.prior_lower = prepared->lower.strided(lower, 1, n, "prior");
    plan.prior_upper = prepared->upper.strided(upper, 1, n, "prior");
    survey(plan);

    PyObject* capsule = PyCapsule_New(prepared.get(), capsule_name, [](PyObject* self) {
        delete static_cast<Prepared*>(PyCapsule_GetPointer(self, capsule_name));
    });
    if (capsule) prepared.release();
    return capsule;
}

PyObject* decode(PyObject* arguments) {
    PyObject *capsule, *y, *y_high, *atol, *rtol, *rounding, *lower, *upper, *resolved, *outcomes;
    long long threads;
    if (!PyArg_ParseTuple(arguments, "O(OOOOO)(OOOO)L", &capsule, &y, &y_high, &atol, &rtol,
                          &rounding, &lower, &upper, &resolved, &outcomes, &threads))
        return nullptr;
    const Prepared& prepared = prepared_in(capsule);
    const ipa::Plan& plan = prepared.plan;
    require(threads >= 1, "thread count");

    Buffer held[9];
    auto* first_outcome = held[0].contiguous<ipa::Outcome>(outcomes, -1, "outcome");
    const Index signals = held[0].bytes() / Index(sizeof(ipa::Outcome));
    const auto tolerance = [&](Buffer& buffer, PyObject* array) {
        if (atol == Py_None) return ipa::Strided{};
        return buffer.strided(array, signals, plan.checks, "tolerance");
    };
    const auto sums = [&](Buffer& buffer, PyObject* array) {
        return buffer.contiguous<const double>(array, signals * plan.checks, "measurement");
    };
    ipa::Job job{plan,
                 parse_rounding(rounding, plan.checks, held[1]),
                 prepared.tuning,
                 signals,
                 threads,
                 sums(held[2], y),
                 y_high == Py_None ? nullptr : sums(held[3], y_high),
                 tolerance(held[4], atol),
                 tolerance(held[5], rtol),
                 {held[6].contiguous<double>(lower, signals * plan.variables, "result"),
                  held[7].contiguous<double>(upper, signals * plan.variables, "result"),
                  held[8].contiguous<bool>(resolved, signals * plan.variables, "result")},
                 first_outcome};
    return run_without_gil(job).release();
}

// On a small graph, building arrays and parsing arguments would cost as much as decoding does.
PyObject* decode_plain(PyObject* arguments) {
    PyObject *capsule, *y;
    double atol = 0, rtol = 0;
    if (!PyArg_ParseTuple(arguments, "OO|dd", &capsule, &y, &atol, &rtol)) return nullptr;
    const Prepared& prepared = prepared_in(capsule);
    const Index n = prepared.plan.variables;
    Buffer held;
    const double* const sums = held.plain_doubles(y, prepared.plan.checks);
    if (!sums) return none();

    // Even an empty result gets a few bytes, since Python shares the shortest bytes objects.
    const Owned bytes = new_bytes(nullptr, n * (2 * sizeof(double) + sizeof(bool)) + 2);
    double* const lower = reinterpret_cast<double*>(PyBytes_AsString(bytes.get()));
    if (reinterpret_cast<std::uintptr_t>(lower) % alignof(double)) return none();
    ipa::Outcome outcome;
    const ipa::Entries entries{lower, lower + n, reinterpret_cast<bool*>(lower + 2 * n)};
    ipa::Job job{
        prepared.plan, prepared.for_doubles, prepared.tuning, 1, 1, sums, nullptr, {}, {}, entries,
        &outcome};
    if (atol || rtol) job.atol = {&atol, 0, 0}, job.rtol = {&rtol, 0, 0};
    const Owned conflicts = run_without_gil(job);
    return Py_BuildValue("OOiLiii", bytes.get(), conflicts.get(), int(outcome.code),
                         (long long)outcome.iterations, int(outcome.needs_retest),
                         int(outcome.whole), int(outcome.closed));
}

PyMethodDef methods[] = {
    {"prepare", guarded<prepare>, METH_VARARGS, nullptr},
    {"decode", guarded<decode>, METH_VARARGS, nullptr},
    {"decode_plain", guarded<decode_plain>, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

int add_other_methods(PyObject* module) {
    if (PyModule_AddFunctions(module, search_methods) < 0) return -1;
    return PyModule_AddFunctions(module, study_methods);
}

PyModuleDef_Slot slots[] = {
    {Py_mod_exec, reinterpret_cast<void*>(add_other_methods)},
#ifdef Py_GIL_DISABLED
    {Py_mod_gil, Py_MOD_GIL_NOT_USED},
#endif
    {0, nullptr},
};

PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_kernel", nullptr, 0, methods, slots, nullptr, nullptr, nullptr,
};

// Linking with -Ofast adds code that runs on loading, and has the whole process flush subnormal
// numbers to 0. This runs before it.
std::fenv_t hosts_environment;
bool host_flushed;
__attribute__((constructor(101))) void note_the_hosts_environment() {
    std::fegetenv(&hosts_environment);
    host_flushed = ipa::flushes_subnormals();
}

bool was_built_strictly() {
    if (ipa::flushes_subnormals() != host_flushed) return std::fesetenv(&hosts_environment), false;
    const ipa::DefaultFloatingPoint environment;
    return ipa::arithmetic_is_as_written();
}

}  // namespace

extern "C" __attribute__((visibility("default"))) PyObject* PyInit__kernel() {
    static const bool is_sound = was_built_strictly();
    if (is_sound) return PyModuleDef_Init(&definition);
    PyErr_SetString(PyExc_ImportError,
                    "it was compiled or linked with -Ofast, -ffast-math or a part of that");
    return nullptr;
}
