// The three evaluators, against each other.
#include <cstddef>
#include <cstdint>
#include <set>
#include <vector>

#include "check.hpp"
#include "grapopt/evaluate/bat.hpp"
#include "grapopt/evaluate/compile.hpp"
#include "grapopt/evaluate/monte_carlo.hpp"
#include "random_system.hpp"

using namespace grapopt;

TEST(the_generator_is_xoshiro256_plus_plus) {
  // By hand from the state 1, 2, 3, 4: (1 + 4) rotated left by 23, plus 1; and so on.
  std::uint64_t a = 1;
  std::uint64_t b = 2;
  std::uint64_t c = 3;
  std::uint64_t d = 4;
  std::uint64_t output = 0;
  for (const std::uint64_t expected : {41943041ULL, 58720359ULL, 3588806011781223ULL}) {
    detail::xoshiro_step(a, b, c, d, output);
    CHECK(output == expected);
  }
  std::uint64_t seed = 0;
  CHECK(detail::split_mix(seed) == 0xe220a8397b1dcdaf);
}

TEST(the_three_evaluators_agree_on_every_instruction_set) {
  Random random(1);
  for (std::uint64_t trial = 0; trial < 400; ++trial) {
    const System system = check::random_system(random);
    const auto components = check::random_probabilities(system.components(), random);
    const double expected = Bat(system).evaluate(components).fails;
    CHECK_NEAR(compile(system).evaluate(components).fails, expected, 1e-13);
    CHECK_NEAR(compile(system, {kDefaultMemoryLimit, false}).evaluate(components).fails, expected,
               1e-13);
    std::set<std::uint64_t> counts;
    for (const Isa isa : supported_isas()) {
      const Estimate estimate =
          MonteCarlo(system).estimate(components, {5000, trial, 1, isa, trial % 2 == 0});
      const Range range = estimate.unreliability_interval(1 - 1e-7);
      CHECK(range.lower - 1e-13 <= expected && expected <= range.upper + 1e-13);
      counts.insert(estimate.failures);
    }
    CHECK(counts.size() == 1);
  }
}

TEST(sifting_keeps_the_function) {
  Random random(2);
  for (int trial = 0; trial < 200; ++trial) {
    const System system = check::random_system(random);
    const auto components = check::random_probabilities(system.components(), random);
    const Diagram diagram = compile(system);
    detail::Graph graph = diagram.graph();
    detail::sift(graph, 100'000);
    CHECK(graph.nodes() <= diagram.nodes());
    CHECK_NEAR(Diagram(graph).evaluate(components).fails, diagram.evaluate(components).fails,
               1e-13);
  }
}

TEST(common_random_numbers_never_punish_a_better_part) {
  const MonteCarlo sampler(Blocks::all_in_series(3));
  std::uint64_t previous = 2000;
  for (int step = 0; step <= 500; ++step) {
    std::vector components(3, Probability::of_working(0.9));
    components[1] = Probability::of_working(step / 500.0);
    const std::uint64_t failures =
        sampler.estimate(components, {2000, 1, 1, best_isa(), true}).failures;
    CHECK(failures <= previous);
    previous = failures;
  }
  CHECK(previous > 300 && previous < 460);
}

TEST(a_stop_ends_sampling_on_every_thread) {
  const MonteCarlo sampler(Blocks::all_in_series(3));
  const std::vector components(3, Probability::of_working(0.9));
  const SamplingOptions endless{MonteCarlo::kMaxSamples, 1, 2, best_isa(), false};
  CHECK_THROWS(Stopped, "stopped", sampler.estimate(components, endless, Stop(0.01)));
}

TEST(bad_systems_are_refused) {
  CHECK_THROWS(InputError, "sink 5", System(Network{2, {{0, 1, false}}, 0, 5, Fails::links}));
  CHECK_THROWS(InputError, "link 0", System(Network{2, {{0, 7, false}}, 0, 1, Fails::links}));
  CHECK_THROWS(InputError, "no gate", System(Blocks(2)));
  CHECK_THROWS(InputError, "k must be", Blocks(2).k_out_of_n(3, {0, 1}));
  CHECK_THROWS(InputError, "path 1", Blocks::from_paths(2, {{0}, {2}}));
  const Diagram diagram = compile(Blocks::all_in_series(1));
  CHECK_THROWS(InputError, "expected 1", diagram.evaluate({}));
  CHECK_THROWS(InputError, "component 0", diagram.evaluate({Probability::of_working(1.5)}));
  CHECK_THROWS(LimitError, "memory limit", compile(Blocks::all_in_series(99), {100, true}));
}
