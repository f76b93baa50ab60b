// From a system to its decision diagram.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/evaluate/diagram.hpp"
#include "grapopt/evaluate/diagram/block_diagram.hpp"
#include "grapopt/evaluate/diagram/link_order.hpp"
#include "grapopt/evaluate/diagram/partition_frontier.hpp"
#include "grapopt/evaluate/diagram/reach_frontier.hpp"
#include "grapopt/evaluate/diagram/reduce.hpp"
#include "grapopt/system/system.hpp"

namespace grapopt {

struct CompileOptions {
  std::size_t memory_limit = kDefaultMemoryLimit;
  /// Merge equivalent nodes. That pays only if the diagram is evaluated many times.
  bool reduce = true;
};

namespace detail {

inline Graph sweep_network(const Network& network, const std::vector<std::size_t>& links,
                           std::size_t memory_limit, const Stop& stop) {
  const FrontierPlan plan(network, links);
  if (PartitionFrontier::fits(plan, network.fails)) {
    return build_levels(FrontierSpec<PartitionFrontier>(plan), memory_limit, stop);
  }
  if (plan.slots() <= 16) {
    return build_levels(FrontierSpec<ReachFrontier<std::uint16_t>>(plan), memory_limit, stop);
  }
  if (plan.slots() <= 64) {
    return build_levels(FrontierSpec<ReachFrontier<std::uint64_t>>(plan), memory_limit, stop);
  }
  throw LimitError(text("the network is too wide for a decision diagram: its sweep holds ",
                        plan.slots(), " nodes at once, and the limit is 64"));
}

}  // namespace detail

/// Picks the order of the components itself. Throws `LimitError` if the diagram does not fit.
inline Diagram compile(const System& system, const CompileOptions& options = {},
                       const Stop& stop = {}) {
  detail::Graph graph;
  if (const Network* network = system.network()) {
    const auto orders = detail::LinkOrderSearch(*network).best(1, stop);
    graph = detail::sweep_network(*network, orders.front().links, options.memory_limit, stop);
  } else {
    graph = detail::BlockDiagram(*system.blocks(), {options.memory_limit}, stop).graph(stop);
  }
  if (options.reduce) detail::reduce(graph, stop);
  return Diagram(std::move(graph));
}

}  // namespace grapopt
