// The structure function on 512 states at once. For networks this is the cellular automaton of
// Xu and Pi, "A hybrid enhanced bat algorithm for the generalized redundancy allocation problem".
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/simd.hpp"
#include "grapopt/system/sections.hpp"
#include "grapopt/system/system.hpp"

namespace grapopt::detail {

class SlicedSystem {
 public:
  explicit SlicedSystem(System system) : system_(std::move(system)) {
    if (const Network* network = system_.network()) {
      sources_ = network->all_sources();
      sinks_ = network->all_sinks();
      order_links(*network);
      cells_ = network->components() + network->nodes +
               (network->fails == Fails::links ? 0 : network->links.size());
      work_ = cells_ + network->links.size();
    } else {
      std::size_t counters = 0;
      for (const Gate& gate : system_.blocks()->gates()) {
        counters = std::max(counters, counters_for(gate));
        work_ += gate.inputs.size() * counters_for(gate);
      }
      cells_ = components() + system_.blocks()->gates().size() + counters + 1;
      work_ += cells_;
    }
    if (system_.causes().empty()) return;
    struck_ = system_.variables();
    cells_ += struck_;
    work_ += struck_ + system_.threats().size();
  }

  [[nodiscard]] std::size_t components() const { return system_.components(); }

  [[nodiscard]] const System& system() const { return system_; }

  /// Blocks that `works` needs: the variables' states first, then room for its own use.
  [[nodiscard]] std::size_t cells() const { return cells_; }

  /// Roughly the block operations in one call of `works`.
  [[nodiscard]] std::size_t work() const { return work_; }

  /// In which lanes the system works. Leaves the variables' states as they are.
  template <class Lanes>
  Lanes works(Block* cells) const {
    if (struck_ != 0) cells = strike<Lanes>(cells);
    if (const Network* network = system_.network()) return connected<Lanes>(*network, cells);
    return top_gate<Lanes>(*system_.blocks(), cells);
  }

  /// The same, on the best instruction set.
  [[nodiscard]] Block works_in(Block* cells) const {
    Block working;
    dispatch(best_isa(),
             [&](auto tag) { works<typename decltype(tag)::Type>(cells).store(working); });
    return working;
  }

  /// After `works` on a network: in which lanes one of its sinks is supplied.
  [[nodiscard]] const Block& supply(const Block* cells, std::size_t sink) const {
    return cells[struck_ + components() + sinks_[sink]];
  }

 private:
  struct Wire {
    std::uint32_t from, to, link;
    bool directed;
  };

  /// A gate counts working inputs or failed ones, whichever decides it sooner.
  static std::size_t counters_for(const Gate& gate) {
    return std::min(gate.needed, gate.inputs.size() - gate.needed + 1);
  }

  /// Writes the components' states after the causes, behind those of the variables.
  template <class Lanes>
  Block* strike(Block* cells) const {
    Block* states = cells + struck_;
    std::copy_n(cells, components(), states);
    for (const Threat& threat : system_.threats()) {
      Lanes spared = Lanes::load(cells[threat.cause]);
      if (threat.hit != kNone) spared |= Lanes::load(cells[threat.hit]);
      (Lanes::load(states[threat.component]) & spared).store(states[threat.component]);
    }
    return states;
  }

  // Outward from the sources, one sweep settles nearly every lane.
  void order_links(const Network& network) {
    const Adjacency arcs = adjacency(network, Travel::forward);
    std::vector<bool> pending = useful_links(network);
    for (const std::size_t node : Layers(arcs, sources_).order) {
      for (const Arc& arc : arcs[node]) {
        if (!pending[arc.link]) continue;
        pending[arc.link] = false;
        wires_.push_back({static_cast<std::uint32_t>(node), static_cast<std::uint32_t>(arc.head),
                          static_cast<std::uint32_t>(arc.link), network.links[arc.link].directed});
      }
    }
  }

  template <class Lanes>
  Lanes connected(const Network& network, Block* cells) const {
    Block* reached = cells + components();
    const Block* usable = network.fails == Fails::links ? cells : join_nodes<Lanes>(network, cells);
    for (std::size_t node = 0; node < network.nodes; ++node)
      Lanes::filled(false).store(reached[node]);
    for (const std::size_t source : sources_) Lanes::filled(true).store(reached[source]);
    const auto unsettled = [&](auto first, const auto& last) {
      Lanes changed = Lanes::filled(false);
      for (; first != last; ++first) {
        const Wire wire = *first;
        const Lanes tail = Lanes::load(reached[wire.from]);
        const Lanes head = Lanes::load(reached[wire.to]);
        Lanes spread = (tail ^ head) & Lanes::load(usable[wire.link]);
        if (wire.directed) spread &= tail;
        (tail | spread).store(reached[wire.from]);
        (head | spread).store(reached[wire.to]);
        changed |= spread;
      }
      return (changed & ~supplied<Lanes>(reached)).any();
    };
    while (unsettled(wires_.begin(), wires_.end()) && unsettled(wires_.rbegin(), wires_.rend())) {
    }
    return supplied<Lanes>(reached);
  }

  template <class Lanes>
  Lanes supplied(const Block* reached) const {
    Lanes all = Lanes::filled(true);
    for (const std::size_t sink : sinks_) all &= Lanes::load(reached[sink]);
    return all;
  }

  /// A link is usable where it and both its ends work.
  template <class Lanes>
  const Block* join_nodes(const Network& network, Block* cells) const {
    const Block* nodes = cells + network.node_component(0);
    Block* usable = cells + components() + network.nodes;
    for (const Wire& wire : wires_) {
      Lanes lanes = Lanes::load(nodes[wire.from]) & Lanes::load(nodes[wire.to]);
      if (network.fails == Fails::both) lanes &= Lanes::load(cells[wire.link]);
      lanes.store(usable[wire.link]);
    }
    return usable;
  }

  template <class Lanes>
  Lanes top_gate(const Blocks& blocks, Block* cells) const {
    Block* output = cells + components();
    Block* at_least = output + blocks.gates().size();
    for (const Gate& gate : blocks.gates()) {
      const std::size_t counters = counters_for(gate);
      const Lanes flip = Lanes::filled(counters != gate.needed);
      Lanes decided = Lanes::filled(false);
      if (counters == 1) {
        for (const std::size_t input : gate.inputs) decided |= Lanes::load(cells[input]) ^ flip;
      } else {
        (~decided).store(at_least[0]);
        for (std::size_t k = 1; k <= counters; ++k) decided.store(at_least[k]);
        for (const std::size_t input : gate.inputs) {
          const Lanes counted = Lanes::load(cells[input]) ^ flip;
          for (std::size_t k = counters; k > 0; --k) {
            (Lanes::load(at_least[k]) | (Lanes::load(at_least[k - 1]) & counted))
                .store(at_least[k]);
          }
        }
        decided = Lanes::load(at_least[counters]);
      }
      (decided ^ flip).store(*output++);
    }
    return Lanes::load(*(output - 1));
  }

  System system_;
  std::vector<std::size_t> sources_;
  std::vector<std::size_t> sinks_;
  std::vector<Wire> wires_;
  std::size_t struck_ = 0;  ///< The cell at which the components' states after the causes begin.
  std::size_t cells_ = 0;
  std::size_t work_ = 0;
};

}  // namespace grapopt::detail
