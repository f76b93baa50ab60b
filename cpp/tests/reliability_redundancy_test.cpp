// The reliability-redundancy problem, its prover's bounds, and the heuristics that suit it.
#include "grapopt/exact/reliability_redundancy.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "check.hpp"
#include "grapopt/heuristic/ba.hpp"
#include "grapopt/heuristic/bsso.hpp"
#include "grapopt/heuristic/ga.hpp"
#include "grapopt/heuristic/iba.hpp"
#include "grapopt/heuristic/pso.hpp"

using namespace grapopt;

namespace {

System bridge_paths() { return Blocks::from_paths(5, {{0, 1}, {2, 3}, {0, 3, 4}, {1, 2, 4}}); }

ReliabilityRedundancyData bridge_data() {
  ReliabilityRedundancyData data;
  data.subsystems = {{0, {2.33e-5, 1.5, 1000}, 1, 7},
                     {1, {1.45e-5, 1.5, 1000}, 2, 8},
                     {2, {0.541e-5, 1.5, 1000}, 3, 8},
                     {3, {8.05e-5, 1.5, 1000}, 4, 6},
                     {4, {1.95e-5, 1.5, 1000}, 2, 9}};
  data.limits = {175, 110, 200};
  return data;
}

template <class Heuristic>
void expect_a_good_design(Heuristic heuristic) {
  ReliabilityRedundancyProblem problem(bridge_paths(), bridge_data());
  heuristic.population = 21;
  RunOptions options;
  options.max_evaluations = 5000;
  const Solution solution = solve(problem, heuristic, options);
  CHECK(solution.status == Status::feasible && solution.evaluations == 5000);
  CHECK(solution.score.value > 0.99);
}

/// A random design inside some of the box's segments.
Point point_of(const detail::rrap::Box& box, std::size_t size, Random& random) {
  Point point(2 * size);
  std::vector<std::size_t> seen(size);
  for (const auto& segment : box.segments) {
    if (random.below(++seen[segment.subsystem]) != 0) continue;
    point[segment.subsystem] = segment.count;
    point[size + segment.subsystem] = -std::expm1(random.uniform(segment.low, segment.high));
  }
  return point;
}

bool holds(const detail::rrap::Box& box, const Point& point) {
  const std::size_t size = point.size() / 2;
  std::vector<bool> found(size);
  for (const auto& segment : box.segments) {
    const double u = std::log1p(-point[size + segment.subsystem]);
    if (segment.count == point[segment.subsystem] && u >= segment.low && u <= segment.high) {
      found[segment.subsystem] = true;
    }
  }
  return found == std::vector<bool>(size, true);
}

}  // namespace

TEST(unit_cost_has_a_slope_and_an_inverse) {
  const UnitCost unit{2.33e-5, 1.5, 1000};
  CHECK_NEAR(unit.reliability_for(unit.cost(0.8)), 0.8, 1e-15);
  CHECK_NEAR(unit.slope(0.8), (unit.cost(0.8 + 1e-6) - unit.cost(0.8 - 1e-6)) / 2e-6, 1e-6);
  CHECK_THROWS(InputError, "beta", UnitCost{1, 0, 1}.validate());
}

TEST(a_cost_curve_turns_spends_into_reliabilities_within_its_bounds) {
  const auto curve = detail::CostCurve({2.33e-5, 1.5, 1000}, 0.5, 0.99).times(3);
  const double spend = curve.cost(0.8);
  CHECK_NEAR(curve.reliability_for(spend), 0.8, 1e-15);
  CHECK(curve.reliability_for(0) == 0.5 && curve.reliability_for(kInfinity) == 0.99);
  CHECK_NEAR(curve.marginal_return(0.8, spend) * curve.slope(0.8), 1, 1e-14);
  CHECK_NEAR(curve.cost_at_hazard(-std::log(0.8)) / spend, 1, 1e-14);
  CHECK_NEAR(curve.hazard_for(spend), -std::log(0.8), 1e-15);
}

// Any arrangement must pass this for the bounds to hold.
static void expect_what_the_bounds_need(const detail::Arrangement& parts) {
  const double step = 1e-6;
  for (std::size_t count = 1; count <= 6; ++count) {
    for (const double r : {0.001, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99}) {
      const double q = parts.state(count, r).fails;
      const double drop = parts.state(count, r - step).fails - parts.state(count, r + step).fails;
      CHECK(drop > 0);
      CHECK_NEAR(parts.slope(count, r, q) * 2 * step / drop, 1, 1e-6);

      const double u = parts.u_at_reliability(count, r);
      CHECK_NEAR(static_cast<double>(count) * u, std::log(q), 1e-13);
      CHECK_NEAR(parts.u_at_hazard(count, -std::log(r)), u, 1e-13);

      const auto hazard = parts.hazard_at(count, u);
      const double shift = 1e-4 * std::min(-u, 0.1);
      const auto below = parts.hazard_at(count, u - shift);
      const auto above = parts.hazard_at(count, u + shift);
      const double first = hazard.value * hazard.log_slope;
      const double second =
          (above.value * above.log_slope - below.value * below.log_slope) / (2 * shift);
      CHECK_NEAR(hazard.value, -std::log(r), 1e-13);
      CHECK_NEAR((above.value - below.value) / (2 * shift) / first, 1, 1e-5);
      CHECK_NEAR(second / first / hazard.relative_curvature, 1, 1e-5);

      for (const double beta : {0.1, 1.5, 4.0}) {
        if (!parts.has_one_inflection(beta, r)) continue;
        const bool convex = (beta + 1) * hazard.log_slope > hazard.relative_curvature;
        CHECK(convex == (u < parts.cost_inflections(count, beta)[count]));
      }
    }
  }
}

TEST(an_arrangement_has_the_properties_that_the_bounds_need) {
  expect_what_the_bounds_need({});
  for (const double changeover : {1.0, 0.999, 0.9, 0.0}) {
    expect_what_the_bounds_need(detail::Arrangement::cold_standby(changeover));
  }
}

TEST(reliability_redundancy_bridge_is_proved) {
  ReliabilityRedundancyProblem problem(bridge_paths(), bridge_data());
  const Solution solution = solve(problem, Exact{});
  CHECK(solution.status == Status::optimal);
  CHECK_NEAR(solution.score.value, 0.99988963755, 1e-11);
  CHECK(problem.count_vectors().count() == 494);
}

TEST(mixed_heuristics_fill_a_budget) {
  expect_a_good_design(Ba{});
  expect_a_good_design(Iba{});
  expect_a_good_design(Bsso{});
  expect_a_good_design(Bsso::sso());
  expect_a_good_design(Ga{});
  expect_a_good_design(Pso{});
}

// A whole solve would hide a bound that is too high behind the local search's optimum.
TEST(no_sampled_design_is_below_a_boxs_bound_or_wrongly_cut) {
  namespace rrap = detail::rrap;
  Random random(1);
  std::size_t kept = 0;
  for (int trial = 0; trial < 120; ++trial) {
    ReliabilityRedundancyData data = bridge_data();
    data.min_reliability = 1e-6;
    data.max_reliability = 0.95;
    data.max_count = 1 + random.below(2);
    data.limits = {random.uniform(20, 120), random.uniform(20, 50), kInfinity};
    const System tailed = Blocks::from_paths(5, {{0, 1, 2}, {0, 3}, {0, 2, 4}});
    ReliabilityRedundancyProblem problem(trial % 2 == 0 ? bridge_paths() : tailed, data);
    Tracker tracker(problem, {});
    problem.prepare(tracker.context());
    rrap::Model model(problem, tracker);
    rrap::Box box = rrap::whole_box(model);
    for (rrap::Segment& segment : box.segments) {
      const double width = (segment.high - segment.low) * random.uniform() * random.uniform();
      segment.low = random.uniform(segment.low, segment.high - width);
      segment.high = segment.low + width;
      if (segment.concave && trial % 3 != 0) segment.low = kInfinity;
    }
    box.drop_empty_segments();
    box.tangent_point.assign(5, -1);

    std::vector<std::pair<double, Point>> sampled;
    for (int sample = 0; sample < 1000; ++sample) {
      const Point point = point_of(box, 5, random);
      const Score score = problem.score(point, {});
      if (score.feasible()) sampled.emplace_back(std::log(-std::log1p(-score.loss)), point);
    }
    if (sampled.size() < 6) continue;
    std::sort(sampled.begin(), sampled.end());
    const double cutoff = sampled[5].first;
    rrap::Dual dual(model);
    CHECK(dual.maximise(box, rrap::spans_of(box, 5), cutoff) <= sampled[0].first);
    CHECK(dual.tighten(box, cutoff) <= sampled[0].first);
    rrap::tighten_by_limits(model, box);
    rrap::tighten_by_cutoff(model, box, rrap::spans_of(box, 5), -std::expm1(-std::exp(cutoff)));
    for (std::size_t i = 0; i < 5; ++i, ++kept) CHECK(holds(box, sampled[i].second));
  }
  CHECK(kept > 200);
}

TEST(reliability_redundancy_refuses_bad_data) {
  ReliabilityRedundancyData data = bridge_data();
  data.subsystems[1].component = 0;
  CHECK_THROWS(InputError, "two subsystems", ReliabilityRedundancyProblem(bridge_paths(), data));
  data = bridge_data();
  data.limits.push_back(1);
  CHECK_THROWS(InputError, "no function", ReliabilityRedundancyProblem(bridge_paths(), data));
  ReliabilityRedundancyProblem problem(bridge_paths(), bridge_data());
  CHECK_THROWS(InputError, "whole count", problem.assess(Point(10, 0.5)));
}
