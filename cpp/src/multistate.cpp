// Binds multi-state problems and the UGF.
#include "grapopt/problem/multistate.hpp"

#include <array>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "bindings.hpp"
#include "grapopt/evaluate/ugf.hpp"

namespace grapopt::python {
namespace {

void bind_ugf(py::module_& module) {
  using Terms = std::vector<std::array<double, 4>>;
  using Curve = std::vector<std::array<double, 3>>;
  py::class_<Ugf>(module, "Ugf")
      .def(py::init([](const Terms& rows) {
             std::vector<Ugf::Term> terms;
             for (const auto& row : rows) terms.push_back({{row[0], row[1]}, {row[2], row[3]}});
             return Ugf(std::move(terms));
           }),
           py::arg("terms"))
      .def("terms",
           [](const Ugf& ugf) {
             Terms rows;
             for (const auto& [g, p] : ugf.terms()) {
               rows.push_back({g.lower, g.upper, p.lower, p.upper});
             }
             return rows;
           })
      .def("sum", &Ugf::sum, py::arg("other"), WithoutGil())
      .def("minimum", &Ugf::minimum, py::arg("other"), WithoutGil())
      .def(
          "share",
          [](const Ugf& ugf, const Curve& rows, bool met) {
            std::vector<Ugf::Step> curve;
            for (const auto& row : rows) curve.push_back({{row[0], row[1]}, row[2]});
            const Range share = met ? ugf.availability(curve) : ugf.unavailability(curve);
            return std::pair(share.lower, share.upper);
          },
          py::arg("curve"), py::arg("met"));
}

MultistateProblem make_multistate(Catalogue catalogue,
                                  const std::vector<std::pair<Probability, double>>& parts,
                                  const std::vector<std::pair<double, double>>& demand,
                                  const std::vector<std::pair<double, std::vector<double>>>& causes,
                                  const std::string& common_cause,
                                  const std::vector<Probability>& fixed, Goal goal) {
  CapacityData data;
  for (const auto& [availability, capacity] : parts) data.parts.push_back({availability, capacity});
  for (const auto& [level, duration] : demand) data.demand.push_back({level, duration});
  for (const auto& [probability, hits] : causes) data.causes.push_back({probability, hits});
  data.common_cause = enum_named<CauseModel>(common_cause, {"exact", "independent"});
  data.fixed = fixed;
  return {fixed.size(), {std::move(catalogue), std::move(data), goal}};
}

}  // namespace

void bind_multistate(py::module_& module) {
  bind_ugf(module);
  py::class_<MultistateProblem, Objective> bound(module, "MultistateProblem");
  bound.def(py::init(&make_multistate), py::arg("catalogue"), py::arg("parts"), py::arg("demand"),
            py::arg("causes"), py::arg("common_cause"), py::arg("fixed"), py::arg("goal"));
  bound.def(
      "hit_extremes",
      [](MultistateProblem& problem,
         const Point& point) -> std::optional<std::pair<double, double>> {
        const auto extremes = problem.hit_extremes(point);
        if (!extremes) return std::nullopt;
        return std::pair(extremes->first.works, extremes->second.works);
      },
      py::arg("point"), WithoutGil());
  bound.def("availability", &MultistateProblem::availability, py::arg("point"), py::arg("stop"),
            WithoutGil());
  bound.def(
      "subsystems",
      [](MultistateProblem& problem, const Point& point, const Stop& stop) {
        problem.availability(point, stop);  // Checks the point.
        return std::pair(problem.evaluator().subsystems(point, stop),
                         problem.evaluator().importance(point, stop));
      },
      py::arg("point"), py::arg("stop"), WithoutGil());
  bind_prove(bound);
  bind_tradeoff(bound);
}

}  // namespace grapopt::python
