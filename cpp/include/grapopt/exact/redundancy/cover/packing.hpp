// Inequalities from cuts of a network that share no component. They fail independently, so with y
// the sum of -ln q over a cut, the hazard of the network is at least the sum of exp(-y). For any
// weights w that add up to 1, that gives
//
//     sum over the cuts of w y >= entropy(w) - ln(hazard)
//
// It needs no diagram, and unlike a change of measure it loses nothing on links that are left out.
// The k such cuts of least total y are the potentials of a minimum-cost flow: Wagner, "Disjoint
// (s, t)-cuts in a network".
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "grapopt/exact/redundancy/cover/inequality.hpp"
#include "grapopt/system/network.hpp"

namespace grapopt::detail {

class CutPacking {
 public:
  struct Found {
    double level;  ///< The ln(hazard) that it shows at the strengths given.
    std::shared_ptr<const Inequality> inequality;
    std::vector<std::vector<std::size_t>> cuts;
  };

  /// A node that can fail is an arc from its entry to its exit.
  explicit CutPacking(const Network& network) : sinks_(network.all_sinks()) {
    const std::size_t exit = network.fails == Fails::links ? 0 : network.nodes;
    root_ = network.nodes + exit;
    stars_.resize(root_ + 1);
    for (std::size_t node = 0; node < exit; ++node)
      add(node, exit + node, network.node_component(node));
    for (std::size_t i = 0; i < network.links.size(); ++i) {
      const Link& link = network.links[i];
      if (link.from == link.to) continue;
      add(exit + link.from, link.to, network.link_component(i));
      if (!link.directed) add(exit + link.to, link.from, network.link_component(i));
    }
    for (const std::size_t source : network.all_sources()) add(root_, source, kNone);
    for (std::size_t& sink : sinks_) sink += exit;
  }

  [[nodiscard]] std::size_t sinks() const { return sinks_.size(); }
  double take_work() { return std::exchange(work_, 0); }

  /// For one sink, and -ln q by component: the best packing of each size, and the single cuts of
  /// the best of those. Only those that show more than `level`.
  void find(std::size_t sink, const std::vector<double>& strengths, double level,
            std::vector<Found>& found) {
    for (Pipe& pipe : pipes_)
      pipe = {pipe.tail, pipe.head, pipe.part,
              pipe.part == kNone ? kInfinity : strengths[pipe.part], 0};
    potentials_.assign(stars_.size(), 0);
    std::vector<Layer> best;
    double highest = -kInfinity;
    for (std::size_t count = 1; saturate(sinks_[sink]); ++count) {
      for (std::size_t node = 0; node < stars_.size(); ++node)
        potentials_[node] += from_[node] == kNone ? 1 : 0;
      std::vector<Layer> layers = layers_of(count, strengths.size());
      if (layers.empty()) continue;
      if (layers.back().parts.empty()) return;  // No path at all: the cuts would never end.
      Found packing = inequality_of(layers);
      if (packing.level < highest - 0.3) break;
      if (packing.level > highest) best = std::move(layers);
      highest = std::max(highest, packing.level);
      if (packing.level > level) found.push_back(std::move(packing));
    }
    for (const Layer& layer : best) {
      if (best.size() > 1 && -layer.strength > level) found.push_back(inequality_of({layer}));
    }
  }

 private:
  struct Pipe {
    std::size_t tail, head, part;
    double capacity, flow;  ///< Flow past the capacity costs 1.
  };
  struct Layer {
    std::vector<std::size_t> parts;
    double strength = 0;
  };

  void add(std::size_t tail, std::size_t head, std::size_t part) {
    stars_[tail].push_back(pipes_.size());
    stars_[head].push_back(pipes_.size());
    pipes_.push_back({tail, head, part, 0, 0});
  }

  /// What more may flow from `node` along the pipe at no reduced cost.
  [[nodiscard]] double room(const Pipe& pipe, std::size_t node) const {
    const int rise = potentials_[pipe.head] - potentials_[pipe.tail];
    if (rise < 0) return 0;
    if (node == pipe.tail) return rise == 0 ? pipe.capacity - pipe.flow : kInfinity;
    return rise == 0 ? pipe.flow : pipe.flow - pipe.capacity;
  }

  /// Augments along shortest paths, and leaves in `from_` what is still reached. Returns false if
  /// the flow has no limit, so that there is no further cut.
  bool saturate(std::size_t sink) {
    for (;;) {
      from_.assign(stars_.size(), kNone);
      from_[root_] = 0;
      queue_.assign(1, root_);
      for (std::size_t i = 0; i < queue_.size() && from_[sink] == kNone; ++i) {
        const std::size_t node = queue_[i];
        for (const std::size_t index : stars_[node]) {
          const std::size_t other = pipes_[index].tail + pipes_[index].head - node;
          if (from_[other] != kNone || !(room(pipes_[index], node) > 1e-6)) continue;
          from_[other] = index;
          queue_.push_back(other);
        }
        work_ += 8 * static_cast<double>(stars_[node].size());
      }
      if (from_[sink] == kNone) return true;
      double most = kInfinity;
      walk_back(sink,
                [&](Pipe& pipe, std::size_t node) { most = std::min(most, room(pipe, node)); });
      if (most == kInfinity) return false;
      walk_back(sink, [&](Pipe& pipe, std::size_t node) {
        pipe.flow += node == pipe.tail ? most : -most;
      });
    }
  }

  template <class Visit>
  void walk_back(std::size_t node, const Visit& visit) {
    while (node != root_) {
      Pipe& pipe = pipes_[from_[node]];
      node = pipe.tail + pipe.head - node;
      visit(pipe, node);
    }
  }

  /// No pipe rises by more than 1, so those that leave each level of the potentials are a cut. One
  /// that shares a component with another is left out.
  std::vector<Layer> layers_of(std::size_t count, std::size_t components) {
    std::vector<Layer> layers(count);
    std::vector<std::size_t> owners(components, kNone);
    for (const Pipe& pipe : pipes_) {
      if (potentials_[pipe.head] <= potentials_[pipe.tail]) continue;
      const auto level = static_cast<std::size_t>(potentials_[pipe.tail]);
      if (pipe.part != kNone && owners[pipe.part] == level) continue;
      if (pipe.part == kNone || owners[pipe.part] != kNone) {
        layers[level].strength = kInfinity;
        continue;
      }
      owners[pipe.part] = level;
      layers[level].parts.push_back(pipe.part);
      layers[level].strength += pipe.capacity;
    }
    layers.erase(std::remove_if(layers.begin(), layers.end(),
                                [](const Layer& layer) { return layer.strength == kInfinity; }),
                 layers.end());
    work_ += 30 * static_cast<double>(pipes_.size());
    return layers;
  }

  /// The best weights are in proportion to the cuts' chances.
  static Found inequality_of(const std::vector<Layer>& layers) {
    double least = kInfinity;
    for (const Layer& layer : layers) least = std::min(least, layer.strength);
    // A weight near 0 would only spoil the programme's arithmetic.
    const auto chance = [&](const Layer& layer) {
      return layer.strength > least + 9 ? 0 : std::exp(least - layer.strength);
    };
    double total = 0;
    for (const Layer& layer : layers) total += chance(layer);
    auto inequality = std::make_shared<Inequality>();
    inequality->kind = Inequality::Kind::packing;
    std::vector<std::vector<std::size_t>> cuts;
    for (const Layer& layer : layers) {
      const double weight = chance(layer) / total;
      if (weight == 0) continue;
      cuts.push_back(layer.parts);
      inequality->constant -= weight * std::log(weight);
      for (const std::size_t part : layer.parts) inequality->terms.push_back({part, weight});
    }
    return {std::log(total) - least, std::move(inequality), std::move(cuts)};
  }

  std::vector<std::size_t> sinks_;
  std::size_t root_ = 0;
  std::vector<Pipe> pipes_;
  std::vector<std::vector<std::size_t>> stars_;
  std::vector<int> potentials_;
  std::vector<std::size_t> from_;  ///< The pipe by which each node was reached.
  std::vector<std::size_t> queue_;
  double work_ = 0;
};

}  // namespace grapopt::detail
