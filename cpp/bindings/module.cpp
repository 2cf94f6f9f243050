#include "common.hpp"
#include "topics.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace snyq::bindings;

  // The kernel refuses bad input with std::invalid_argument.
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const std::invalid_argument& error) {
      py::set_error(py::module_::import("snyq_fast._errors").attr("InputError"), error.what());
    }
  });

  module.attr("MAX_ORDER") = snyq::kMaxOrder;
  module.attr("MAX_TERMS") = snyq::kMaxTerms;
  module.attr("MAX_DELAY") = snyq::kMaxDelay;
  module.def("chosen_isa", [] { return snyq::isa_name(snyq::chosen_isa()); });
  module.def("available_isas", [] {
    py::list names;
    for (const snyq::Isa isa : snyq::available_isas()) names.append(snyq::isa_name(isa));
    return names;
  });

  bind_enclosure(module);
  bind_exact(module);
  bind_grid(module);
  bind_joint(module);
  bind_proof(module);
  bind_response(module);
  bind_stability(module);
  bind_study(module);
  bind_tables(module);
  bind_simulation(module);
}
