// The Python face of the set-up. See _kernel.pyi.
#include "held.hpp"

#include "../common/floating_point.hpp"
#include "../common/storage.hpp"
#include "../set_up/matrix.hpp"

namespace ipa::python {
namespace {

constexpr std::pair<const char*, double Rounding::*> allowances[] = {
    {"unit", &Rounding::unit},
    {"underflow", &Rounding::underflow},
    {"exact_limit", &Rounding::exact_limit},
    {"whole_limit", &Rounding::whole_limit},
    {"resolution", &Rounding::resolution},
    {"retest_width", &Rounding::retest_width},
    {"retest_miss", &Rounding::retest_miss},
    {"one_allowance", &Rounding::one_allowance},
};

struct HeldMatrix {
    static constexpr const char* kind = "interval passing matrix";

    Buffer borrowed[3];
    std::vector<Owned> copies;
    Matrix matrix;
};

GivenRows read_rows(PyObject* arguments, Buffer (&held)[3]) {
    const auto [checks, variables, row_start, column, weight] = unpacked<5>(arguments);
    const auto integers = [](Buffer& buffer, PyObject* array) {
        char kind;
        const void* const first = buffer.items(array, kind, "index");
        require(std::strchr("ilq", kind), "index");
        return Integers{first, buffer.item_size() == sizeof(Index)};
    };
    const auto length = [](const Buffer& buffer) { return buffer.bytes() / buffer.item_size(); };
    GivenRows given{as_whole(checks), as_whole(variables), integers(held[0], row_start),
                    integers(held[1], column)};
    require(length(held[0]) - 1 == given.checks, "row start");
    given.room = length(held[1]);
    if (weight != Py_None) {
        char kind;
        given.weight = static_cast<const double*>(held[2].items(weight, kind, "weight"));
        require(kind == 'd' && length(held[2]) == given.room, "weight");
    }
    return given;
}

PyObject* borrow_matrix(PyObject* arguments) {
    const DefaultFloatingPoint environment;
    auto held = std::make_unique<HeldMatrix>();
    held->matrix = borrowed_matrix(read_rows(arguments, held->borrowed));
    return capsule_of(std::move(held)).release();
}

PyObject* copy_matrix(PyObject* arguments) {
    const DefaultFloatingPoint environment;
    auto held = std::make_unique<HeldMatrix>();
    std::vector<Owned>& copies = held->copies;
    Buffer given[3];
    const Matrix& matrix = held->matrix =
        copied_matrix(read_rows(arguments, given), [&](std::size_t bytes) {
            char* const memory =
                PyBytes_AsString(copies.emplace_back(new_bytes(nullptr, bytes)).get());
            require(reinterpret_cast<std::uintptr_t>(memory) % alignof(Index) == 0, "allocator");
            prefer_huge_pages(memory, bytes);
            return memory;
        });
    const Owned edges = owned(PyLong_FromLongLong(matrix.row_start[matrix.checks]));
    const Owned no_weights = owned(none());
    return tuple_of(capsule_of(std::move(held)), edges, copies[0], copies[1],
                    matrix.weight ? copies[2] : no_weights);
}

int schedule_named(PyObject* name) {
    if (PyUnicode_Check(name) && !PyUnicode_CompareWithASCIIString(name, "sequential"))
        return sequential;
    if (PyUnicode_Check(name) && !PyUnicode_CompareWithASCIIString(name, "flooding"))
        return flooding;
    require(PyUnicode_Check(name) && !PyUnicode_CompareWithASCIIString(name, "informed"),
            "schedule");
    return informed;
}

PyObject* prepare(PyObject* arguments) {
    const DefaultFloatingPoint environment;
    const auto [matrix_capsule, given_plan, given_tuning, for_doubles] = unpacked<4>(arguments);
    const Matrix& matrix = content_of<HeldMatrix>(matrix_capsule).matrix;
    const Fields plan{given_plan}, tuning{given_tuning};
    auto held = std::make_unique<HeldDecoder>();
    Py_IncRef(matrix_capsule), held->matrix.reset(matrix_capsule);

    const auto prior = [&](int side, const char* name) -> Strided {
        const Owned given = plan[name];
        if (PyFloat_Check(given.get()))
            return {&(held->uniform_priors[side] = as_real(given.get()))};
        return {held->priors[side].contiguous<const double>(given.get(), matrix.variables, name), 0,
                1};
    };
    Options options{};
    options.schedule = schedule_named(plan["schedule"].get());
    options.max_iterations = plan.whole("max_iterations");
    options.outliers = plan.whole("outliers");
    options.integer = plan.whole("integer");
    options.lower = prior(0, "least"), options.upper = prior(1, "most");
    Buffer order;
    if (const Owned turns = plan["turns"]; turns.get() != Py_None) {
        options.turns.first = order.contiguous<const std::int32_t>(turns.get(), -1, "order");
        options.turns.count = order.bytes() / sizeof(std::int32_t);
    }
    held->prepared.emplace(matrix, options);
    held->for_doubles = for_doubles == Py_None
                            ? rounding_for(held->prepared->plan, false)
                            : read_rounding({for_doubles}, matrix.checks, held->extras);
    if (given_tuning != Py_None)
        held->tuning = {int(tuning.whole("vector_bytes")), int(tuning.whole("narrowest_bits")),
                        int(tuning.whole("lanes")), int(tuning.whole("shortcuts"))};
    return capsule_of(std::move(held)).release();
}

PyObject* rounding(PyObject* arguments) {
    const DefaultFloatingPoint environment;
    const auto [decoder, are_exact] = unpacked<2>(arguments);
    const Rounding found =
        rounding_for(content_of<HeldDecoder>(decoder).prepared->plan, as_whole(are_exact));
    Owned fields = owned(PyDict_New());
    const auto set = [&](const char* name, PyObject* value) {
        if (PyDict_SetItemString(fields.get(), name, owned(value).get()) < 0) throw PythonError{};
    };
    for (const auto& [name, member] : allowances) set(name, PyFloat_FromDouble(found.*member));
    set("zero_is_exact", PyBool_FromLong(found.zero_is_exact)), set("extras", none());
    return fields.release();
}

}  // namespace

Rounding read_rounding(Fields given, Index checks, Buffer& extras) {
    Rounding found{};
    for (const auto& [name, member] : allowances) found.*member = given.real(name);
    found.zero_is_exact = given.whole("zero_is_exact");
    if (const Owned rows = given["extras"]; rows.get() != Py_None) {
        found.extra_terms = extras.contiguous<const double>(rows.get(), 2 * checks, "allowance");
        found.extra_underflow = found.extra_terms + checks;
    }
    return found;
}

PyMethodDef set_up_methods[] = {
    {"borrow_matrix", guarded<borrow_matrix>, METH_VARARGS, nullptr},
    {"copy_matrix", guarded<copy_matrix>, METH_VARARGS, nullptr},
    {"prepare", guarded<prepare>, METH_VARARGS, nullptr},
    {"rounding", guarded<rounding>, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

}  // namespace ipa::python
