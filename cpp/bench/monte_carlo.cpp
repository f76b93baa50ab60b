// Times CA-MCS beside the published scalar automaton.
#include "grapopt/evaluate/monte_carlo.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "bench.hpp"

namespace {

using grapopt::detail::text;

constexpr double kReliability = 0.9;

/// The automaton on one sample at a time, with the library's generator. As published, a step
/// updates every node from its neighbours' previous states; in place, it sees their new ones.
template <bool InPlace>
std::uint64_t scalar_failures(const grapopt::Network& network, std::uint64_t samples) {
  const auto arcs = grapopt::detail::adjacency(network, grapopt::detail::Travel::backward);
  grapopt::Random random(1);
  std::vector<char> works(network.links.size());
  std::vector<char> active(network.nodes);
  std::vector<char> previous(network.nodes);
  const std::vector<char>& seen = InPlace ? active : previous;
  std::uint64_t failures = 0;
  for (std::uint64_t sample = 0; sample < samples; ++sample) {
    for (char& link : works) link = random.chance(kReliability) ? 1 : 0;
    std::fill(active.begin(), active.end(), 0);
    active[network.source] = 1;
    for (bool changed = true; changed && active[network.sink] == 0;) {
      changed = false;
      if (!InPlace) previous = active;
      for (std::size_t node = 0; node < network.nodes; ++node) {
        if (active[node] != 0) continue;
        for (const auto& arc : arcs[node]) {
          if (seen[arc.head] == 0 || works[arc.link] == 0) continue;
          active[node] = 1;
          changed = true;
          break;
        }
      }
    }
    failures += active[network.sink] == 0 ? 1 : 0;
  }
  return failures;
}

/// Blocks of random bits a second, with nothing else to do.
double generator_rate() {
  constexpr int kBlocks = 10'000'000;
  grapopt::detail::Block sum;
  const double seconds = bench::seconds(5, [&] {
    grapopt::detail::dispatch(grapopt::best_isa(), [&](auto tag) {
      using Lanes = typename decltype(tag)::Type;
      grapopt::detail::SlicedRandom<Lanes> random(1);
      Lanes mixed = Lanes::load(sum);
      for (int block = 0; block < kBlocks; ++block) mixed ^= random.next();
      mixed.store(sum);
    });
  });
  if (count_ones(sum) == 0) throw std::logic_error("the generator gave only zeros");
  return kBlocks / seconds;
}

void time_grid(std::size_t side, double blocks_a_second) {
  const grapopt::Network network = bench::grid(side);
  const std::string name = text(side, "x", side, " grid, ");
  const std::uint64_t few = 6'000'000 / network.links.size();
  std::uint64_t failures = 0;
  const auto scalar_rate = [&](auto count) {
    return static_cast<double>(few) / bench::seconds(5, [&] { failures = count(network, few); });
  };
  const double scalar = scalar_rate(scalar_failures<false>);
  const double in_place = scalar_rate(scalar_failures<true>);
  bench::report(name + "scalar automaton", scalar, "samples/s");

  const grapopt::MonteCarlo sampler(network);
  const std::vector components(network.links.size(),
                               grapopt::Probability::of_working(kReliability));
  const auto rate = [&](grapopt::Isa isa, std::size_t threads) {
    const grapopt::SamplingOptions options{200 * few, 1, threads, isa, false};
    grapopt::Estimate estimate;
    const double seconds =
        bench::seconds(5, [&] { estimate = sampler.estimate(components, options); });
    const grapopt::Range range = grapopt::binomial_interval(failures, few, 1 - 1e-6);
    const double found = estimate.probability().fails;
    if (found < range.lower || found > range.upper)
      throw std::logic_error("the estimates disagree");
    return static_cast<double>(options.samples) / seconds;
  };
  constexpr std::array kIsaNames{"baseline", "AVX2", "AVX-512"};
  double one_thread = 0;
  for (const grapopt::Isa isa : grapopt::supported_isas()) {
    one_thread = rate(isa, 1);
    bench::report(name + kIsaNames.at(static_cast<std::size_t>(isa)), one_thread, "samples/s");
  }
  bench::report(name + "over the scalar automaton (target 150)", one_thread / scalar, "x");
  bench::report(name + "over a scalar one that updates in place", one_thread / in_place, "x");
  bench::report(name + "two threads over one (target 1.7)",
                rate(grapopt::best_isa(), 2) / one_thread, "x");
  const double blocks_used = grapopt::detail::kMeanTosses *
                             static_cast<double>(network.links.size()) * one_thread /
                             grapopt::detail::kBlockBits;
  bench::report(name + "share of the generator's own rate", 100 * blocks_used / blocks_a_second,
                "%");
}

}  // namespace

SUITE(monte_carlo) {
  const double blocks_a_second = generator_rate();
  bench::report("generator alone", blocks_a_second * grapopt::detail::kBlockBits, "bits/s");
  bench::report("a link's state takes", grapopt::detail::kMeanTosses, "bits");
  time_grid(4, blocks_a_second);
  time_grid(10, blocks_a_second);
}
