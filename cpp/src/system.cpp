// Binds probabilities and systems.
#include "grapopt/system/system.hpp"

#include <tuple>
#include <vector>

#include "bindings.hpp"

namespace grapopt::python {

void bind_system(py::module_& module) {
  py::class_<Probability>(module, "Probability")
      .def(py::init<double, double>(), py::arg("works"), py::arg("fails"))
      .def_readonly("works", &Probability::works)
      .def_readonly("fails", &Probability::fails);

  using Links = std::vector<std::tuple<std::size_t, std::size_t, bool>>;
  using Gates = std::vector<std::pair<std::size_t, std::vector<std::size_t>>>;
  py::class_<System>(module, "System")
      .def_static(
          "network",
          [](std::size_t nodes, const Links& links, std::size_t source, std::size_t sink,
             const std::string& fails) {
            Network network{
                nodes, {}, source, sink, enum_named<Fails>(fails, {"links", "nodes", "both"})};
            for (const auto& [from, to, directed] : links) {
              network.links.push_back({from, to, directed});
            }
            return System(std::move(network));
          },
          py::arg("nodes"), py::arg("links"), py::arg("source"), py::arg("sink"), py::arg("fails"))
      .def_static(
          "blocks",
          [](std::size_t components, const Gates& gates) {
            Blocks blocks(components);
            for (const auto& [needed, inputs] : gates) blocks.k_out_of_n(needed, inputs);
            return System(std::move(blocks));
          },
          py::arg("components"), py::arg("gates"));
}

}  // namespace grapopt::python
