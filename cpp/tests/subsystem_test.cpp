// Subsystem models against closed forms, and the prover against enumeration over all of them.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "check.hpp"
#include "grapopt/exact/redundancy.hpp"
#include "grapopt/heuristic/ga.hpp"
#include "random_system.hpp"

using namespace grapopt;

namespace {

constexpr double kMission = 1;

Datasheet random_datasheet(Random& random, bool exponential, bool may_miss_start) {
  const double shape = exponential ? 1 : 0.5 * static_cast<double>(1 + random.below(5));
  const double scale = std::exp(random.uniform(-0.5, 3));
  Datasheet sheet = Datasheet::of(random.chance(0.2) ? Lifetime::weibull(shape, scale)
                                                     : Lifetime::gamma(shape, scale));
  sheet.repair_time = random.uniform(0, 1.5);
  if (may_miss_start && random.chance(0.3)) sheet.start = random.uniform(0.7, 1);
  sheet.capacity = static_cast<double>(1 + random.below(6)) / 10;
  return sheet;
}

SubsystemRules random_rules(Random& random, bool repairable) {
  SubsystemRules rules;
  const std::size_t kind = random.below(5);
  if (kind == 0) rules.beta = random.uniform(0, 0.6);
  if (kind == 1) rules.strategy = static_cast<Redundancy>(1 + random.below(3));
  if (kind == 1 && !repairable && random.chance(0.7))
    rules.switch_reliability = random.uniform(0.7, 1);
  if (kind <= 2 && kind > 0 && repairable && random.chance(0.7)) rules.crews = 1 + random.below(2);
  if (kind == 3) rules.mixing = false;
  if (rules.strategy != Redundancy::mixed && random.chance(0.5)) {
    if (random.chance(0.5)) {
      rules.needed = 2 + random.below(2);
    } else {
      rules.demand = static_cast<double>(2 + random.below(7)) / 10;
    }
  }
  if (random.chance(0.3)) rules.min = random.below(3);
  if (random.chance(0.15))
    rules.existing = Datasheet::of(Probability::of_working(random.uniform()));
  return rules;
}

/// No count limit binds unless `most` is given.
RedundancyData random_problem(std::size_t subsystems, Random& random, std::size_t most) {
  RedundancyData data;
  data.mission = {kMission, random.chance(0.4)};
  const std::size_t resources = 1 + random.below(2);
  for (std::size_t i = 0; i < subsystems; ++i) {
    const SubsystemRules& rules =
        data.subsystems.emplace_back(random_rules(random, data.mission.repairable));
    const bool plain = rules.is_independent();
    const bool exponential =
        !plain && (data.mission.repairable || rules.needed > 1 || rules.demand);
    for (std::size_t left = 1 + random.below(subsystems > 3 ? 2 : 3); left > 0; --left) {
      std::vector<double> amounts(resources);
      for (double& amount : amounts)
        amount = static_cast<double>(random.below(9) + (most == kNone ? 3 : 0)) / 10;
      data.catalogue.options.push_back({i, amounts});
      data.datasheets.push_back(
          random_datasheet(random, exponential, plain || !data.mission.repairable));
      if (left == 1 && random.chance(0.2)) data.datasheets.back().installed = 1 + random.below(2);
    }
  }
  for (std::size_t r = 0; r < resources; ++r) {
    data.catalogue.limits.push_back(static_cast<double>(subsystems) * random.uniform(0.5, 2.2));
  }
  data.catalogue.counts = {1, most, most != kNone && random.chance(0.3) ? 2 : kNone};
  const std::size_t goal = random.below(4);
  if (goal > 0) data.goal = Goal::cheapest(0, goal == 3 ? 0 : random.uniform(0.2, 1));
  if (goal > 1) data.goal.failure_cost = std::exp(random.uniform(0, 6));
  return data;
}

/// The least loss over every design within the first limit, by scoring alone.
class Enumeration {
 public:
  explicit Enumeration(RedundancyProblem& problem)
      : problem_(problem), point_(problem.space().size()) {
    visit(0, 0, problem.catalogue().limits[0] + 1e-9);
  }

  double least = kInfinity;

 private:
  void visit(std::size_t option, std::size_t parts, double budget) {
    const std::vector<Option>& options = problem_.catalogue().options;
    if (option == options.size()) {
      const Score score = problem_.score(point_, {});
      if (score.feasible()) least = std::min(least, score.loss);
      return;
    }
    const std::size_t subsystem = options[option].subsystem;
    const detail::SubsystemModel& model = problem_.model(subsystem);
    if (option > 0 && options[option - 1].subsystem != subsystem) parts = 0;
    const bool is_last = option == problem_.options_by_subsystem()[subsystem].back();
    const bool is_barred =
        !model.mixes() && (parts > 0 || (!is_last && model.installed(model.size() - 1) > 0));
    const std::size_t most = is_barred ? parts : problem_.counts(subsystem).max_per_subsystem;
    for (; parts <= most && budget >= 0; ++parts, budget -= options[option].resources[0]) {
      visit(option + 1, parts, budget);
      ++point_[option];
    }
    point_[option] = 0;
  }

  RedundancyProblem& problem_;
  Point point_;
};

/// How many of the problems are infeasible.
int expect_proofs_to_match(std::uint64_t seed, int trials, std::size_t components,
                           std::size_t most) {
  Random random(seed);
  int infeasible = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const System system = random.chance(0.3) ? Blocks::all_in_series(1 + random.below(components))
                                             : check::random_system(random, components);
    RedundancyProblem problem(system, random_problem(system.components(), random, most));
    const Solution solution = solve(problem, Exact{});
    const double least = Enumeration(problem).least;
    infeasible += least == kInfinity ? 1 : 0;
    CHECK(solution.status == (least == kInfinity ? Status::infeasible : Status::optimal));
    if (least < kInfinity) CHECK_NEAR(solution.score.loss, least, 3e-12 * least);
  }
  return infeasible;
}

RedundancyProblem one_subsystem(const Datasheet& sheet, const SubsystemRules& rules, Goal goal,
                                Mission mission = Mission::lasting(kMission)) {
  return {Blocks::all_in_series(1),
          {{{{0, {1}}}, {kInfinity}, {}}, {}, {}, goal, {sheet}, {rules}, mission}};
}

}  // namespace

#ifndef GRAPOPT_TRIALS
#define GRAPOPT_TRIALS 150
#endif

TEST(the_prover_agrees_with_enumeration_on_every_kind_of_subsystem) {
  const int infeasible = expect_proofs_to_match(5, GRAPOPT_TRIALS, 4, 3);
  CHECK(infeasible > GRAPOPT_TRIALS / 20 && infeasible < GRAPOPT_TRIALS * 2 / 3);
}

TEST(saturated_mixes_stand_in_for_larger_ones) {
  const int infeasible = expect_proofs_to_match(6, GRAPOPT_TRIALS, 3, kNone);
  CHECK(infeasible > GRAPOPT_TRIALS / 20 && infeasible < GRAPOPT_TRIALS * 2 / 3);
}

TEST(the_bounds_with_a_failure_cost_hold_without_a_good_first_design) {
  Random random(7);
  int searched = 0;
  for (int trial = 0; trial < GRAPOPT_TRIALS; ++trial) {
    const System system =
        trial % 3 == 0 ? Blocks::all_in_series(3) : check::random_system(random, 4);
    RedundancyData data = random_problem(system.components(), random, 3);
    data.goal = Goal::least_total(0, std::exp(random.uniform(0, 6)));
    RedundancyProblem problem(system, data);
    Tracker tracker(problem, {});
    problem.prepare(tracker.context());
    const double least = Enumeration(problem).least;
    if (least == kInfinity || least == 0) continue;
    // Only the optimum beats this, so a bound that cuts too much leaves nothing to find.
    detail::Question question(problem, tracker);
    question.tighten(least * (1 + 1e-9));
    detail::SubsystemMenus menus(problem, question, 1e-30);
    detail::MenuCache cache(question, menus);
    const detail::Stages stages =
        detail::make_stages(problem.evaluator().diagram()->graph(), cache, 0);
    const detail::Accept accept = [&](const std::vector<const detail::Mix*>& mixes) {
      std::vector<std::size_t> traces;
      for (const detail::Mix* mix : mixes) traces.push_back(mix->trace);
      question.offer(menus.design(traces));
      return true;
    };
    if (stages.in_series()) {
      detail::SeriesSearch(question, stages).run(accept);
    } else {
      std::vector bounds{
          detail::AdaptiveBound(stages, question, std::vector<double>(question.slots(), 1), 64)};
      bounds[0].fill(stages.graph, 1, {});
      CHECK(bounds[0].root_loss(stages.graph, question) <= least * (1 + 1e-12));
      detail::search_diagram(question, {stages, bounds}, {}, 1e9, accept);
      ++searched;
    }
    CHECK_NEAR(tracker.best_loss(), least, 3e-12 * least);
    CHECK(tracker.bound() <= least * (1 + 1e-12));
  }
  CHECK(searched > GRAPOPT_TRIALS / 10);
}

TEST(each_mix_of_a_menu_has_the_chance_that_scoring_gives_it) {
  Random random(8);
  for (int trial = 0; trial < 4 * GRAPOPT_TRIALS; ++trial) {
    RedundancyProblem problem(Blocks::all_in_series(1), random_problem(1, random, 4));
    Tracker tracker(problem, {});
    const detail::SubsystemMenus menus(problem, detail::Question(problem, tracker), 1e-9);
    for (std::size_t i = 0; i < menus.menus[0].size(); ++i) {
      const detail::Mix& mix = menus.menus[0][i];
      const double scored = problem.subsystems(menus.design({mix.trace}))[0].fails;
      CHECK_NEAR(mix.chance.fails, scored, 1e-12 * scored);
    }
  }
}

TEST(a_floor_puts_a_target_out_of_reach_of_any_number_of_parts) {
  SubsystemRules common;
  common.beta = 0.1;
  SubsystemRules switched;
  switched.strategy = Redundancy::cold;
  switched.switch_reliability = 0.9;
  SubsystemRules one_crew;
  one_crew.crews = 1;
  const Datasheet sheet = Datasheet::repaired(2, 1);
  const Goal goal = Goal::cheapest(0, 0.99);
  const auto expect_best = [&](RedundancyProblem problem, double best) {
    const Solution solution = solve(problem, Exact{});
    CHECK(solution.status == Status::infeasible);
    CHECK_NEAR(solution.best_reliability.value_or(Probability{}).works, best, 1e-11);
  };
  expect_best(one_subsystem(sheet, common, goal), std::exp(-0.05));
  expect_best(one_subsystem(sheet, switched, goal), 0.9 + 0.1 * std::exp(-0.5));
  expect_best(one_subsystem(sheet, one_crew, goal, Mission::steady_state()), 1 - std::exp(-2.0));
}

TEST(a_better_part_can_make_a_subsystem_worse) {
  SubsystemRules rules;
  rules.demand = 2;
  rules.beta = 0.5;
  Datasheet tiny = Datasheet::of(Probability::of_working(0.99));
  tiny.capacity = 0.1;
  const detail::SubsystemModel model({Datasheet::of(Probability::of_working(0.64)), tiny}, rules,
                                     {});
  CHECK_NEAR(model.arrange({2, 0}).chance.works, 0.64 * 0.64 / 0.8, 1e-15);
  CHECK_NEAR(model.arrange({2, 1}).chance.works, 0.64 * 0.64 / std::sqrt(0.99), 1e-15);
}

TEST(quadrature_keeps_the_digits_of_a_tiny_chance) {
  // A Weibull life of nearly shape 1 takes the numerical path to nearly the Erlang distribution.
  detail::LifeSums sums(Lifetime::weibull(1 + 1e-13, 1));
  for (const std::size_t lives : {2U, 3U, 7U}) {
    for (const double age : {1e-6, 0.03, 1.0, 9.0}) {
      const double erlang = detail::gamma_survival(static_cast<double>(lives), age).fails;
      CHECK_NEAR(sums.survival(lives, age).fails / erlang, 1, 1e-10);
    }
  }
  CHECK_NEAR(detail::gamma_survival(3, 2).works, 5 * std::exp(-2.0), 1e-15);
  CHECK_NEAR(detail::gamma_survival(0.5, 40).works / std::erfc(std::sqrt(40.0)), 1, 1e-13);
}

TEST(a_heuristic_buys_one_option_where_mixing_is_barred) {
  SubsystemRules rules;
  rules.mixing = false;
  const std::vector parts(3, Probability::of_working(0.7));
  RedundancyProblem problem(Blocks::all_in_series(1),
                            {{{{0, {3}}, {0, {2}}, {0, {4}}}, {kInfinity}, {}},
                             parts,
                             {},
                             Goal::cheapest(0, 0.99),
                             {},
                             {rules}});
  CHECK(solve(problem, Ga{}).point == Point({0, 4, 0}));
  CHECK(!problem.score({1, 3, 0}, {}).feasible());
}

TEST(subsystems_without_a_formula_are_refused) {
  SubsystemRules rules;
  rules.strategy = Redundancy::cold;
  const Goal goal = Goal::cheapest(0, 0.9);
  CHECK_THROWS(InputError, "subsystem 0: standby needs",
               one_subsystem(Datasheet::of(Probability{0.5, 0.5}), rules, goal));
  CHECK_THROWS(InputError, "mission time",
               one_subsystem(Datasheet::repaired(9, 1), rules, goal, {}));
  rules.switch_reliability = 0.9;
  CHECK_THROWS(InputError, "switch has no formula",
               one_subsystem(Datasheet::repaired(9, 1), rules, goal, Mission::steady_state()));
  rules.beta = 0.1;
  CHECK_THROWS(InputError, "beta has no formula",
               one_subsystem(Datasheet::repaired(9, 1), rules, goal));
}

TEST(a_stand_in_leaves_a_failure_cost_open_though_it_improves) {
  for (const double failure_cost : {0.0, 1e6}) {
    RedundancyData data{
        {{{0, {1}}}, {kInfinity}, {}}, {Probability::of_working(0.9)}, {}, {0, 0.5}};
    data.goal.failure_cost = failure_cost;
    RedundancyProblem problem(Blocks::all_in_series(1), data);
    run_search(problem, {}, [&](Tracker& tracker, Random&) {
      detail::Question question(problem, tracker);
      const detail::SubsystemMenus menus(problem, question, 0.02);
      CHECK(menus.menus[0][0].saturated());
      CHECK(menus.offer(question, {&menus.menus[0][0]}) == (failure_cost == 0));
    });
  }
}

TEST(a_menu_that_ends_short_of_saturating_is_not_complete) {
  RedundancyData data{{{{0, {1}}}, {1000}, {}}, {}, {}, Goal::most_reliable()};
  data.datasheets = {Datasheet::of(Lifetime::exponential(0.1))};
  data.subsystems.resize(1);
  data.subsystems[0].strategy = Redundancy::mixed;
  data.mission = Mission::lasting(1000);
  RedundancyProblem problem(Blocks::all_in_series(1), data);
  run_search(problem, {}, [&](Tracker& tracker, Random&) {
    const detail::Question question(problem, tracker);
    CHECK(!detail::SubsystemMenus(problem, question, 1e-3).complete);
  });
}

TEST(tested_parts_are_averaged_together_between_tests) {
  constexpr double kInterval = 100;
  for (const double rate : {1e-4, 1e-2, 1.0}) {
    for (const double repair_time : {0.0, 2.0}) {
      // The mean chance that as many parts as `share` all work.
      const auto all = [&](double share) {
        const double hazard = share * rate * kInterval;
        return std::exp(-share * rate * repair_time) * -std::expm1(-hazard) / hazard;
      };
      Datasheet sheet = Datasheet::of(Lifetime::exponential(rate));
      sheet.test_interval = kInterval;
      sheet.repair_time = repair_time;
      sheet.beta = 0.1;
      SubsystemRules rules;
      rules.needed = 2;
      const detail::SubsystemModel model({sheet}, rules, Mission::steady_state());
      CHECK_NEAR(model.part(0).works, all(1), 1e-12);
      CHECK_NEAR(model.like_parts(0, 3).chance.works, 3 * all(1.9) - 2 * all(2.8), 1e-12);
      CHECK_NEAR(model.best(0).works, all(0.1), 1e-12);
    }
  }
}

TEST(few_out_of_many_agrees_with_the_whole_distribution) {
  for (const std::size_t count : {std::size_t{201}, std::size_t{5000}}) {
    for (const std::size_t needed : {std::size_t{2}, std::size_t{16}}) {
      for (const double works : {1e-12, 1e-4, 3e-3, 0.05, 0.08}) {
        const Probability part = Probability::of_working(works);
        const std::vector<double> mass = detail::binomial(count, part);
        Probability sums{0, 0};
        for (std::size_t i = 0; i <= count; ++i) (i < needed ? sums.fails : sums.works) += mass[i];
        const Probability wanted = detail::normalized(sums);
        const Probability found = detail::k_out_of_n(needed, count, part);
        CHECK_NEAR(found.works / wanted.works, 1, 1e-12);
        CHECK_NEAR(found.fails / wanted.fails, 1, 1e-12);
      }
    }
  }
}
