// Rewrites of a diagram that keep its function.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/stopping.hpp"
#include "grapopt/evaluate/diagram.hpp"
#include "grapopt/evaluate/diagram/state_table.hpp"

namespace grapopt::detail {

/// Collects a level in which no two nodes are equal and none is a terminal in disguise.
class UniqueNodes {
 public:
  void reset(std::size_t capacity) { table_.reset(capacity); }

  Ref add(Node node) {
    if (node.down == node.up && node.down < kFirstNode) return node.down;
    const std::uint64_t key = std::uint64_t{node.down} << 32 | node.up;
    return table_.insert(&key);
  }

  [[nodiscard]] std::vector<Node> nodes() const {
    std::vector<Node> nodes(table_.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      nodes[i] = {static_cast<Ref>(*table_.state(i) >> 32), static_cast<Ref>(*table_.state(i))};
    }
    return nodes;
  }

 private:
  StateTable<1> table_;
};

/// Afterwards two refs into a level are equal exactly if their functions are.
inline void reduce(Graph& graph, const Stop& stop = {}) {
  std::vector<Ref> below{kFails, kWorks};
  std::vector<Ref> here;
  UniqueNodes unique;
  for (auto level = graph.levels.rbegin(); level != graph.levels.rend(); ++level) {
    stop.check();
    unique.reset(level->nodes.size());
    here.assign({kFails, kWorks});
    for (const Node node : level->nodes)
      here.push_back(unique.add({below[node.down], below[node.up]}));
    level->nodes = unique.nodes();
    std::swap(below, here);
  }
  graph.root = below[graph.root];
}

/// Exchanges the components of levels `depth` and `depth + 1`. A reduced graph stays reduced.
inline void swap_levels(Graph& graph, std::size_t depth, UniqueNodes& unique) {
  Level& upper = graph.levels[depth];
  Level& lower = graph.levels[depth + 1];
  unique.reset(2 * upper.nodes.size());
  for (Node& node : upper.nodes) {
    const Node down = children(lower, node.down);
    const Node up = children(lower, node.up);
    node = {unique.add({down.down, up.down}), unique.add({down.up, up.up})};
  }
  lower.nodes = unique.nodes();
  std::swap(upper.component, lower.component);
}

/// Sifting: moves each component in turn to the depth where the reduced graph is smallest, until
/// about `effort` nodes have been rewritten.
inline void sift(Graph& graph, std::size_t effort, const Stop& stop = {}) {
  UniqueNodes unique;
  std::size_t size = graph.nodes();
  std::size_t spent = 0;
  const std::size_t count = graph.levels.size();
  for (std::size_t component = 0; component < count && spent < effort; ++component) {
    stop.check();
    std::size_t depth = 0;
    while (graph.levels[depth].component != component) ++depth;
    spent += depth;
    std::size_t best_depth = depth;
    std::size_t best_size = size;
    const auto step = [&](bool downward) {
      const std::size_t upper = downward ? depth++ : --depth;
      size -= graph.refs(upper + 1);
      swap_levels(graph, upper, unique);
      size += graph.refs(upper + 1);
      spent += graph.refs(upper) + 8;
      if (size < best_size) {
        best_size = size;
        best_depth = depth;
      }
    };
    const std::size_t start = depth;
    while (depth + 1 < count && 2 * size <= 3 * best_size) step(true);
    while (depth > start || (depth > 0 && 2 * size <= 3 * best_size)) step(false);
    while (depth != best_depth) step(depth < best_depth);
  }
}

}  // namespace grapopt::detail
