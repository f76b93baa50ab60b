// One diagram of the variables, from the diagrams of the modules: each level of a module gives way
// to the levels of that module's own diagram.
#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <utility>
#include <vector>

#include "grapopt/evaluate/diagram/beam.hpp"
#include "grapopt/evaluate/diagram/reduce.hpp"
#include "grapopt/evaluate/modules/modules.hpp"

namespace grapopt::detail {

/// Gives each variable that has no level an empty one.
inline void complete(Graph& graph, std::size_t variables) {
  std::vector<bool> is_placed(variables);
  for (const Level& level : graph.levels) is_placed[level.component] = true;
  for (std::size_t variable = 0; variable < variables; ++variable) {
    if (!is_placed[variable]) graph.levels.push_back({variable, {}});
  }
}

/// Reduced diagrams give a reduced diagram.
class Substitution {
 public:
  Substitution(std::size_t variables, std::size_t memory_limit)
      : variables_(variables), memory_limit_(memory_limit), sizes_(variables, 1) {}

  /// The diagram of the next module, whose levels are parts.
  void add(Graph graph) {
    while (!graph.levels.empty() && graph.levels.back().nodes.empty()) graph.levels.pop_back();
    std::size_t size = 0;
    for (const Level& level : graph.levels) size += sizes_[level.component];
    sizes_.push_back(size);
    require_diagram_fits((held_ += graph.nodes()) * sizeof(Node), memory_limit_);
    graphs_.push_back(std::move(graph));
  }

  /// The largest input comes last, where nothing waits for it, so that deep nests stay narrow.
  void add(Gate gate) {
    std::stable_sort(gate.inputs.begin(), gate.inputs.end(),
                     [&](std::size_t a, std::size_t b) { return sizes_[a] < sizes_[b]; });
    const bool is_series = gate.needed == gate.inputs.size();
    const Ref at_end = is_series ? kWorks : kFails;
    Graph graph{gate.inputs.empty() ? at_end : kFirstNode, {}};
    for (const std::size_t input : gate.inputs) {
      const Ref next = graph.levels.size() + 1 == gate.inputs.size() ? at_end : kFirstNode;
      graph.levels.push_back({input, {is_series ? Node{kFails, next} : Node{next, kWorks}}});
    }
    add(std::move(graph));
  }

  /// Of the module added last.
  Graph expand(const Stop& stop) && {
    Graph graph{graphs_.back().root, {}};
    std::vector<Level> pending = std::move(graphs_.back().levels);
    std::reverse(pending.begin(), pending.end());
    for (const Level& level : pending) nodes_ += level.nodes.size();
    bool has_constants = false;
    for (std::size_t steps = 0; !pending.empty(); ++steps) {
      Level level = std::move(pending.back());
      pending.pop_back();
      if (level.component < variables_) {
        graph.levels.push_back(std::move(level));
        continue;
      }
      if (steps % 256 == 0 || level.nodes.size() > 1000) stop.check();
      Graph inner = std::move(graphs_[level.component - variables_]);
      if (inner.root < kFirstNode) {
        skip(graph, level, inner.root);
        has_constants = true;
        continue;
      }
      splice(level.nodes, inner);
      std::move(inner.levels.rbegin(), inner.levels.rend(), std::back_inserter(pending));
    }
    if (has_constants) reduce(graph, stop);
    complete(graph, variables_);
    return graph;
  }

 private:
  /// Leads past a level whose module is constant.
  static void skip(Graph& graph, const Level& level, Ref constant) {
    const auto past = [&](Ref ref) {
      return constant == kWorks ? children(level, ref).up : children(level, ref).down;
    };
    if (graph.levels.empty()) return static_cast<void>(graph.root = past(graph.root));
    for (Node& node : graph.levels.back().nodes) node = {past(node.down), past(node.up)};
  }

  /// Rewrites the levels of `inner` to stand for the level of `outer`. Each has a copy of its nodes
  /// for each outer node that asks, and then a node for each outcome that waits for the end.
  void splice(const std::vector<Node>& outer, Graph& inner) {
    std::vector<Node> asking;
    Ref highest = 0;
    for (const Node node : outer) {
      if (node.down != node.up) asking.push_back(node);
      highest = std::max({highest, node.down, node.up});
    }
    std::vector<Ref> waiting;
    std::vector<std::size_t> places(std::size_t{highest} + 1, kNone);
    nodes_ -= outer.size();
    for (std::size_t depth = 0; depth < inner.levels.size(); ++depth) {
      const std::size_t below = inner.refs(depth + 1) - kFirstNode;
      const auto wait = [&](Ref outcome) {
        if (outcome < kFirstNode || depth + 1 == inner.levels.size()) return outcome;
        if (places[outcome] == kNone) {
          places[outcome] = waiting.size();
          waiting.push_back(outcome);
        }
        return static_cast<Ref>(kFirstNode + asking.size() * below + places[outcome]);
      };
      const auto copy = [&](std::size_t asker, Node node) {
        const auto lead = [&](Ref ref) {
          if (ref >= kFirstNode) return static_cast<Ref>(asker * below + ref);
          return wait(ref == kWorks ? asking[asker].up : asking[asker].down);
        };
        return Node{lead(node.down), lead(node.up)};
      };
      const std::vector<Node> own = std::move(inner.levels[depth].nodes);
      const std::size_t waited = waiting.size();
      const std::size_t width = depth == 0 ? outer.size() : asking.size() * own.size() + waited;
      require_diagram_fits((nodes_ += width) * sizeof(Node), memory_limit_);
      std::vector<Node> nodes;
      nodes.reserve(width);
      if (depth == 0) {
        std::size_t asker = 0;
        for (const Node node : outer) {
          nodes.push_back(node.down != node.up ? copy(asker++, own[0])
                                               : Node{wait(node.up), wait(node.up)});
        }
      } else {
        for (std::size_t asker = 0; asker < asking.size(); ++asker) {
          for (const Node node : own) nodes.push_back(copy(asker, node));
        }
        for (std::size_t i = 0; i < waited; ++i)
          nodes.push_back({wait(waiting[i]), wait(waiting[i])});
      }
      inner.levels[depth].nodes = std::move(nodes);
    }
  }

  std::size_t variables_;
  std::size_t memory_limit_;
  std::size_t held_ = 0;            ///< Nodes of the modules.
  std::size_t nodes_ = 0;           ///< Nodes of the result.
  std::vector<std::size_t> sizes_;  ///< The variables in each part.
  std::vector<Graph> graphs_;
};

}  // namespace grapopt::detail
