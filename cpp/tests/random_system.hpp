// Seeded random systems for the tests.
#pragma once

#include <cstddef>
#include <vector>

#include "grapopt/core/probability.hpp"
#include "grapopt/core/random.hpp"
#include "grapopt/system/system.hpp"

namespace check {

/// A small network or block diagram, with self-loops, repeats and parts that never matter.
inline grapopt::System random_system(grapopt::Random& random, std::size_t size = 8) {
  if (random.chance(0.6)) {
    grapopt::Network network;
    network.fails = static_cast<grapopt::Fails>(random.below(3));
    if (network.fails == grapopt::Fails::both) size = size / 2 + 1;
    network.nodes = 2 + random.below(size - 2);
    network.sink = 1;
    const double one_way = static_cast<double>(random.below(3)) / 2;
    for (std::size_t links = 1 + random.below(size); links > 0; --links) {
      network.links.push_back(
          {random.below(network.nodes), random.below(network.nodes), random.chance(one_way)});
    }
    return network;
  }
  grapopt::Blocks blocks(1 + random.below(size));
  for (std::size_t gates = 1 + random.below(4); gates > 0; --gates) {
    std::vector<std::size_t> inputs(1 + random.below(4));
    for (auto& input : inputs) input = random.below(blocks.components() + blocks.gates().size());
    blocks.k_out_of_n(1 + random.below(inputs.size()), inputs);
  }
  return blocks;
}

/// A fifth of them are exactly 0 or 1.
inline std::vector<grapopt::Probability> random_probabilities(std::size_t count,
                                                              grapopt::Random& random) {
  std::vector<grapopt::Probability> all(count);
  for (auto& each : all) {
    each = grapopt::Probability::of_working(
        random.chance(0.2) ? static_cast<double>(random.below(2)) : random.uniform());
  }
  return all;
}

}  // namespace check
