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

/// The mass that the beam drops is added to `dropped`.
inline Graph compile_modules(const Modules& modules, const CompileOptions& options,
                             const BeamOptions& beam, double& dropped, const Stop& stop) {
  Substitution whole(modules.variables, options.memory_limit);
  for (const Module& module : modules.list) {
    Graph graph;
    if (const auto* gate = std::get_if<Gate>(&module)) {
      whole.add(*gate);
      continue;
    }
    if (const auto* tree = std::get_if<Tree>(&module)) {
      graph = BlockDiagram(tree->blocks, {options.memory_limit, 1, options.max_failures}, stop)
                  .graph(stop);
      for (Level& level : graph.levels) level.component = tree->inputs[level.component];
    } else {
      const Mesh& mesh = std::get<Mesh>(module);
      // A narrow sweep is not worth a long search for its order.
      const double most = static_cast<double>(beam.width) * static_cast<double>(mesh.links.size());
      Beam swept = sweep_mesh(mesh, LinkOrderSearch(mesh).best(1, stop, most)[0].links, beam, stop);
      dropped += swept.dropped;
      graph = std::move(swept.graph);
    }
    if (options.reduce) reduce(graph, stop);
    whole.add(std::move(graph));
  }
  return std::move(whole).expand(stop);
}

inline Graph compile_graph(const System& system, const CompileOptions& options, const Stop& stop) {
  const Modules modules = modules_of(system);
  BeamOptions beam{options.memory_limit};
  // Each failure takes so many bits off a state's mass that the floor counts them.
  constexpr int kBitsPerFailure = 60;
  std::vector<Probability> weights;
  if (options.max_failures <= 1000 / kBitsPerFailure) {
    weights.assign(modules.variables + modules.list.size(), {1, std::ldexp(1, -kBitsPerFailure)});
    beam.weights = &weights;
    beam.floor = std::ldexp(0.5, -kBitsPerFailure * static_cast<int>(options.max_failures));
  }
  double dropped = 0;
  return compile_modules(modules, options, beam, dropped, stop);
}

/// Keeps the `width` states of a network's level that are likeliest at these chances, none of which
/// may be 0 unless it always is. The rest work, so the graph never overstates the unreliability.
inline Graph likely_graph(const System& system, std::vector<Probability> chances, std::size_t width,
                          std::size_t memory_limit, bool& is_exact, const Stop& stop) {
  const Modules modules = modules_of(system);
  for (const Module& module : modules.list) {
    const auto* gate = std::get_if<Gate>(&module);
    chances.push_back(gate != nullptr ? chance_of(*gate, chances) : Probability{});
  }
  double dropped = 0;
  Graph graph = compile_modules(modules, {memory_limit}, {memory_limit, true, &chances, width},
                                dropped, stop);
  is_exact = dropped == 0;
  return graph;
}

}  // namespace detail

/// Compiles each module alone, in an order that it picks. Throws `LimitError` if the diagram does
/// not fit.
inline Diagram compile(const System& system, const CompileOptions& options = {},
                       const Stop& stop = {}) {
  return Diagram(detail::compile_graph(system, options, stop), system.events());
}

}  // namespace grapopt
