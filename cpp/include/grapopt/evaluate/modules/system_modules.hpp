// The modules of a system of either form, over all its variables.
#pragma once

#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "grapopt/evaluate/modules/block_modules.hpp"
#include "grapopt/evaluate/modules/network_modules.hpp"
#include "grapopt/system/system.hpp"

namespace grapopt::detail {

/// The same structure with the causes as gates: a component works, and each cause spares it.
inline Blocks blocks_with_causes(const System& system) {
  Blocks blocks(system.variables());
  std::vector<std::size_t> numbers;
  for (std::size_t component = 0; component < system.components(); ++component) {
    std::vector<std::size_t> all{component};
    for (auto [threat, last] = threats_to(system.threats(), component); threat != last; ++threat) {
      all.push_back(threat->hit == kNone ? threat->cause
                                         : blocks.parallel({threat->cause, threat->hit}));
    }
    numbers.push_back(all.size() == 1 ? component : blocks.series(std::move(all)));
  }
  for (Gate gate : system.blocks()->gates()) {
    for (std::size_t& input : gate.inputs) input = numbers[input];
    numbers.push_back(blocks.k_out_of_n(gate.needed, std::move(gate.inputs)));
  }
  return blocks;
}

/// A network without the links that these failed components take out. They stay as loops, so every
/// component keeps its number. Blocks are left as they are.
inline System without(const System& system, const std::vector<bool>& failed) {
  if (system.network() == nullptr) return system;
  Network network = *system.network();
  const auto is_down = [&](std::size_t component) {
    return component != kNone && failed[component];
  };
  for (std::size_t i = 0; i < network.links.size(); ++i) {
    Link& link = network.links[i];
    if (is_down(network.link_component(i)) || is_down(network.node_component(link.from)) ||
        is_down(network.node_component(link.to))) {
      link.to = link.from;
    }
  }
  return {std::move(network), system.causes()};
}

/// The variables marked in `perfect`, which may be empty, are taken to work.
inline Modules modules_of(const System& system, const std::vector<bool>& perfect = {}) {
  if (const Network* network = system.network()) {
    return NetworkModules(mesh_of(*network, system.threats(), perfect), system.variables())
        .of_all_sinks();
  }
  return system.causes().empty() ? modules_of(*system.blocks(), perfect)
                                 : modules_of(blocks_with_causes(system), perfect);
}

}  // namespace grapopt::detail
