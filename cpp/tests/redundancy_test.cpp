// Redundancy allocation, against enumeration.
#include "grapopt/exact/redundancy.hpp"

#include <algorithm>
#include <cstddef>
#include <vector>

#include "check.hpp"
#include "grapopt/heuristic/dcba_deda.hpp"
#include "grapopt/search/tradeoff.hpp"
#include "random_system.hpp"

using namespace grapopt;

namespace {

RedundancyData random_catalogue(std::size_t subsystems, Random& random) {
  RedundancyData data;
  const std::size_t resources = 1 + random.below(3);
  const std::size_t options = subsystems + random.below(3);
  for (std::size_t i = 0; i < options; ++i) {
    std::vector<double> amounts(resources);
    for (double& amount : amounts) amount = static_cast<double>(random.below(6)) / 10;
    data.catalogue.options.push_back({i < subsystems ? i : random.below(subsystems), amounts});
  }
  data.parts = check::random_probabilities(options, random);
  for (std::size_t r = 0; r < resources; ++r) {
    data.catalogue.limits.push_back(static_cast<double>(random.below(6 * options)) / 10);
  }
  data.catalogue.counts = {random.below(2), 3, 2};
  if (random.chance(0.5)) data.goal = Goal::cheapest(0, random.uniform());
  return data;
}

/// The least loss over every vector of counts up to 2.
double least_loss(RedundancyProblem& problem) {
  double least = kInfinity;
  Point point(problem.space().size());
  for (std::size_t carry = 0; carry < point.size();) {
    const Score score = problem.score(point, {});
    if (score.feasible()) least = std::min(least, score.loss);
    for (carry = 0; carry < point.size() && ++point[carry] > 2; ++carry) point[carry] = 0;
  }
  return least;
}

RedundancyProblem two_in_series(Goal goal, double limit) {
  const std::vector parts(2, Probability::of_working(0.9));
  return {Blocks::all_in_series(2), {{{{0, {1}}, {1, {1}}}, {limit}, {}}, parts, {}, goal}};
}

}  // namespace

TEST(the_redundancy_prover_agrees_with_enumeration) {
  Random random(3);
  int infeasible = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const System system = check::random_system(random, 5);
    RedundancyProblem problem(system, random_catalogue(system.components(), random));
    const Solution solution = solve(problem, Exact{});
    const double least = least_loss(problem);
    infeasible += least == kInfinity ? 1 : 0;
    CHECK(solution.status == (least == kInfinity ? Status::infeasible : Status::optimal));
    if (least < kInfinity) CHECK_NEAR(solution.score.loss, least, 3e-12 * least);
  }
  CHECK(infeasible > 30 && infeasible < 240);
}

TEST(sharded_and_sampled_searches_bracket_the_same_network) {
  Network ladder{10, {}, 0, 9, Fails::links};
  RedundancyData data{{{}, {kInfinity}, {0, kNone, 3}}, {}, {}, Goal::cheapest(0, 0.99)};
  for (std::size_t from = 0; from < 9; ++from) {
    for (std::size_t to = from + 1; to <= std::min<std::size_t>(from + 2, 9); ++to) {
      const auto index = static_cast<double>(ladder.links.size());
      data.catalogue.options.push_back({ladder.links.size(), {10 + std::fmod(index * 7, 5)}});
      data.parts.push_back(Probability::of_working(0.7 + std::fmod(index * 3, 4) / 40));
      ladder.links.push_back({from, to, false});
    }
  }
  RedundancyProblem problem(ladder, data);
  const Solution proved = solve(problem, Exact{});
  RunOptions cramped;
  cramped.memory_limit = 1000;
  cramped.max_evaluations = 40;
  RedundancyProblem fresh(ladder, data);
  const Solution sampled = solve(fresh, Auto{}, cramped);
  CHECK(proved.status == Status::optimal && sampled.status == Status::feasible);
  CHECK(proved.score.loss <= sampled.score.loss);
  CHECK(problem.assess(sampled.point).system.works >= 0.99);
}

TEST(the_front_of_two_in_series) {
  const Front front = tradeoff(two_in_series(Goal::most_reliable(), 4), {});
  const std::vector expected{0.81, 0.891, 0.9801};
  CHECK(front.points.size() == expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i) {
    CHECK_NEAR(front.points[i].assessment.system.works, expected[i], 1e-15);
  }
}

TEST(dcba_deda_keeps_the_best_feasible_design) {
  RedundancyProblem problem = two_in_series(Goal::cheapest(0, 0.99), kInfinity);
  RunOptions options;
  options.penalty = additive_penalty(30);
  const Solution solution = solve(problem, DcbaDeda{}, options);
  CHECK(solution.status == Status::feasible && solution.point == Point({3, 3}));
  CHECK_NEAR(DcbaDeda{}.constriction_coefficient(), 0.582, 5e-4);
}

TEST(the_transfer_functions_of_table_2) {
  const std::vector expected{0.880797, 0.731059, 0.622459, 0.582570,
                             0.789909, 0.761594, 0.707107, 0.639093};
  for (std::size_t i = 0; i < expected.size(); ++i) {
    CHECK_NEAR(transfer_probability(static_cast<Transfer>(i), 1), expected[i], 1e-6);
    CHECK_NEAR(transfer_probability(static_cast<Transfer>(i), -1),
               i < 4 ? 1 - expected[i] : expected[i], 1e-6);
  }
}

TEST(bad_redundancy_problems_are_refused) {
  CHECK_THROWS(InputError, "nothing limits", two_in_series(Goal::most_reliable(), kInfinity));
  CHECK_THROWS(InputError, "resource 3", two_in_series(Goal::cheapest(3, 0.9), 1));
  CHECK_THROWS(InputError, "a limit", two_in_series(Goal::most_reliable(), -1));
  CHECK_THROWS(InputError, "expected 2 counts", two_in_series({}, 4).assess({1}));
}
