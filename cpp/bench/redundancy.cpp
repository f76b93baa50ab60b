// Times the redundancy prover.
#include "grapopt/exact/redundancy.hpp"

#include <cstddef>
#include <string>

#include "bench.hpp"
#include "grapopt/heuristic/dcba_deda.hpp"

namespace {

/// The most reliable grid on a budget of three a link.
grapopt::RedundancyProblem grid_problem(std::size_t side, grapopt::EvaluatorKind evaluator) {
  const grapopt::Network network = bench::grid(side);
  grapopt::RedundancyData data;
  for (std::size_t i = 0; i < network.links.size(); ++i) {
    data.catalogue.options.push_back({i, {static_cast<double>(1 + i % 3)}});
    data.parts.push_back(grapopt::Probability::of_working(0.7 + 0.05 * static_cast<double>(i % 5)));
  }
  data.catalogue.limits = {3 * static_cast<double>(network.links.size())};
  data.catalogue.counts.max_per_option = 5;
  return {network, data, {evaluator, 10'000}};
}

template <class Method>
void time_method(const std::string& name, std::size_t side, grapopt::EvaluatorKind evaluator) {
  grapopt::Solution solution;
  const double seconds = bench::seconds(3, [&] {
    grapopt::RedundancyProblem problem = grid_problem(side, evaluator);
    solution = solve(problem, Method{});
  });
  const char* status = solution.status == grapopt::Status::optimal ? "proved" : "not proved";
  bench::report(grapopt::detail::text(side, "x", side, " grid, ", name, ", ", status),
                1e3 * seconds, "ms");
}

}  // namespace

SUITE(redundancy) {
  using grapopt::EvaluatorKind;
  time_method<grapopt::Exact>("exact", 3, EvaluatorKind::bdd);
  time_method<grapopt::Exact>("exact", 4, EvaluatorKind::bdd);
  time_method<grapopt::DcbaDeda>("DCBA-dEDA on the diagram", 4, EvaluatorKind::bdd);
  time_method<grapopt::DcbaDeda>("DCBA-dEDA on CA-MCS", 4, EvaluatorKind::monte_carlo);
}
