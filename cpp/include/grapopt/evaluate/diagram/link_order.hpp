// The order in which a sweep takes a network's links, which decides the size of its diagram.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <queue>
#include <tuple>
#include <utility>
#include <vector>

#include "grapopt/core/random.hpp"
#include "grapopt/core/stopping.hpp"
#include "grapopt/system/terminals.hpp"

namespace grapopt::detail {

struct LinkOrder {
  std::vector<std::size_t> links;
  double expected_nodes = 0;
};

class LinkOrderSearch {
 public:
  explicit LinkOrderSearch(const Network& network)
      : network_(network), terminals_(network), arcs_(adjacency(network, Travel::either)) {
    const std::vector<bool> useful = terminals_.useful_links(network);
    for (auto& arcs : arcs_) {
      const auto useless = [&](const Arc& arc) { return !useful[arc.link]; };
      arcs.erase(std::remove_if(arcs.begin(), arcs.end(), useless), arcs.end());
    }
  }

  /// Distinct orders of the useful links, the most promising first.
  std::vector<LinkOrder> best(std::size_t wanted, const Stop& stop) {
    const std::vector<std::size_t> terminals = terminals_.all();
    for (const std::size_t terminal : terminals) {
      consider(Layers(arcs_, {terminal}).order, wanted);
      consider(greedy_order(terminal, 0), wanted);
    }
    // Further tries are worth a small share of the build that they may shorten.
    const std::vector<std::size_t> nodes = Layers(arcs_, terminals_.sources()).order;
    const std::size_t try_cost = 120 * (network_.links.size() + network_.nodes);
    for (std::size_t tries = 0;; ++tries) {
      const auto spent = static_cast<double>(tries * try_cost);
      if (spent >= std::min(orders_.front().expected_nodes, 3e7)) break;
      stop.check();
      const std::size_t terminal = terminals[tries / 2 % terminals.size()];
      const std::size_t start = tries % 2 == 0 ? terminal : nodes[random_.below(nodes.size())];
      consider(greedy_order(start, random_.uniform(0, 2.5)), wanted);
    }
    return std::move(orders_);
  }

 private:
  /// Finishes next the node that brings the fewest new ones into the frontier.
  std::vector<std::size_t> greedy_order(std::size_t start, double noise) {
    using Entry = std::tuple<double, std::size_t, std::size_t>;  // Key, arrival, node.
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    std::vector<std::size_t> arrival(arcs_.size(), kNone);
    std::vector<double> key(arcs_.size());
    std::vector<bool> finished(arcs_.size());
    for (std::size_t node = 0; node < arcs_.size(); ++node) {
      key[node] = static_cast<double>(arcs_[node].size()) + noise * random_.uniform();
    }
    std::size_t arrivals = 0;
    const auto meet = [&](std::size_t node) {
      if (arrival[node] != kNone) return;
      arrival[node] = arrivals++;
      for (const Arc& arc : arcs_[node]) {
        key[arc.head] -= 1;
        if (arrival[arc.head] != kNone && !finished[arc.head]) {
          queue.emplace(key[arc.head], arrival[arc.head], arc.head);
        }
      }
      queue.emplace(key[node], arrival[node], node);
    };
    std::vector<std::size_t> order;
    for (meet(start); !queue.empty();) {
      const std::size_t node = std::get<2>(queue.top());
      queue.pop();
      if (finished[node]) continue;
      finished[node] = true;
      order.push_back(node);
      for (const Arc& arc : arcs_[node]) meet(arc.head);
    }
    return order;
  }

  /// Takes each node's remaining links in turn, and tries that order and its reverse.
  void consider(const std::vector<std::size_t>& nodes, std::size_t wanted) {
    std::vector<std::size_t> position(arcs_.size(), kNone);
    for (std::size_t i = 0; i < nodes.size(); ++i) position[nodes[i]] = i;
    std::vector<std::size_t> links;
    std::vector<bool> met(arcs_.size());
    std::vector<std::tuple<bool, std::size_t, std::size_t>> star;
    for (const std::size_t node : nodes) {
      star.clear();
      for (const Arc& arc : arcs_[node]) {
        if (position[arc.head] < position[node]) continue;
        star.emplace_back(!met[arc.head], position[arc.head], arc.link);
      }
      std::sort(star.begin(), star.end());
      for (const auto& [is_new, head, link] : star) {
        met[nodes[head]] = true;
        links.push_back(link);
      }
    }
    keep(links, wanted);
    std::reverse(links.begin(), links.end());
    keep(links, wanted);
  }

  void keep(const std::vector<std::size_t>& links, std::size_t wanted) {
    const double nodes = expected_nodes(links);
    auto place = orders_.begin();
    for (; place != orders_.end() && place->expected_nodes <= nodes; ++place) {
      if (place->links == links) return;
    }
    orders_.insert(place, {links, nodes});
    if (orders_.size() > wanted) orders_.pop_back();
  }

  /// A level has at most twice the states of the last. Each frontier node multiplies them by about
  /// the ways that it can be attached, which grow with the links that it has had.
  [[nodiscard]] double expected_nodes(const std::vector<std::size_t>& links) const {
    constexpr std::array kBitsAfterLinks{0.0, 1.5, 1.55, 1.65, 1.75, 1.8};
    // A terminal marks a block, and more so once it has left and any block may be its own.
    constexpr double kBitsPerTerminal = 0.3;
    const auto bits_after = [&](std::size_t count) {
      return kBitsAfterLinks[std::min(count, kBitsAfterLinks.size() - 1)];
    };
    std::vector<std::size_t> taken(arcs_.size());
    double ceiling = 0;
    double bits = 0;
    double total = 0;
    for (const std::size_t link : links) {
      total += std::exp2(std::min(bits, 900.0));
      for (const std::size_t node : {network_.links[link].from, network_.links[link].to}) {
        const bool terminal = terminals_.role(node) != Role::transit;
        ceiling += taken[node] == 0 && terminal ? kBitsPerTerminal : -bits_after(taken[node]);
        if (++taken[node] < arcs_[node].size()) ceiling += bits_after(taken[node]);
        if (terminal && taken[node] == arcs_[node].size()) ceiling += kBitsPerTerminal;
      }
      bits = std::min(ceiling, bits + 1);
    }
    return total;
  }

  const Network& network_;
  Terminals terminals_;
  Adjacency arcs_;
  Random random_{1};
  std::vector<LinkOrder> orders_;
};

}  // namespace grapopt::detail
