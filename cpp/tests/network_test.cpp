// Several terminals, causes, reductions, bounds and the rare-event sampler, against brute force.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

#include "brute_force.hpp"
#include "check.hpp"
#include "grapopt/evaluate/bat.hpp"
#include "grapopt/evaluate/compile.hpp"
#include "grapopt/evaluate/evaluate.hpp"
#include "grapopt/evaluate/minimal_sets.hpp"

#ifndef GRAPOPT_TRIALS
#define GRAPOPT_TRIALS 1
#endif

using namespace grapopt;

namespace {

constexpr std::uint64_t kTrials = std::uint64_t{250} * GRAPOPT_TRIALS;

Network hypercube(std::size_t dimension) {
  Network network;
  network.nodes = std::size_t{1} << dimension;
  network.sink = network.nodes - 1;
  for (std::size_t node = 0; node < network.nodes; ++node) {
    for (std::size_t bit = 1; bit < network.nodes; bit *= 2) {
      if ((node & bit) == 0) network.links.push_back({node, node | bit});
    }
  }
  return network;
}

Network grid(std::size_t rows, std::size_t columns) {
  Network network;
  network.nodes = rows * columns;
  network.sink = network.nodes - 1;
  for (std::size_t node = 0; node < network.nodes; ++node) {
    if (node % columns + 1 < columns) network.links.push_back({node, node + 1});
    if (node + columns < network.nodes) network.links.push_back({node, node + columns});
  }
  return network;
}

std::vector<Probability> all_failing(const System& system, double chance) {
  std::vector<Probability> chances(system.components(), Probability::of_failing(chance));
  return chances;
}

}  // namespace

TEST(every_evaluator_agrees_with_brute_force) {
  Random random(1);
  for (std::uint64_t trial = 0; trial < kTrials; ++trial) {
    const System system = check::random_system_with_causes(random, 10);
    const auto components = check::random_probabilities(system.components(), random);
    const double expected = check::BruteForce(system).unreliability(components);
    CHECK_NEAR(Bat(system).evaluate(components).fails, expected, 1e-13);
    CHECK_NEAR(compile(system, {kDefaultMemoryLimit, false}).evaluate(components).fails, expected,
               1e-13);
    const Diagram diagram = compile(system);
    CHECK_NEAR(diagram.evaluate(components).fails, expected, 1e-13);
    detail::Graph graph = diagram.graph();
    detail::reduce(graph);
    CHECK(graph.nodes() == diagram.nodes());

    EvaluationOptions options;
    options.importance = true;
    const Evaluation found = evaluate(system, components, options);
    CHECK(found.method == EvaluationMethod::bdd);
    CHECK_NEAR(found.chance.fails, expected, 1e-13);
    const std::vector<double> slopes = diagram.birnbaum(components);
    for (std::size_t i = 0; i < slopes.size(); ++i) CHECK_NEAR(found.birnbaum[i], slopes[i], 1e-13);

    const Range range =
        MonteCarlo(system).estimate(components, {5000, trial}).unreliability_interval(1 - 1e-9);
    CHECK(range.lower - 1e-13 <= expected && expected <= range.upper + 1e-13);
  }
}

TEST(a_cause_matters_by_the_difference_that_it_makes) {
  Random random(2);
  for (std::uint64_t trial = 0; trial < kTrials / 4; ++trial) {
    const Network network = check::random_network(random, 8);
    auto causes = check::random_causes(random, network.components());
    const auto components = check::random_probabilities(network.components(), random);
    const auto measures = importance(compile({network, causes}), components);
    for (std::size_t i = 0; i < causes.size(); ++i) {
      const auto given = [&](double probability) {
        auto changed = causes;
        changed[i].probability = probability;
        return check::BruteForce({network, changed}).unreliability(components);
      };
      CHECK_NEAR(measures[components.size() + i].birnbaum, given(1) - given(0), 1e-13);
    }
  }
}

TEST(perfect_variables_are_taken_out) {
  Random random(3);
  for (std::uint64_t trial = 0; trial < kTrials; ++trial) {
    const System system = check::random_system_with_causes(random, 11);
    auto variables = system.with_events(check::random_probabilities(system.components(), random));
    std::vector<bool> perfect(variables.size());
    detail::ModuleValues whole = [&] {
      auto chances = variables;
      for (std::size_t i = 0; i < perfect.size(); ++i) {
        perfect[i] = random.chance(0.4);
        if (perfect[i]) chances[i] = {1, 0};
        if (perfect[i] && i < system.components()) variables[i] = chances[i];
      }
      return detail::ModuleValues(detail::modules_of(system), chances, {});
    }();
    detail::ModuleValues rest(detail::modules_of(system, perfect), variables, {});
    whole.start({});
    rest.start({});
    CHECK_NEAR(rest.best().fails, whole.best().fails, 1e-13);
  }
}

TEST(each_sink_gets_its_own_chance) {
  Random random(4);
  for (std::uint64_t trial = 0; trial < kTrials; ++trial) {
    Network network = check::random_network(random, 9);
    const auto causes = check::random_causes(random, network.components());
    const auto components = check::random_probabilities(network.components(), random);
    const std::vector<Evaluation> table = supply({network, causes}, components);
    const std::vector<std::size_t> sinks = network.sinks;
    CHECK(table.size() == sinks.size());
    for (std::size_t i = 0; i < sinks.size(); ++i) {
      network.sinks = {sinks[i]};
      CHECK_NEAR(table[i].chance.fails,
                 check::BruteForce({network, causes}).unreliability(components), 1e-13);
    }
  }
}

TEST(bounds_hold_at_every_width_and_in_any_order) {
  Random random(5);
  std::size_t inexact = 0;
  for (std::uint64_t trial = 0; trial < kTrials; ++trial) {
    const Network network = check::random_network(random, 11);
    const System system(network, check::random_causes(random, network.components()));
    const auto components = check::random_probabilities(system.components(), random);
    const double expected = check::BruteForce(system).unreliability(components);
    const auto weights = system.with_events(components);
    const detail::Mesh mesh = detail::mesh_of(network, system.threats());
    std::vector<std::size_t> links;
    for (std::size_t i = 0; i < mesh.links.size(); ++i) {
      if (mesh.links[i].from != mesh.links[i].to) links.push_back(i);
    }
    random.shuffle(links);
    for (std::size_t width = 1;; ++width) {
      const auto beam =
          detail::sweep_mesh(mesh, links, {kDefaultMemoryLimit, false, &weights, width}, {});
      CHECK(beam.reached.fails <= expected + 1e-13);
      CHECK(expected <= beam.reached.fails + beam.dropped + 1e-13);
      CHECK_NEAR(beam.reached.fails + beam.dropped + beam.reached.works, 1, 1e-13);
      if (beam.dropped == 0) break;
      ++inexact;
    }
  }
  CHECK(inexact > kTrials);
}

TEST(every_kind_of_state_gives_one_answer_on_a_wide_frontier) {
  // Links that always work or never do keep the states few, however many slots they hold.
  Random random(6);
  for (std::uint64_t trial = 0; trial < kTrials / 2; ++trial) {
    Network network;
    network.nodes = 12 + random.below(trial % 2 == 0 ? 10 : 40);
    network.fails = random.chance(0.5) ? Fails::links : Fails::both;
    const double one_way = random.chance(0.5) ? 0 : 0.3;
    while (network.links.size() < 4 * network.nodes) {
      const std::size_t from = random.below(network.nodes);
      network.links.push_back(
          {from, random.below_except(network.nodes, from), random.chance(one_way)});
    }
    network.sinks = {1, 2, 3, 4};
    std::vector<bool> up(network.components());
    std::vector<Probability> weights;
    for (std::size_t i = 0; i < up.size(); ++i) {
      up[i] = random.chance(i < network.links.size() ? 0.4 : 0.93);
      weights.push_back(Probability::of_working(up[i] ? 1 : 0));
    }
    const detail::Mesh mesh = detail::mesh_of(network, {});
    std::vector<std::size_t> links(mesh.links.size());
    for (std::size_t i = 0; i < links.size(); ++i) links[i] = i;
    const auto beam =
        detail::sweep_mesh(mesh, links, {kDefaultMemoryLimit, false, &weights, 1}, {});
    CHECK(beam.dropped == 0 && (beam.reached.works == 1) == check::is_up(network, up));
  }
}

TEST(many_sinks_may_wait_behind_one_way_links) {
  // Each of 35 customers is fed by three of seven depots.
  Network network;
  network.nodes = 8;
  network.fails = Fails::nodes;
  for (std::size_t depot = 1; depot < 8; ++depot) network.links.push_back({0, depot, true});
  for (std::size_t depots = 0; depots < 128; ++depots) {
    if (detail::count_ones(depots) != 3) continue;
    for (std::size_t depot = 0; depot < 7; ++depot) {
      if ((depots >> depot & 1) != 0) network.links.push_back({depot + 1, network.nodes, true});
    }
    network.sinks.push_back(network.nodes++);
  }
  std::vector<Probability> weights(network.nodes, {1, 0});
  std::fill_n(weights.begin() + 1, 7, Probability::of_working(0.5));
  const detail::Mesh mesh = detail::mesh_of(network, {});
  std::vector<std::size_t> links(mesh.links.size());
  for (std::size_t i = 0; i < links.size(); ++i) links[i] = (i + 7) % links.size();
  const auto beam = detail::sweep_mesh(mesh, links, {kDefaultMemoryLimit, false, &weights}, {});
  CHECK_NEAR(beam.reached.works, (1 + 7 + 21) / 128.0, 1e-15);
}

TEST(small_cut_sets_need_no_full_diagram) {
  Random random(7);
  for (std::uint64_t trial = 0; trial < kTrials; ++trial) {
    const System system = check::random_system_with_causes(random, 14);
    const std::size_t size = random.below(4);
    CHECK(minimal_cut_sets(compile(system, {kDefaultMemoryLimit, true, size}), {size}) ==
          minimal_cut_sets(compile(system), {size}));
  }
  CHECK(minimal_cut_sets(compile(grid(20, 20), {kDefaultMemoryLimit, true, 2}), {2}).size() == 2);
}

TEST(fifty_local_causes_stay_cheap) {
  const Network network = grid(4, 14);
  std::vector<SystemCause> causes;
  for (std::size_t i = 0; i < 50; ++i) causes.push_back({0.01, {{i, 1}, {i + 1, 0.5}}});
  CHECK(compile({network, causes}).nodes() < 40 * compile(network).nodes());
}

TEST(a_deep_nest_of_modules_stays_narrow) {
  const System ladder = [] {
    Network network = grid(3000, 2);
    network.sink = 1;
    return network;
  }();
  CHECK(compile(ladder).width() <= 2);
}

TEST(past_the_memory_limit_the_answer_is_an_interval) {
  Random random(8);
  for (const double chance : {1e-6, 0.02, 0.3}) {
    Network network = grid(7, 7);
    network.sinks = {24, 30, 48};
    network.links[random.below(network.links.size())].directed = chance < 0.1;
    const System system(network, {{chance / 10, {{3, 1}, {40, 0.5}, {41, 1}}}});
    const auto components = all_failing(system, chance);
    EvaluationOptions options;
    options.importance = true;
    const Evaluation exact = evaluate(system, components, options);
    options.memory_limit = 1 << 18;
    options.max_samples = 100'000;
    options.confidence = 1 - 1e-9;
    const Evaluation found = evaluate(system, components, options);
    CHECK(found.method != EvaluationMethod::bdd && !found.why_not_exact.empty());
    const auto [lower, upper] = found.unreliability_interval;
    CHECK(lower <= exact.chance.fails && exact.chance.fails <= upper && upper < 1.3 * lower);
    const auto top = std::max_element(exact.birnbaum.begin(), exact.birnbaum.end() - 2);
    CHECK_NEAR(found.birnbaum[static_cast<std::size_t>(top - exact.birnbaum.begin())], *top,
               *top / 10);

    options.importance = false;
    const auto exact_table = supply(system, components);
    const auto table = supply(system, components, options);
    for (std::size_t i = 0; i < table.size(); ++i) {
      const Range range = table[i].unreliability_interval;
      CHECK(range.lower <= exact_table[i].chance.fails &&
            exact_table[i].chance.fails <= range.upper);
    }
  }
}

TEST(two_stage_sampling_is_unbiased_however_rare_the_failure) {
  Random random(9);
  for (std::uint64_t trial = 0; trial < kTrials / 5; ++trial) {
    const System system = check::random_system_with_causes(random, 10);
    std::vector<Probability> variables(system.variables());
    for (auto& each : variables)
      each = Probability::of_failing(std::pow(10, -random.uniform(4, 30)));
    detail::ModuleValues exact(detail::modules_of(system), variables, {});
    exact.start({});
    detail::TwoStageSampler sampler(system, variables, detail::Sampled::system, trial, {});
    sampler.run(200'000, 1, {});
    const Range range = sampler.interval(1 - 1e-9);
    const double fails = exact.best().fails;
    CHECK(range.lower <= fails && fails <= range.upper);
    CHECK(fails == 0 || range.upper < 8 * range.lower);
  }
}

TEST(a_seed_fixes_a_sampled_answer_on_any_threads) {
  const System system = hypercube(6);
  const auto components = all_failing(system, 1e-9);
  std::vector<double> found;
  for (const std::size_t threads : {1U, 2U}) {
    detail::TwoStageSampler sampler(system, components, detail::Sampled::system, 1, {});
    sampler.run(200'000, usable_threads(threads), {});
    found.push_back(sampler.unreliability());
  }
  // Only the stars of the two terminals are cuts of six links.
  CHECK_NEAR(found[0] / 2e-54, 1, 0.25);
  CHECK(found[0] == found[1]);
}

TEST(a_sum_that_few_samples_carry_gets_no_narrow_interval) {
  // The first stage finds the vote's countless large cuts, and hardly ever the one that matters.
  Blocks blocks(100);
  std::vector<std::size_t> all(100);
  std::iota(all.begin(), all.end(), std::size_t{0});
  const std::size_t vote = blocks.k_out_of_n(80, all);
  blocks.series({vote, blocks.parallel({0, 1, 2, 3, 4, 5, 6, 7})});
  EvaluationOptions options;
  options.memory_limit = 1;
  options.max_samples = 20'000;
  const Range range = evaluate(blocks, all_failing(blocks, 1e-3), options).unreliability_interval;
  CHECK(range.lower <= 1e-24 && 1e-24 <= range.upper);
}

TEST(importances_are_not_exact_because_the_bounds_meet) {
  Blocks blocks(4);
  blocks.parallel({3, blocks.k_out_of_n(2, {0, 1, 2})});
  auto components = all_failing(blocks, 0.5);
  components[3] = {1, 0};
  EvaluationOptions options;
  options.memory_limit = 1;
  CHECK(evaluate(blocks, components, options).method == EvaluationMethod::bdd);
  options.importance = true;
  const Evaluation found = evaluate(blocks, components, options);
  CHECK(found.method != EvaluationMethod::bdd || found.birnbaum[3] == 0.5);
}

TEST(a_rare_supply_keeps_its_digits) {
  Network network = grid(2, 2);
  network.sinks = {1, 3};
  const auto table = supply(network, std::vector(4, Probability::of_working(1e-20)));
  CHECK_NEAR(table[0].chance.works / 1e-20, 1, 1e-12);
  CHECK_NEAR(table[1].chance.works / 2e-40, 1, 1e-12);
}

TEST(a_lone_sink_has_the_chance_of_its_system) {
  const System system = hypercube(5);
  EvaluationOptions options;
  options.memory_limit = 1;
  options.max_samples = 50'000;
  CHECK_NEAR(supply(system, all_failing(system, 1e-4), options)[0].chance.fails / 2e-20, 1, 0.5);
}

TEST(short_pieces_of_work_heed_the_stop) {
  const System system = grid(3, 3);
  detail::TwoStageSampler sampler(system, all_failing(system, 0.5), detail::Sampled::system, 1, {});
  CHECK_THROWS(Stopped, "stopped", sampler.run(1000, 1, Stop(0)));

  const Stop whole(kInfinity, [] { throw Stopped(StopReason::interrupted); });
  const auto take_shares = [&] {
    while (whole.seconds() < 2) whole.share(0.5).check();
  };
  CHECK_THROWS(Stopped, "stopped", take_shares());
}

TEST(bad_terminals_and_causes_are_refused) {
  Network network = grid(2, 2);
  CHECK_THROWS(InputError, "two nodes", network.set_terminals({1}));
  network.set_terminals({0, 1, 1});
  CHECK_THROWS(InputError, "sink 1 is named twice", System(network));
  network.set_terminals({0, 1, 0});
  CHECK_THROWS(InputError, "same node", System(network));
  network.links[2].directed = true;
  CHECK_THROWS(InputError, "link 2 is one-way", network.set_terminals({0, 1}));
  const Blocks pair = Blocks::all_in_series(2);
  CHECK_THROWS(InputError, "cause 0: probability", System(pair, {{1.5, {{0}}}}));
  CHECK_THROWS(InputError, "cause 0: 2 is not", System(pair, {{0.5, {{2}}}}));
  CHECK_THROWS(InputError, "named twice", System(pair, {{0.5, {{1}, {1}}}}));
  CHECK_THROWS(InputError, "hit must", System(pair, {{0.5, {{1, -1}}}}));
  CHECK_THROWS(InputError, "only a network", supply(pair, all_failing(pair, 0.1)));
}
