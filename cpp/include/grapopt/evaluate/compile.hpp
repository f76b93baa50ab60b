// From a system to its decision diagram.
#pragma once

#include <cmath>
#include <cstddef>
#include <utility>
#include <variant>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/evaluate/diagram.hpp"
#include "grapopt/evaluate/diagram/block_diagram.hpp"
#include "grapopt/evaluate/diagram/link_order.hpp"
#include "grapopt/evaluate/diagram/mesh_sweep.hpp"
#include "grapopt/evaluate/diagram/reduce.hpp"
#include "grapopt/evaluate/modules/substitution.hpp"
#include "grapopt/evaluate/modules/system_modules.hpp"
#include "grapopt/system/system.hpp"

namespace grapopt {

struct CompileOptions {
  std::size_t memory_limit = kDefaultMemoryLimit;
  /// Merge equivalent nodes. That pays only if the diagram is evaluated many times.
  bool reduce = true;
  /// The diagram may be wrong where more variables than this have failed. It is then far smaller,
  /// and still has the cut sets of up to this size.
  std::size_t max_failures = kNone;
};

namespace detail {

class ModuleCompiler {
 public:
  ModuleCompiler(const Modules& modules, const CompileOptions& options, const Stop& stop)
      : options_(options), stop_(stop), beam_{options.memory_limit} {
    // Each failure takes so many bits off a state's mass that the floor counts them.
    constexpr int kBitsPerFailure = 60;
    if (options.max_failures > 1000 / kBitsPerFailure) return;
    weights_.assign(modules.variables + modules.list.size(), {1, std::ldexp(1, -kBitsPerFailure)});
    beam_.weights = &weights_;
    beam_.floor = std::ldexp(0.5, -kBitsPerFailure * static_cast<int>(options.max_failures));
  }

  const Gate& operator()(const Gate& gate) const { return gate; }

  Graph operator()(const Tree& tree) const {
    const BlockOptions options{options_.memory_limit, 1, options_.max_failures};
    Graph graph = BlockDiagram(tree.blocks, options, stop_).graph(stop_);
    for (Level& level : graph.levels) level.component = tree.inputs[level.component];
    return finished(std::move(graph));
  }

  Graph operator()(const Mesh& mesh) const {
    const std::vector<LinkOrder> orders = LinkOrderSearch(mesh).best(1, stop_);
    return finished(sweep_mesh(mesh, orders[0].links, beam_, stop_).graph);
  }

 private:
  [[nodiscard]] Graph finished(Graph graph) const {
    if (options_.reduce) reduce(graph, stop_);
    return graph;
  }

  const CompileOptions& options_;
  const Stop& stop_;
  std::vector<Probability> weights_;
  BeamOptions beam_;
};

inline Graph compile_graph(const System& system, const CompileOptions& options, const Stop& stop) {
  const Modules modules = modules_of(system);
  const ModuleCompiler compiler(modules, options, stop);
  Substitution whole(modules.variables, options.memory_limit);
  for (const Module& module : modules.list) {
    std::visit([&](const auto& form) { whole.add(compiler(form)); }, module);
  }
  return std::move(whole).expand(stop);
}

}  // namespace detail

/// Compiles each module alone, in an order that it picks. Throws `LimitError` if the diagram does
/// not fit.
inline Diagram compile(const System& system, const CompileOptions& options = {},
                       const Stop& stop = {}) {
  return Diagram(detail::compile_graph(system, options, stop), system.events());
}

}  // namespace grapopt
