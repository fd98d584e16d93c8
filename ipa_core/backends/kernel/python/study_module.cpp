// The Python face of what the kernel does for `study`. See _kernel.pyi.
#include "python.hpp"

#include <chrono>

#include "../study/bit_sliced.hpp"
#include "../study/random_supports.hpp"
#include "../study/termatiko_sets.hpp"

namespace {

using ipa::Index;
using namespace ipa::python;
using namespace ipa::study;

constexpr const char* pattern_name = "interval passing pattern";
constexpr Index deepest_search = 1 << 10;  // it recurses once for each column of a set

const Tanner& graph_in(PyObject* capsule) {
    const auto* graph = static_cast<Tanner*>(PyCapsule_GetPointer(capsule, pattern_name));
    if (!graph) throw PythonError{};
    return *graph;
}

Index words_for(Index signals) { return (signals + 63) / 64; }

PyObject* pattern(PyObject* arguments) {
    long long m, n;
    PyObject *starts, *columns;
    if (!PyArg_ParseTuple(arguments, "(LL)OO", &m, &n, &starts, &columns)) return nullptr;
    require(0 <= m && m <= INT32_MAX && 0 <= n && n <= INT32_MAX, "size");
    Buffer held[2];
    const Index* const row_start = held[0].contiguous<const Index>(starts, m + 1, "row start");
    require(row_start[0] == 0 && std::is_sorted(row_start, row_start + m + 1), "row start");
    require(row_start[m] <= m * n, "row start");
    const Node* const column = held[1].contiguous<const Node>(columns, row_start[m], "column");
    for (Index c = 0; c < m; ++c)
        for (Index edge = row_start[c], last = -1; edge < row_start[c + 1]; last = column[edge++])
            require(last < column[edge] && column[edge] < n, "column");

    auto graph = std::make_unique<Tanner>(m, n, row_start, column);
    PyObject* capsule = PyCapsule_New(graph.get(), pattern_name, [](PyObject* self) {
        delete static_cast<Tanner*>(PyCapsule_GetPointer(self, pattern_name));
    });
    if (capsule) graph.release();
    return capsule;
}

PyObject* draw(PyObject* arguments) {
    unsigned long long seed[4];
    long long n, weight, first, signals;
    PyObject* supports;
    if (!PyArg_ParseTuple(arguments, "(KKKK)LLLLO", seed, seed + 1, seed + 2, seed + 3, &n, &weight,
                          &first, &signals, &supports))
        return nullptr;
    require(0 <= weight && weight <= n && 0 < n && n <= INT32_MAX, "weight");
    require(0 <= first && first <= INT32_MAX && 0 <= signals && signals <= INT32_MAX, "chunk");
    require(seed[3] & 1, "generator");
    Buffer held;
    Word* const bits = held.contiguous<Word>(supports, -1, "support");
    require(words_for(first + signals) * n <= held.bytes() / Index(sizeof(Word)), "support");
    Index draws;
    {
        WithoutGil released;
        const Generator generator{{seed[0], seed[1]}, {seed[2], seed[3]}};
        draws = draw_supports(generator, n, weight, first, signals, bits);
    }
    return PyLong_FromLongLong(draws);
}

PyObject* pass_sliced(PyObject* arguments) {
    PyObject *capsule, *order, *supports, *iterations;
    long long max_iterations;
    int may_use_avx2;
    if (!PyArg_ParseTuple(arguments, "OOLOOp", &capsule, &order, &max_iterations, &supports,
                          &iterations, &may_use_avx2))
        return nullptr;
    const Tanner& graph = graph_in(capsule);
    Buffer held[3];
    SlicedJob job{graph, nullptr, max_iterations, 0, nullptr, nullptr};
    job.iterations = held[0].contiguous<Index>(iterations, -1, "result");
    job.signals = held[0].bytes() / Index(sizeof(Index));
    const Index words = words_for(job.signals) * graph.variables;
    job.supports = held[1].contiguous<const Word>(supports, words, "support");
    if (order != Py_None) job.order = held[2].contiguous<const Node>(order, graph.checks, "order");
    for (Index turn = 0; job.order && turn < graph.checks; ++turn)
        require(0 <= job.order[turn] && job.order[turn] < graph.checks, "order");
    {
        WithoutGil released;
        Pacer pacer([&] {
            if (released.is_interrupted()) throw PythonError{};
        });
        SlicedPassing(job, pacer).run(may_use_avx2);
    }
    return none();
}

PyObject* termatiko_sets(PyObject* arguments) {
    PyObject* capsule;
    long long size, root, most;
    double pause, limit;
    if (!PyArg_ParseTuple(arguments, "OLLLdd", &capsule, &size, &root, &most, &pause, &limit))
        return nullptr;
    const Tanner& graph = graph_in(capsule);
    require(0 < size && size <= deepest_search && 0 <= root, "search");
    using Clock = std::chrono::steady_clock;
    const auto elapsed = [start = Clock::now()] {
        return std::chrono::duration<double>(Clock::now() - start).count();
    };
    struct OutOfTime {};
    std::vector<Node> found;
    bool cut = false;
    {
        WithoutGil released;
        bool should_pause = false;
        Pacer pacer([&] {
            if (released.is_interrupted()) throw PythonError{};
            if (elapsed() > limit) throw OutOfTime{};
            should_pause = elapsed() > pause;
        });
        TermatikoSearch search(graph, size, most, pacer);
        try {
            for (; root < graph.variables && !should_pause; ++root) search.search_from(Node(root));
        } catch (const OutOfTime&) {
            cut = true;
        } catch (const TermatikoSearch::Full&) {
            cut = true;
        }
        found.swap(search.found);
    }
    const Owned sets = new_bytes(found.data(), found.size() * sizeof(Node));
    return Py_BuildValue("OLO", sets.get(), root, cut ? Py_True : Py_False);
}

}  // namespace

PyMethodDef ipa::python::study_methods[] = {
    {"pattern", guarded<pattern>, METH_VARARGS, nullptr},
    {"draw", guarded<draw>, METH_VARARGS, nullptr},
    {"pass_sliced", guarded<pass_sliced>, METH_VARARGS, nullptr},
    {"termatiko_sets", guarded<termatiko_sets>, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};
