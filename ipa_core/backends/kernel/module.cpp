// The Python face of the kernel, on the limited API and the buffer protocol. See _kernel.pyi.
#include "python.hpp"

namespace {

using ipa::Index;
using namespace ipa::python;

struct Prepared {
    Buffer row_start, column, weight, order, lower, upper;
    ipa::Plan plan;
    ipa::Tuning tuning;
    ipa::Rounding for_doubles;
};

constexpr const char* capsule_name = "interval passing plan";

// Checks every index once, so that decoding need not.
void survey(ipa::Plan& plan) {
    std::vector<bool> has_edge(plan.variables);
    for (Index c = 0; c < plan.checks; ++c) {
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

int parse_rounding(PyObject* tuple, void* destination) {
    auto& [whole_limit, whole, summed] = *static_cast<ipa::Rounding*>(destination);
    return PyArg_ParseTuple(tuple, "d(dddd)(dddd)", &whole_limit, &whole.unit, &whole.underflow,
                            &whole.zero_underflow, &whole.resolution, &summed.unit,
                            &summed.underflow, &summed.zero_underflow, &summed.resolution);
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
        conflicts = ipa::run(job, [&] { return released.signal_raised(); });
    }
    if (PyErr_Occurred()) throw PythonError{};
    return new_bytes(conflicts.data(), conflicts.size() * sizeof(ipa::Conflict));
}

PyObject* prepare(PyObject* arguments) {
    auto prepared = std::make_unique<Prepared>();
    ipa::Plan& plan = prepared->plan;
    ipa::Tuning& tuning = prepared->tuning;
    long long m, n, scheduled, max_iterations;
    PyObject *row_start, *column, *weight, *order, *lower, *upper;
    if (!PyArg_ParseTuple(arguments, "(LL)OOOOLLOOpppdO&(iii)", &m, &n, &row_start, &column,
                          &weight, &order, &scheduled, &max_iterations, &lower, &upper,
                          &plan.flooding, &plan.integer, &plan.exact_on_whole_numbers,
                          &plan.max_weight, parse_rounding, &prepared->for_doubles,
                          &tuning.vector_bytes, &tuning.narrowest_bits, &tuning.lanes))
        return nullptr;
    require(0 <= scheduled && scheduled <= m && m <= INT32_MAX && 0 <= n && n <= INT32_MAX, "size");
    plan.checks = m, plan.variables = n;
    plan.scheduled = scheduled, plan.max_iterations = max_iterations;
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
    PyObject *capsule, *y, *atol, *rtol, *lower, *upper, *resolved, *outcomes;
    ipa::Rounding rounding;
    long long threads;
    if (!PyArg_ParseTuple(arguments, "O(OOOO&)(OOOO)L", &capsule, &y, &atol, &rtol, parse_rounding,
                          &rounding, &lower, &upper, &resolved, &outcomes, &threads))
        return nullptr;
    const Prepared& prepared = prepared_in(capsule);
    const ipa::Plan& plan = prepared.plan;
    require(threads >= 1, "thread count");

    Buffer held[7];
    auto* first_outcome = held[0].contiguous<ipa::Outcome>(outcomes, -1, "outcome");
    const Index signals = held[0].bytes() / Index(sizeof(ipa::Outcome));
    const auto tolerance = [&](Buffer& buffer, PyObject* array) {
        if (atol == Py_None) return ipa::Strided{};
        return buffer.strided(array, signals, plan.checks, "tolerance");
    };
    ipa::Job job{plan,
                 rounding,
                 prepared.tuning,
                 signals,
                 threads,
                 held[1].contiguous<const double>(y, signals * plan.checks, "measurement"),
                 tolerance(held[2], atol),
                 tolerance(held[3], rtol),
                 held[4].contiguous<double>(lower, signals * plan.variables, "result"),
                 held[5].contiguous<double>(upper, signals * plan.variables, "result"),
                 held[6].contiguous<bool>(resolved, signals * plan.variables, "result"),
                 first_outcome};
    return run_without_gil(job).release();
}

// On a small graph, building arrays and parsing arguments would cost as much as decoding does.
PyObject* decode_plain(PyObject* arguments) {
    PyObject *capsule, *y;
    if (!PyArg_UnpackTuple(arguments, "decode_plain", 2, 2, &capsule, &y)) return nullptr;
    const Prepared& prepared = prepared_in(capsule);
    const Index n = prepared.plan.variables;
    Buffer held;
    const double* const sums = held.plain_doubles(y, prepared.plan.checks);
    if (!sums) Py_RETURN_NONE;

    // Even an empty result gets a few bytes, since Python shares the shortest bytes objects.
    const Owned bytes = new_bytes(nullptr, n * (2 * sizeof(double) + sizeof(bool)) + 2);
    double* const lower = reinterpret_cast<double*>(PyBytes_AsString(bytes.get()));
    if (reinterpret_cast<std::uintptr_t>(lower) % alignof(double)) Py_RETURN_NONE;
    ipa::Outcome outcome;
    ipa::Job job{prepared.plan, prepared.for_doubles, prepared.tuning, 1, 1, sums, {}, {},
                 lower, lower + n, reinterpret_cast<bool*>(lower + 2 * n), &outcome};
    const Owned conflicts = run_without_gil(job);
    return Py_BuildValue("OOiLii", bytes.get(), conflicts.get(), int(outcome.code),
                         (long long)outcome.iterations, int(outcome.rounded), int(outcome.closed));
}

template <PyObject* (*function)(PyObject*)>
PyObject* guarded(PyObject*, PyObject* arguments) {
    try {
        return function(arguments);
    } catch (const PythonError&) {
    } catch (const ipa::NotFinite&) {
        if (!PyErr_Occurred()) PyErr_SetString(PyExc_FloatingPointError, "y is not finite");
    } catch (const std::bad_alloc&) {
        if (!PyErr_Occurred()) PyErr_SetString(PyExc_MemoryError, "the kernel ran out of memory");
    } catch (const std::exception& error) {
        if (!PyErr_Occurred()) PyErr_SetString(PyExc_RuntimeError, error.what());
    }
    return nullptr;
}

PyMethodDef methods[] = {
    {"prepare", guarded<prepare>, METH_VARARGS, nullptr},
    {"decode", guarded<decode>, METH_VARARGS, nullptr},
    {"decode_plain", guarded<decode_plain>, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_kernel", nullptr, 0, methods, nullptr, nullptr, nullptr, nullptr,
};

}  // namespace

extern "C" __attribute__((visibility("default"))) PyObject* PyInit__kernel() {
    return PyModuleDef_Init(&definition);
}
