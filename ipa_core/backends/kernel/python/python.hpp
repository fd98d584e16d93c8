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

#include <array>
#include <chrono>
#include <memory>
#include <stdexcept>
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

    // A flat array's items, and in `kind` their letter in Python's struct module.
    const void* items(PyObject* array, char& kind, const char* what) {
        acquire(array, PyBUF_ND | PyBUF_FORMAT, 1, what);
        require(view_.ndim == 1 && std::strlen(view_.format) == 1, what);
        require(reinterpret_cast<std::uintptr_t>(view_.buf) % view_.itemsize == 0, what);
        kind = view_.format[0];
        return view_.buf;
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
    Index item_size() const { return view_.itemsize; }

private:
    void acquire(PyObject* array, int flags, std::size_t alignment, const char* what) {
        if (PyObject_GetBuffer(array, &view_, flags) < 0) throw PythonError{};
        require(!view_.len || reinterpret_cast<std::uintptr_t>(view_.buf) % alignment == 0, what);
    }

    Py_buffer view_{};
};

using Owned = std::unique_ptr<PyObject, void (*)(PyObject*)>;

// Takes over what a call of Python returned.
inline Owned owned(PyObject* result) {
    if (!result) throw PythonError{};
    return {result, Py_DecRef};
}

inline Owned new_bytes(const void* content, std::size_t size) {
    return owned(PyBytes_FromStringAndSize(static_cast<const char*>(content), size));
}

inline Index as_whole(PyObject* object) {
    const Index number = PyLong_AsLongLong(object);
    if (number == -1 && PyErr_Occurred()) throw PythonError{};
    return number;
}

inline double as_real(PyObject* object) {
    const double number = PyFloat_AsDouble(object);
    if (number == -1 && PyErr_Occurred()) throw PythonError{};
    return number;
}

// An object's attributes, by name.
struct Fields {
    PyObject* object;

    Owned operator[](const char* name) const { return owned(PyObject_GetAttrString(object, name)); }
    Index whole(const char* name) const { return as_whole((*this)[name].get()); }
    double real(const char* name) const { return as_real((*this)[name].get()); }
};

// The items of a call's tuple of arguments.
template <std::size_t Count>
std::array<PyObject*, Count> unpacked(PyObject* arguments) {
    require(PyTuple_Size(arguments) == Count, "list of arguments");
    std::array<PyObject*, Count> items;
    for (std::size_t i = 0; i < Count; ++i) items[i] = PyTuple_GetItem(arguments, i);
    return items;
}

template <class... Items>
PyObject* tuple_of(const Items&... items) {
    return PyTuple_Pack(sizeof...(items), items.get()...);
}

// A C++ object that Python owns. Its type names the kind of capsule.
template <class T>
Owned capsule_of(std::unique_ptr<T> content) {
    Owned capsule = owned(PyCapsule_New(content.get(), T::kind, [](PyObject* self) {
        delete static_cast<T*>(PyCapsule_GetPointer(self, T::kind));
    }));
    content.release();
    return capsule;
}

template <class T>
T& content_of(PyObject* capsule) {
    void* const content = PyCapsule_GetPointer(capsule, T::kind);
    if (!content) throw PythonError{};
    return *static_cast<T*>(content);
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
    } catch (const std::invalid_argument& error) {
        if (!PyErr_Occurred()) PyErr_SetString(PyExc_ValueError, error.what());
    } catch (const std::exception& error) {
        if (!PyErr_Occurred()) PyErr_SetString(PyExc_RuntimeError, error.what());
    }
    return nullptr;
}

extern PyMethodDef set_up_methods[], decode_methods[], search_methods[], study_methods[];

}  // namespace ipa::python
