// The Python face of the kernel, on the limited API and the buffer protocol. See _kernel.pyi.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <new>

#include "job.hpp"

namespace {

using ipa::Index;

struct PythonError {};

void require(bool holds, const char* what) {
    if (holds) return;
    PyErr_Format(PyExc_ValueError, "the kernel was given a malformed %s", what);
    throw PythonError{};
}

// Keeps an array's memory alive and in place.
class Buffer {
public:
    Buffer() = default;
    Buffer(const Buffer&) = delete;
    ~Buffer() { PyBuffer_Release(&view_); }

    // Takes `count` items, or any number if that is negative.
    template <class T>
    T* contiguous(PyObject* array, Index count, const char* what) {
        acquire(array, std::is_const_v<T> ? PyBUF_SIMPLE : PyBUF_WRITABLE, alignof(T), what);
        require(count < 0 || view_.len == count * Index(sizeof(T)), what);
        return static_cast<T*>(view_.buf);
    }

    ipa::Strided strided(PyObject* array, Index rows, Index columns, const char* what) {
        constexpr Index size = sizeof(double);
        acquire(array, PyBUF_STRIDES, size, what);
        require(view_.itemsize == size && view_.ndim == 2, what);
        require(view_.shape[0] == rows && view_.shape[1] == columns, what);
        require(view_.strides[0] % size == 0 && view_.strides[1] % size == 0, what);
        const auto* first = static_cast<const double*>(view_.buf);
        return {first, view_.strides[0] / size, view_.strides[1] / size};
    }

    Index bytes() const { return view_.len; }

private:
    void acquire(PyObject* array, int flags, std::size_t alignment, const char* what) {
        if (PyObject_GetBuffer(array, &view_, flags) < 0) throw PythonError{};
        require(!view_.len || reinterpret_cast<std::uintptr_t>(view_.buf) % alignment == 0, what);
    }

    Py_buffer view_{};
};

struct Prepared {
    Buffer row_start, column, weight, order, lower, upper;
    ipa::Plan plan;
    ipa::Tuning tuning;
};

constexpr const char* capsule_name = "interval passing plan";

class WithoutGil {
public:
    ~WithoutGil() { PyEval_RestoreThread(state_); }

    bool signal_raised() {
        PyEval_RestoreThread(state_);
        const bool raised = PyErr_CheckSignals() < 0;
        state_ = PyEval_SaveThread();
        return raised;
    }

private:
    PyThreadState* state_ = PyEval_SaveThread();
};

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
        if (!has_edge[v]) plan.empty_columns.push_back(std::int32_t(v));
        plan.max_prior_lower = std::max(plan.max_prior_lower, plan.prior_lower[v]);
    }
}

PyObject* prepare(PyObject* arguments) {
    auto prepared = std::make_unique<Prepared>();
    ipa::Plan& plan = prepared->plan;
    ipa::Tuning& tuning = prepared->tuning;
    long long m, n, scheduled, max_iterations;
    PyObject *row_start, *column, *weight, *order, *lower, *upper;
    if (!PyArg_ParseTuple(arguments, "(LL)OOOOLLOOpppd(pii)", &m, &n, &row_start, &column, &weight,
                          &order, &scheduled, &max_iterations, &lower, &upper, &plan.flooding,
                          &plan.integer, &plan.exact_on_whole_numbers, &plan.max_weight,
                          &tuning.avx2, &tuning.narrowest_bits, &tuning.lanes))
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
    ipa::Precision &whole = rounding.whole, &summed = rounding.summed;
    long long threads;
    if (!PyArg_ParseTuple(arguments, "O(OOO(d(dddd)(dddd)))(OOOO)L", &capsule, &y, &atol, &rtol,
                          &rounding.whole_limit, &whole.unit, &whole.underflow,
                          &whole.zero_underflow, &whole.resolution, &summed.unit, &summed.underflow,
                          &summed.zero_underflow, &summed.resolution, &lower, &upper, &resolved,
                          &outcomes, &threads))
        return nullptr;
    const auto* prepared = static_cast<Prepared*>(PyCapsule_GetPointer(capsule, capsule_name));
    if (!prepared) return nullptr;
    const ipa::Plan& plan = prepared->plan;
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
                 prepared->tuning,
                 signals,
                 threads,
                 held[1].contiguous<const double>(y, signals * plan.checks, "measurement"),
                 tolerance(held[2], atol),
                 tolerance(held[3], rtol),
                 held[4].contiguous<double>(lower, signals * plan.variables, "result"),
                 held[5].contiguous<double>(upper, signals * plan.variables, "result"),
                 held[6].contiguous<bool>(resolved, signals * plan.variables, "result"),
                 first_outcome};

    std::vector<ipa::Conflict> conflicts;
    {
        WithoutGil released;
        conflicts = ipa::run(job, [&] { return released.signal_raised(); });
    }
    if (PyErr_Occurred()) return nullptr;
    return PyBytes_FromStringAndSize(reinterpret_cast<const char*>(conflicts.data()),
                                     Py_ssize_t(conflicts.size() * sizeof(ipa::Conflict)));
}

PyObject* has_avx2(PyObject*) { return PyBool_FromLong(ipa::avx2_available()); }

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
    {"has_avx2", guarded<has_avx2>, METH_NOARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_kernel", nullptr, 0, methods, nullptr, nullptr, nullptr, nullptr,
};

}  // namespace

extern "C" __attribute__((visibility("default"))) PyObject* PyInit__kernel() {
    return PyModuleDef_Init(&definition);
}
