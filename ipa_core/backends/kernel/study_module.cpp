// The Python face of what the kernel does for `study`. See _kernel.pyi.
#include "python.hpp"

PyMethodDef ipa::python::study_methods[] = {
    {nullptr, nullptr, 0, nullptr},
};
