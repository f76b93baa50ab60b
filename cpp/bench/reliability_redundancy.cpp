// The speed of reliability-redundancy proofs, of its heuristics and of listing count vectors.
#include "grapopt/exact/reliability_redundancy.hpp"

#include <cstddef>
#include <string>

#include "bench.hpp"
#include "grapopt/heuristic/bsso.hpp"
#include "grapopt/heuristic/iba.hpp"

using namespace grapopt;

namespace {

/// The five subsystems of the classic bridge, and its limits, repeated to fill the system.
ReliabilityRedundancyProblem filled(const System& system) {
  const std::vector<std::vector<double>> rows{
      {2.33e-5, 1, 7}, {1.45e-5, 2, 8}, {0.541e-5, 3, 8}, {8.05e-5, 4, 6}, {1.95e-5, 2, 9}};
  ReliabilityRedundancyData data;
  for (std::size_t i = 0; i < system.components(); ++i) {
    const auto& row = rows[i % 5];
    data.subsystems.push_back({i, {row[0], 1.5, 1000}, row[1], row[2]});
  }
  const auto size = static_cast<double>(system.components());
  data.limits = {35 * size, 22 * size, 40 * size};
  return {system, data};
}

void time_proof(const std::string& name, const System& system) {
  Solution solution;
  const double seconds = bench::seconds(2, [&] {
    ReliabilityRedundancyProblem problem = filled(system);
    solution = solve(problem, Auto{});
  });
  const char* verdict = solution.status == Status::optimal ? ", proved" : ", not proved";
  bench::report("auto on " + name + verdict, 1e3 * seconds, "ms");
}

template <class Heuristic>
void time_heuristic(const std::string& name, const System& system) {
  ReliabilityRedundancyProblem problem = filled(system);
  Solution solution;
  const double seconds = bench::seconds(3, [&] { solution = solve(problem, Heuristic{}); });
  bench::report(name, static_cast<double>(solution.evaluations) / seconds, "evaluations/s");
}

}  // namespace

SUITE(reliability_redundancy) {
  const System bridge = Blocks::from_paths(5, {{0, 1}, {2, 3}, {0, 3, 4}, {1, 2, 4}});
  time_proof("the bridge", bridge);
  time_proof("a series of 20", Blocks::all_in_series(20));
  time_proof("a 3x3 grid", bench::grid(3));
  time_heuristic<Iba>("IBA on the bridge", bridge);
  time_heuristic<Bsso>("BSSO on the bridge", bridge);
  const MultistateBat bat = filled(Blocks::all_in_series(11)).count_vectors();
  double vectors = 0;
  const double seconds = bench::seconds(3, [&] { vectors = static_cast<double>(bat.count()); });
  bench::report("multi-state BAT on 11 subsystems", vectors / seconds, "vectors/s");
}
