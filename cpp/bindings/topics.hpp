// One function a topic, each defined in the file of that name.
#pragma once

#include <pybind11/pybind11.h>

namespace snyq::bindings {

void bind_enclosure(pybind11::module_& module);
void bind_exact(pybind11::module_& module);
void bind_grid(pybind11::module_& module);
void bind_joint(pybind11::module_& module);
void bind_proof(pybind11::module_& module);
void bind_response(pybind11::module_& module);
void bind_stability(pybind11::module_& module);
void bind_study(pybind11::module_& module);
void bind_tables(pybind11::module_& module);
void bind_simulation(pybind11::module_& module);

}  // namespace snyq::bindings
