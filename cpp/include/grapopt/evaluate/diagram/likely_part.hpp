// The part of a diagram through which the system is likeliest to fail. Elsewhere it is taken to
// work, so it never overstates the unreliability.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include "grapopt/evaluate/diagram/reduce.hpp"

namespace grapopt::detail {

/// About `most_nodes` nodes: those that the most failure passes through, at these chances.
inline Graph likely_part(const Graph& graph, const std::vector<Probability>& chances,
                         std::size_t most_nodes) {
  std::vector<std::vector<double>> flows = failure_values(graph, chances);
  std::vector<double> all;
  std::vector<double> masses(graph.refs(0));
  masses[graph.root] = 1;
  for (std::size_t depth = 0; depth < graph.levels.size(); ++depth) {
    const Level& level = graph.levels[depth];
    std::vector<double> next(graph.refs(depth + 1));
    for (std::size_t i = 0; i < level.nodes.size(); ++i) {
      const double mass = masses[kFirstNode + i];
      next[level.nodes[i].down] += mass * chances[level.component].fails;
      next[level.nodes[i].up] += mass * chances[level.component].works;
      all.push_back(flows[depth][kFirstNode + i] *= mass);
    }
    masses = std::move(next);
  }
  if (all.size() <= most_nodes) return graph;
  const auto last = all.begin() + static_cast<std::ptrdiff_t>(most_nodes);
  std::nth_element(all.begin(), last, all.end(), std::greater<>());

  Graph part{kWorks, std::vector<Level>(graph.levels.size())};
  std::vector<Ref> below{kFails, kWorks};
  UniqueNodes unique;
  for (std::size_t depth = graph.levels.size(); depth-- > 0;) {
    const Level& level = graph.levels[depth];
    std::vector<Ref> here{kFails, kWorks};
    unique.reset(std::min(level.nodes.size(), most_nodes));
    for (const Node node : level.nodes) {
      const bool is_kept = flows[depth][here.size()] > *last;
      here.push_back(is_kept ? unique.add({below[node.down], below[node.up]}) : kWorks);
    }
    part.levels[depth] = {level.component, unique.nodes()};
    below = std::move(here);
  }
  part.root = below[graph.root];
  return part;
}

}  // namespace grapopt::detail
