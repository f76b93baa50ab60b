// Binds datasheets and the model of one subsystem.
#include "grapopt/subsystem/subsystem.hpp"

#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "bindings.hpp"

namespace grapopt::python {
namespace {

using Index = std::optional<std::size_t>;
/// Family, shape and 1 over the scale.
using LifeRow = std::tuple<std::string, double, double>;

Datasheet make_datasheet(std::optional<Probability> chance, const std::optional<LifeRow>& life,
                         std::optional<double> repair_time, double start, double capacity,
                         std::size_t installed, std::optional<double> test_interval,
                         std::optional<double> beta) {
  Datasheet sheet{chance,   std::nullopt, repair_time,   start,
                  capacity, installed,    test_interval, beta};
  if (life) {
    const auto& [family, shape, rate] = *life;
    sheet.life = {enum_named<Lifetime::Family>(family, {"weibull", "gamma"}), shape, rate};
  }
  return sheet;
}

SubsystemRules make_rules(std::size_t needed, std::optional<double> demand, Index min, Index max,
                          bool mixing, double beta, const std::string& strategy,
                          double switch_reliability, Index crews,
                          std::optional<Datasheet> existing) {
  const auto chosen =
      enum_named<Redundancy>(strategy, {"active", "cold", "active-or-cold", "mixed"});
  return {
      needed,  demand, min, max, mixing, beta, chosen, switch_reliability, crews.value_or(kNone),
      existing};
}

/// A row for each time: the chances of working and of having failed.
Array survival_rows(const detail::SubsystemModel& model,
                    const detail::SubsystemModel::Counts& counts, const Array& times) {
  detail::require(counts.size() == model.size(), "expected ", model.size(), " counts");
  Array output({times.size(), py::ssize_t{2}});
  double* out = output.mutable_data();
  for (py::ssize_t i = 0; i < times.size(); ++i) {
    check_signals();
    const Probability chance = model.survival(counts, times.data()[i]);
    *out++ = chance.works;
    *out++ = chance.fails;
  }
  return output;
}

/// The chance of having failed, for each row of the options' factors.
Array scaled_rows(const detail::SubsystemModel& model, const detail::SubsystemModel::Counts& counts,
                  const Array& factors, const Stop& stop) {
  const std::vector<double> rows(factors.data(), factors.data() + factors.size());
  detail::require(
      counts.size() == model.size() && !counts.empty() && rows.size() % counts.size() == 0,
      "expected ", model.size(), " counts, and rows of as many factors");
  const std::vector<Probability> chances = model.scaled(counts, rows, stop);
  Array output(static_cast<py::ssize_t>(chances.size()));
  double* out = output.mutable_data();
  for (const Probability chance : chances) *out++ = chance.fails;
  return output;
}

}  // namespace

void bind_subsystem(py::module_& module) {
  py::class_<Mission>(module, "Mission")
      .def(py::init<std::optional<double>, bool>(), py::arg("time"), py::arg("repairable"));
  py::class_<Datasheet>(module, "Datasheet")
      .def(py::init(&make_datasheet), py::arg("chance"), py::arg("life"), py::arg("repair_time"),
           py::arg("start"), py::arg("capacity"), py::arg("installed"),
           py::arg("test_interval") = py::none(), py::arg("beta") = py::none())
      .def("works", &Datasheet::works, py::arg("mission"))
      .def("repaired_rate", &Datasheet::repaired_rate, py::arg("mission"));
  py::class_<SubsystemRules>(module, "SubsystemRules")
      .def(py::init(&make_rules), py::arg("needed"), py::arg("demand"), py::arg("min"),
           py::arg("max"), py::arg("mixing"), py::arg("beta"), py::arg("strategy"),
           py::arg("switch"), py::arg("crews"), py::arg("existing"));
  py::class_<detail::SubsystemModel>(module, "SubsystemModel")
      .def(py::init<std::vector<Datasheet>, const SubsystemRules&, const Mission&>(),
           py::arg("options"), py::arg("rules"), py::arg("mission"))
      .def("survival", survival_rows, py::arg("counts"), py::arg("times"))
      .def("scaled", scaled_rows, py::arg("counts"), py::arg("factors"), py::arg("stop"));
}

}  // namespace grapopt::python
