// The nodes of a decision diagram, level by level, and the passes that keep every level's figures.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/probability.hpp"
#include "grapopt/evaluate/diagram/differences.hpp"

namespace grapopt::detail {

/// Names a terminal, or node `ref - kFirstNode` of the next level.
using Ref = std::uint32_t;
inline constexpr Ref kFails = 0;
inline constexpr Ref kWorks = 1;
inline constexpr Ref kFirstNode = 2;

struct Node {
  Ref down;  ///< Where to go on if the level's component has failed.
  Ref up;
};

struct Level {
  std::size_t component;
  std::vector<Node> nodes;
};

/// The children of `ref`, which points into `level`. A terminal is its own child.
inline Node children(const Level& level, Ref ref) {
  return ref < kFirstNode ? Node{ref, ref} : level.nodes[ref - kFirstNode];
}

/// No edge skips a level, so a pass keeps only two rows of values. Each variable has one level,
/// which is empty once every path has reached a terminal.
struct Graph {
  Ref root = kFails;
  std::vector<Level> levels;

  [[nodiscard]] std::size_t nodes() const {
    std::size_t count = 0;
    for (const Level& level : levels) count += level.nodes.size();
    return count;
  }

  /// How many refs can point into level `depth`; the last depth has the terminals alone.
  [[nodiscard]] std::size_t refs(std::size_t depth) const {
    return kFirstNode + (depth < levels.size() ? levels[depth].nodes.size() : 0);
  }
};

/// The chance of failure from each ref, by depth; of success if the `goal` is kWorks.
inline std::vector<std::vector<double>> failure_values(const Graph& graph,
                                                       const std::vector<Probability>& chances,
                                                       Ref goal = kFails) {
  std::vector<std::vector<double>> failing(graph.levels.size() + 1, {0, 0});
  for (auto& row : failing) row[goal] = 1;
  for (std::size_t depth = graph.levels.size(); depth-- > 0;) {
    const Probability p = chances[graph.levels[depth].component];
    const std::vector<double>& below = failing[depth + 1];
    failing[depth].reserve(graph.refs(depth));
    for (const Node node : graph.levels[depth].nodes) {
      failing[depth].push_back(p.fails * below[node.down] + p.works * below[node.up]);
    }
  }
  return failing;
}

/// Each variable's importance, which keeps its digits even where it is tiny.
inline std::vector<double> birnbaum_of(const Graph& graph,
                                       const std::vector<Probability>& chances) {
  auto values = failure_values(graph, chances);
  const bool failure_is_rare = values[0][graph.root] <= 0.5;
  if (!failure_is_rare) values = failure_values(graph, chances, kWorks);
  Differences differences(
      [&](NodePair pair) { return std::pair(values[pair[0]][pair[1]], values[pair[0]][pair[2]]); },
      [&](NodePair pair) {
        const Level& level = graph.levels[pair[0]];
        const Node first = children(level, pair[1]);
        const Node second = children(level, pair[2]);
        return PairSplit{chances[level.component],
                         {pair[0] + 1, first.down, second.down},
                         {pair[0] + 1, first.up, second.up}};
      },
      graph.nodes());
  // In a large diagram the pairs are too many for all, so they go to those left with under 7
  // digits.
  const double leeway = graph.nodes() > 100'000 ? 1e3 : 1;
  std::vector<double> slopes(chances.size());
  std::vector<double> reached(graph.refs(0));
  std::vector<double> next;
  reached[graph.root] = 1;
  for (std::uint32_t depth = 0; depth < graph.levels.size(); ++depth) {
    const Level& level = graph.levels[depth];
    const Probability p = chances[level.component];
    const std::vector<double>& below = values[depth + 1];
    next.assign(below.size(), 0);
    double slope = 0;
    double size = 0;
    const double* mass = reached.data() + kFirstNode;
    for (const Node node : level.nodes) {
      slope += *mass * (below[node.down] - below[node.up]);
      size += node.down == node.up ? 0 : *mass * below[node.down];
      next[node.down] += *mass * p.fails;
      next[node.up] += *mass++ * p.works;
    }
    if (cancels(slope * leeway, size) && !differences.is_spent()) {
      slope = 0;
      mass = reached.data() + kFirstNode;
      for (const Node node : level.nodes)
        slope += *mass++ * differences.of({depth + 1, node.down, node.up});
    }
    slopes[level.component] = std::max(0.0, failure_is_rare ? slope : -slope);
    std::swap(reached, next);
  }
  return slopes;
}

}  // namespace grapopt::detail
