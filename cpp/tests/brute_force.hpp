// Systems with several terminals and causes, and a plain enumeration of their states.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <vector>

#include "random_system.hpp"

namespace check {

/// Up to `size` components. Mostly joined up, with chains, loops, twins and dead ends.
inline grapopt::Network random_network(grapopt::Random& random, std::size_t size) {
  grapopt::Network network;
  network.fails = static_cast<grapopt::Fails>(random.below(4) % 3);
  const bool both = network.fails == grapopt::Fails::both;
  network.nodes = 2 + random.below(network.fails == grapopt::Fails::nodes ? size - 1 : size / 2);
  const std::size_t most = both ? size - network.nodes : size;
  const double one_way = random.chance(0.5) ? 0 : random.uniform();
  for (std::size_t i = 0, links = most - random.below(most / 2 + 1); i < links; ++i) {
    const bool extends = i + 1 < network.nodes && random.chance(0.9);
    network.links.push_back({random.below(extends ? i + 1 : network.nodes),
                             extends ? i + 1 : random.below(network.nodes),
                             random.chance(one_way)});
  }
  std::vector<std::size_t> nodes(network.nodes);
  std::iota(nodes.begin(), nodes.end(), std::size_t{0});
  if (one_way < 0.5) random.shuffle(nodes);
  const std::size_t sources =
      std::min(1 + random.below(3) / 2 + random.below(6) / 5, nodes.size() - 1);
  const std::size_t sinks = random.chance(0.3) ? 1 : 1 + random.below(nodes.size() - sources);
  network.sources.assign(nodes.begin(), nodes.begin() + static_cast<std::ptrdiff_t>(sources));
  network.sinks.assign(nodes.rbegin(), nodes.rbegin() + static_cast<std::ptrdiff_t>(sinks));
  return network;
}

inline std::vector<grapopt::SystemCause> random_causes(grapopt::Random& random,
                                                       std::size_t components) {
  std::vector<grapopt::SystemCause> causes(random.chance(0.5) ? 0 : 1 + random.below(2));
  for (auto& cause : causes) {
    cause.probability = random.uniform() / 2;
    const std::size_t first = random.below(components);
    for (std::size_t i = first; i < components && cause.affects.size() < 3;
         i += 1 + random.below(3)) {
      cause.affects.push_back(
          {i, random.chance(0.7) ? 1 : static_cast<double>(random.below(4)) / 4});
    }
  }
  return causes;
}

inline grapopt::System random_system_with_causes(grapopt::Random& random, std::size_t size) {
  const grapopt::System plain =
      random.chance(0.8) ? random_network(random, size) : random_system(random);
  auto causes = random_causes(random, plain.components());
  return plain.network() != nullptr ? grapopt::System(*plain.network(), causes)
                                    : grapopt::System(*plain.blocks(), causes);
}

inline bool is_up(const grapopt::Network& network, const std::vector<bool>& up) {
  const auto works = [&](std::size_t component) {
    return component == grapopt::kNone || up[component];
  };
  std::vector<bool> fed(network.nodes);
  for (const std::size_t node : network.all_sources())
    fed[node] = works(network.node_component(node));
  for (std::size_t round = 0; round < network.nodes; ++round) {
    for (std::size_t i = 0; i < network.links.size(); ++i) {
      const auto [from, to, directed] = network.links[i];
      if (!works(network.link_component(i))) continue;
      if (fed[from] && works(network.node_component(to))) fed[to] = true;
      if (fed[to] && !directed && works(network.node_component(from))) fed[from] = true;
    }
  }
  const std::vector<std::size_t> sinks = network.all_sinks();
  return std::all_of(sinks.begin(), sinks.end(), [&](std::size_t sink) { return fed[sink]; });
}

inline bool is_up(const grapopt::Blocks& blocks, std::vector<bool> up) {
  for (const grapopt::Gate& gate : blocks.gates()) {
    std::size_t working = 0;
    for (const std::size_t input : gate.inputs) working += up[input] ? 1U : 0U;
    up.push_back(working >= gate.needed);
  }
  return up.back();
}

class BruteForce {
 public:
  explicit BruteForce(const grapopt::System& system) : causes_(system.causes()) {
    std::vector<bool> up(system.components());
    for (std::size_t state = 0; state >> up.size() == 0; ++state) {
      for (std::size_t i = 0; i < up.size(); ++i) up[i] = (state >> i & 1) != 0;
      const bool works =
          system.network() != nullptr ? is_up(*system.network(), up) : is_up(*system.blocks(), up);
      table_.push_back(works ? 0 : 1);
    }
  }

  [[nodiscard]] double unreliability(const std::vector<grapopt::Probability>& components) const {
    double total = 0;
    for (std::size_t occurring = 0; occurring >> causes_.size() == 0; ++occurring) {
      std::vector<grapopt::Probability> chances = components;
      double weight = 1;
      for (std::size_t i = 0; i < causes_.size(); ++i) {
        const bool occurs = (occurring >> i & 1) != 0;
        weight *= occurs ? causes_[i].probability : 1 - causes_[i].probability;
        for (const auto& [component, hit] : causes_[i].affects) {
          const double lost = occurs ? chances[component].works * hit : 0;
          chances[component] = {chances[component].works - lost, chances[component].fails + lost};
        }
      }
      std::vector<double> table = table_;
      for (const grapopt::Probability chance : chances) {
        for (std::size_t i = 0; 2 * i < table.size(); ++i) {
          table[i] = chance.fails * table[2 * i] + chance.works * table[2 * i + 1];
        }
        table.resize(table.size() / 2);
      }
      total += weight * table[0];
    }
    return total;
  }

 private:
  std::vector<grapopt::SystemCause> causes_;
  std::vector<double> table_;
};

}  // namespace check
