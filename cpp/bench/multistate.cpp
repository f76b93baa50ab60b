// Times multi-state evaluation and proofs.
#include "grapopt/exact/multistate.hpp"

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "bench.hpp"

namespace {

using namespace grapopt;

/// Four subsystems of 11, 7, 9 and 7 versions; two causes that each hit two of them.
MultistateProblem generated(std::uint64_t seed, bool with_causes, double target) {
  const std::vector<std::size_t> versions{11, 7, 9, 7};
  const std::vector<double> hits{0.9, 0.6, 0.2, 0.5};
  Random random(seed);
  MultistateData data;
  std::vector<CommonCause> causes{{0.01, {}}, {0.02, {}}};
  for (std::size_t i = 0; i < versions.size(); ++i) {
    const double scale = random.uniform(0.5, 4);
    for (std::size_t k = 0; k < versions[i]; ++k) {
      const auto capacity = static_cast<double>(15 + random.below(86));
      const double failing = random.uniform(0.005, 0.06);
      const double cost = scale * std::pow(capacity / 100, 0.8) * std::pow(0.02 / failing, 0.15);
      data.catalogue.options.push_back({i, {cost * random.uniform(0.9, 1.1)}});
      data.capacity.parts.push_back({Probability::of_failing(failing), capacity});
      causes[i % 2].hits.push_back(hits[i]);
      causes[1 - i % 2].hits.push_back(0);
    }
  }
  if (with_causes) data.capacity.causes = std::move(causes);
  data.capacity.demand = {{100, 4203}, {80, 788}, {50, 1228}, {20, 2536}};
  data.catalogue.limits = {kInfinity};
  data.catalogue.counts.max_per_option = with_causes ? 3 : 8;
  data.goal = Goal::cheapest(0, target);
  return {versions.size(), data};
}

}  // namespace

SUITE(multistate) {
  for (const bool with_causes : {false, true}) {
    const std::string model = with_causes ? ", common causes" : ", no causes";
    const double heuristic = bench::seconds(2, [&] {
      MultistateProblem problem = generated(1, with_causes, 0.96);
      solve(problem, Ndba{});
    });
    bench::report("NDBA, 10,050 evaluations" + model, heuristic, "s");
    for (const int percent : {96, 99}) {
      for (std::uint64_t seed = 1; seed <= 3; ++seed) {
        MultistateProblem problem = generated(seed, with_causes, percent / 100.0);
        RunOptions options;
        options.time_limit = 10;
        const Solution found = solve(problem, Exact{}, options);
        bench::report(detail::text("prover, target ", percent, "%, seed ", seed, model),
                      found.seconds, found.status == Status::optimal ? "s" : "s, not proved");
      }
    }
  }
}
