// Binds probabilities and systems.
#include "grapopt/system/system.hpp"

#include <tuple>
#include <vector>

#include "bindings.hpp"
#include "grapopt/system/sections.hpp"

namespace grapopt::python {

void bind_system(py::module_& module) {
  py::class_<Probability>(module, "Probability")
      .def(py::init<double, double>(), py::arg("works"), py::arg("fails"))
      .def_readonly("works", &Probability::works)
      .def_readonly("fails", &Probability::fails);

  using Indices = std::vector<std::size_t>;
  using Links = std::vector<std::tuple<std::size_t, std::size_t, bool>>;
  using Gates = std::vector<std::pair<std::size_t, Indices>>;
  using Causes = std::vector<std::pair<double, std::vector<std::pair<std::size_t, double>>>>;
  py::class_<System>(module, "System")
      .def_static(
          "network",
          [](std::size_t nodes, const Links& links, const Indices& sources, const Indices& sinks,
             const std::string& fails) {
            Network network{
                nodes,   {},   0, 0, enum_named<Fails>(fails, {"links", "nodes", "both"}),
                sources, sinks};
            for (const auto& [from, to, directed] : links) {
              network.links.push_back({from, to, directed});
            }
            return System(std::move(network));
          },
          py::arg("nodes"), py::arg("links"), py::arg("sources"), py::arg("sinks"),
          py::arg("fails"))
      .def_static(
          "blocks",
          [](std::size_t components, const Gates& gates) {
            Blocks blocks(components);
            for (const auto& [needed, inputs] : gates) blocks.k_out_of_n(needed, inputs);
            return System(std::move(blocks));
          },
          py::arg("components"), py::arg("gates"))
      .def(
          "with_causes",
          [](const System& system, const Causes& given) {
            std::vector<SystemCause> causes;
            for (const auto& [probability, hits] : given) {
              causes.push_back({probability, {}});
              for (const auto& [component, hit] : hits)
                causes.back().affects.push_back({component, hit});
            }
            return system.network() != nullptr ? System(*system.network(), std::move(causes))
                                               : System(*system.blocks(), std::move(causes));
          },
          py::arg("causes"))
      .def_property_readonly("events", &System::events)
      .def("useful_links", [](const System& system) {
        detail::require(system.network() != nullptr, "only a network has links");
        return detail::useful_links(*system.network());
      });
}

}  // namespace grapopt::python
