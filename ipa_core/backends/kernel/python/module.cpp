// The kernel as a Python module, on the limited API and the buffer protocol.
#include "python.hpp"

#include "../common/floating_point.hpp"

namespace {

int add_methods(PyObject* module) {
    using namespace ipa::python;
    for (PyMethodDef* methods : {set_up_methods, decode_methods, search_methods, study_methods})
        if (PyModule_AddFunctions(module, methods) < 0) return -1;
    return 0;
}

PyModuleDef_Slot slots[] = {
    {Py_mod_exec, reinterpret_cast<void*>(add_methods)},
#ifdef Py_GIL_DISABLED
    {Py_mod_gil, Py_MOD_GIL_NOT_USED},
#endif
    {0, nullptr},
};

PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_kernel", nullptr, 0, nullptr, slots, nullptr, nullptr, nullptr,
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
