// The extension module, and how C++ errors become Python ones.
#include "bindings.hpp"

namespace {

namespace py = pybind11;

void raise_as(const char* name, const std::exception& error) {
  py::set_error(py::module_::import("grapopt.errors").attr(name), error.what());
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
void translate(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const grapopt::InputError& error) {
    raise_as("InputError", error);
  } catch (const grapopt::LimitError& error) {
    raise_as("LimitError", error);
  } catch (const grapopt::Stopped& stopped) {
    const bool by_user = stopped.reason() == grapopt::StopReason::interrupted;
    py::set_error(by_user ? PyExc_KeyboardInterrupt : PyExc_TimeoutError, stopped.what());
  }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  using namespace grapopt::python;
  module.doc() = "The native core. Private: use the grapopt package.";
  py::register_local_exception_translator(translate);
  bind_system(module);
  bind_evaluate(module);
  bind_subsystem(module);
  bind_search(module);
  bind_redundancy(module);
  bind_reliability_redundancy(module);
  bind_multistate(module);
  bind_analysis(module);
  bind_swapping(module);
  bind_heuristic(module);
  bind_custom(module);
}
