// Holding Python's buffers, objects and lock the C++ way.
#pragma once

#include "../common/strict_arithmetic.hpp"

#define PY_SSIZE_T_CLEAN
#include <Python.h>

// From 3.12 on these take no reference, so a wheel built there would crash an older Python.
#undef Py_RETURN_NONE
#undef Py_RETURN_TRUE
#undef Py_RETURN_FALSE
#undef Py_RETURN_NOTIMPLEMENTED

#include <chrono>
#include <memory>
#include <thread>

#include "../common/job.hpp"

namespace ipa::python {

struct PythonError {};

inline void require(bool holds, const char* what) {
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

    Strided strided(PyObject* array, Index rows, Index columns, const char* what) {
        constexpr Index size = sizeof(double);
        acquire(array, PyBUF_STRIDES, size, what);
        require(view_.itemsize == size && view_.ndim == 2, what);
        require(view_.shape[0] == rows && view_.shape[1] == columns, what);
        require(view_.strides[0] % size == 0 && view_.strides[1] % size == 0, what);
        const auto* first = static_cast<const double*>(view_.buf);
        return {first, view_.strides[0] / size, view_.strides[1] / size};
    }

    // Null unless `array` is exactly `count` contiguous doubles.
    const double* plain_doubles(PyObject* array, Index count) {
        if (PyObject_GetBuffer(array, &view_, PyBUF_ND | PyBUF_FORMAT) < 0) {
            PyErr_Clear();
            return nullptr;
        }
        const bool plain = view_.ndim == 1 && view_.shape[0] == count &&
                           std::strcmp(view_.format, "d") == 0 &&
                           reinterpret_cast<std::uintptr_t>(view_.buf) % alignof(double) == 0;
        return plain ? static_cast<const double*>(view_.buf) : nullptr;
    }

    Index bytes() const { return view_.len; }

private:
    void acquire(PyObject* array, int flags, std::size_t alignment, const char* what) {
        if (PyObject_GetBuffer(array, &view_, flags) < 0) throw PythonError{};
        require(!view_.len || reinterpret_cast<std::uintptr_t>(view_.buf) % alignment == 0, what);
    }

    Py_buffer view_{};
};

using Owned = std::unique_ptr<PyObject, void (*)(PyObject*)>;

inline Owned new_bytes(const void* content, std::size_t size) {
    Owned bytes(PyBytes_FromStringAndSize(static_cast<const char*>(content), size), Py_DecRef);
    if (!bytes) throw PythonError{};
    return bytes;
}

inline PyObject* none() { return Py_IncRef(Py_None), Py_None; }

// Before 3.14, an exiting Python ends a daemon thread that asks for the lock, by unwinding its
// stack. That would run our destructors without the lock, or abort the process. So the thread
// sleeps here until the process is gone, as later Pythons have it do.
__attribute__((noinline)) inline void take_gil(PyThreadState* state) {
    struct SleepIfUnwound {
        bool has_gil = false;
        ~SleepIfUnwound() {
            while (!has_gil) std::this_thread::sleep_for(std::chrono::hours(1));
        }
    } guard;
    PyEval_RestoreThread(state);
    guard.has_gil = true;
}

class WithoutGil final : public Caller {
public:
    ~WithoutGil() { take_gil(state_); }

    bool is_interrupted() override {
        take_gil(state_);
        const bool raised = PyErr_CheckSignals() < 0;
        state_ = PyEval_SaveThread();
        return raised;
    }

private:
    PyThreadState* state_ = PyEval_SaveThread();
};

// Turns what `function` throws into Python's exceptions.
template <PyObject* (*function)(PyObject*)>
PyObject* guarded(PyObject*, PyObject* arguments) {
    try {
        return function(arguments);
    } catch (const PythonError&) {
    } catch (const ipa::BadMeasurement&) {
        if (!PyErr_Occurred()) PyErr_SetString(PyExc_FloatingPointError, "a bad measurement");
    } catch (const std::bad_alloc&) {
        if (!PyErr_Occurred()) PyErr_SetString(PyExc_MemoryError, "the kernel ran out of memory");
    } catch (const std::exception& error) {
        if (!PyErr_Occurred()) PyErr_SetString(PyExc_RuntimeError, error.what());
    }
    return nullptr;
}

extern PyMethodDef search_methods[], study_methods[];

}  // namespace ipa::python
