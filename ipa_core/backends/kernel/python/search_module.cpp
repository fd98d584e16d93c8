// The Python face of the search for a sparse fit. See _kernel.pyi.
#include "python.hpp"

#include <chrono>

#include "../search/search.hpp"

namespace {

using ipa::Index;
using namespace ipa::matching;
using namespace ipa::python;
using Clock = std::chrono::steady_clock;

Lines parse_lines(PyObject* tuple, Index count, Index others, Buffer (&held)[3]) {
    PyObject *start, *other, *weights;
    if (!PyArg_ParseTuple(tuple, "OOO", &start, &other, &weights)) throw PythonError{};
    Lines lines{count, held[0].contiguous<const Index>(start, count + 1, "start"), nullptr,
                nullptr};
    require(lines.start[0] == 0 && std::is_sorted(lines.start, lines.start + count + 1), "start");
    const Index edges = lines.start[count];
    lines.other = held[1].contiguous<const std::int32_t>(other, edges, "index");
    require(std::all_of(lines.other, lines.other + edges,
                        [&](Index other) { return 0 <= other && other < others; }),
            "index");
    if (weights != Py_None)
        lines.weights = held[2].contiguous<const double>(weights, edges, "weight");
    return lines;
}

void search_each(PyObject* arguments) {
    long long signals, m, n, effort[6];
    int integer;
    PyObject *by_row, *by_column, *given[5], *fits, *time_left, *successes;
    if (!PyArg_ParseTuple(arguments, "(LLL)OOp(LLLLLL)(OOOOO)OOO", &signals, &m, &n, &by_row,
                          &by_column, &integer, effort, effort + 1, effort + 2, effort + 3,
                          effort + 4, effort + 5, given, given + 1, given + 2, given + 3, given + 4,
                          &time_left, &fits, &successes))
        throw PythonError{};
    require(signals >= 0 && 0 <= m && m <= INT32_MAX && 0 <= n && n <= INT32_MAX, "size");
    Buffer row_buffers[3], column_buffers[3], held[8];
    const Lines rows = parse_lines(by_row, m, n, row_buffers);
    const Lines columns = parse_lines(by_column, n, m, column_buffers);
    const auto read = [&](int i, Index each) {
        return held[i].contiguous<const double>(given[i], signals * each, "interval");
    };
    const double *low = read(0, m), *high = read(1, m), *lower = read(2, n), *upper = read(3, n);
    const double* const guide = given[4] == Py_None ? nullptr : read(4, n);
    double* const seconds = held[5].contiguous<double>(time_left, signals, "time limit");
    double* const x = held[6].contiguous<double>(fits, signals * n, "result");
    bool* const found = held[7].contiguous<bool>(successes, signals, "result");

    WithoutGil released;
    Clock::time_point began, polled = Clock::now();
    const auto elapsed = [&] {
        return std::chrono::duration<double>(Clock::now() - began).count();
    };
    Index i = 0;
    TrialBounds state(rows, columns, integer, [&] {
        if (Clock::now() - polled > std::chrono::milliseconds(100)) {
            if (released.is_interrupted()) throw PythonError{};
            polled = Clock::now();
        }
        if (elapsed() > seconds[i]) throw GaveUp{};
    });
    Search search(state, {effort[0], effort[1], effort[2], effort[3], effort[4], effort[5]});
    for (; i < signals; ++i) {
        began = Clock::now(), state.low = low + i * m, state.high = high + i * m;
        try {
            found[i] = (guide ? search.try_each_at_zero(lower + i * n, upper + i * n, guide + i * n)
                              : search.match(lower + i * n, upper + i * n)) &&
                       search.choose_values(x + i * n);
        } catch (const GaveUp&) {
            found[i] = false;
        }
        seconds[i] = elapsed();
    }
}

PyObject* find_sparse_fits(PyObject* arguments) {
    search_each(arguments);
    return none();
}

}  // namespace

PyMethodDef ipa::python::search_methods[] = {
    {"find_sparse_fits", guarded<find_sparse_fits>, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};
