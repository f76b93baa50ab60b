// Picks the part of a network that a search should try next, where links or nodes are optional:
// what a design has, less a few links, and some new routes. Its diagram is far smaller than the
// whole's.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "grapopt/core/random.hpp"
#include "grapopt/exact/redundancy/menu.hpp"
#include "grapopt/exact/shared/question.hpp"
#include "grapopt/system/network.hpp"

namespace grapopt::detail {

/// Whether the subsystem's cheapest mix is to have nothing that works.
inline bool is_optional(const Menu& menu) {
  return menu.size() > 1 && menu[menu.size() - 1].chance.works == 0;
}

class Corridor {
 public:
  Corridor(const Network& network, const Question& question, const std::vector<Menu>& menus)
      : network_(network),
        menus_(menus),
        ahead_(adjacency(network, Travel::forward)),
        around_(adjacency(network, Travel::either)),
        sources_(network.all_sources()),
        sinks_(network.all_sinks()) {
    for (std::size_t i = 0; i < network.components(); ++i)
      prices_.push_back(price_of(menus[i], question));
    double total = 0;
    for (const double price : prices_) total += price < kInfinity ? price : 0;
    toll_ = total / static_cast<double>(100 * prices_.size()) + 1e-100;
  }

  /// Starts from what a design has.
  void open(const std::vector<std::size_t>& mixes) {
    states_.resize(prices_.size());
    for (std::size_t i = 0; i < states_.size(); ++i) {
      states_[i] = menus_[i][mixes[i]].chance.works > 0 ? State::held : State::left_out;
    }
  }

  /// Bans the optional components along a short walk.
  void close_some(std::size_t count, std::vector<std::size_t>& mixes, Random& random) {
    const std::vector<std::size_t> nodes = held_nodes();
    std::size_t node = nodes[random.below(nodes.size())];
    for (std::size_t tries = 0; count > 0 && tries < 30 && !around_[node].empty(); ++tries) {
      const Arc arc = around_[node][random.below(around_[node].size())];
      if (!is_held(arc)) continue;
      node = arc.head;
      const std::size_t link = network_.link_component(arc.link);
      const std::size_t part =
          link != kNone && is_optional(menus_[link]) ? link : network_.node_component(node);
      if (part == kNone || !is_optional(menus_[part])) continue;
      states_[part] = State::banned;
      mixes[part] = menus_[part].size() - 1;
      --count;
    }
  }

  /// Adds cheap routes to every sink. What is held already costs `reuse` times its price.
  void add_routes(double reuse, double noise, std::vector<std::size_t>& mixes, Random& random) {
    search(ahead_, sources_, reuse, noise, random, nullptr);
    for (const std::size_t sink : sinks_) add_path(sink, mixes);
  }

  /// Adds a new path from a node that is held to another, of those nearby.
  void add_ear(double noise, std::vector<std::size_t>& mixes, Random& random) {
    const std::vector<std::size_t> nodes = held_nodes();
    std::vector<bool> ends(network_.nodes);
    for (const std::size_t node : nodes) ends[node] = true;
    const std::size_t start = nodes[random.below(nodes.size())];
    ends[start] = false;
    search(around_, {start}, kInfinity, noise, random, &ends);
    if (!reached_.empty())
      add_path(reached_[random.below(1 + random.below(reached_.size()))], mixes);
  }

  /// Lets the search try the links between held nodes, each with this chance.
  void add_chords(double chance, Random& random) {
    std::vector<bool> is_inside(network_.nodes);
    for (const std::size_t node : held_nodes()) is_inside[node] = true;
    for (std::size_t i = 0; i < network_.links.size() && network_.fails != Fails::nodes; ++i) {
      const Link& link = network_.links[i];
      if (states_[i] != State::left_out || !is_inside[link.from] || !is_inside[link.to]) continue;
      if (random.chance(chance)) states_[i] = State::held;
    }
  }

  /// By component.
  [[nodiscard]] std::vector<bool> outside() const {
    std::vector<bool> outside(states_.size());
    for (std::size_t i = 0; i < states_.size(); ++i) outside[i] = states_[i] != State::held;
    return outside;
  }

 private:
  enum class State : std::uint8_t { left_out, held, banned };
  static constexpr std::size_t kMostEnds = 12;

  /// What a subsystem's log odds cost at best, with a mix of use to a route.
  static double price_of(const Menu& menu, const Question& question) {
    double best = kInfinity;
    for (std::size_t mix = 0; mix < menu.size(); ++mix) {
      double spent = 0;
      for (std::size_t r = 0; r < menu.resources(); ++r) {
        const double limit = question.limits()[r];
        spent += (menu.use(mix)[r] - menu.use(menu.size() - 1)[r]) /
                 (limit < kInfinity ? std::max(limit, 1e-100) : 1);
      }
      const double strength = -std::log(std::max(menu[mix].chance.fails, 1e-6));
      if (strength > 0) best = std::min(best, std::max(spent, 0.0) / strength);
    }
    return best;
  }

  [[nodiscard]] bool is_held(std::size_t part) const {
    return part == kNone || states_[part] == State::held;
  }
  [[nodiscard]] bool is_held(const Arc& arc) const {
    return is_held(network_.link_component(arc.link)) && is_held(network_.node_component(arc.head));
  }

  /// With the terminals.
  [[nodiscard]] std::vector<std::size_t> held_nodes() const {
    std::vector<std::size_t> nodes = sources_;
    nodes.insert(nodes.end(), sinks_.begin(), sinks_.end());
    for (std::size_t node = 0; node < network_.nodes; ++node) {
      const auto holds = [&](const Arc& arc) { return is_held(arc); };
      if (is_held(network_.node_component(node)) &&
          std::any_of(around_[node].begin(), around_[node].end(), holds)) {
        nodes.push_back(node);
      }
    }
    return nodes;
  }

  /// Dijkstra's, on prices with noise. It does not pass the `ends`, and lists them in `reached_`.
  void search(const Adjacency& arcs, const std::vector<std::size_t>& starts, double reuse,
              double noise, Random& random, const std::vector<bool>* ends) {
    const auto price = [&](std::size_t part) {
      if (part == kNone) return 0.0;
      return states_[part] == State::banned ? kInfinity : prices_[part];
    };
    using Entry = std::pair<double, std::size_t>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    std::vector<double> distances(network_.nodes, kInfinity);
    from_.assign(network_.nodes, {kNone, kNone});
    reached_.clear();
    for (const std::size_t node : starts) queue.emplace(distances[node] = 0, node);
    while (!queue.empty() && reached_.size() < kMostEnds) {
      const auto [distance, node] = queue.top();
      queue.pop();
      if (distance > distances[node]) continue;
      if (ends != nullptr && (*ends)[node]) {
        reached_.push_back(node);
        continue;
      }
      for (const Arc& arc : arcs[node]) {
        const double full = toll_ + price(network_.link_component(arc.link)) +
                            price(network_.node_component(arc.head));
        const double next =
            distance + full * (is_held(arc) ? reuse : 1) * (1 + noise * random.uniform());
        if (!(next < distances[arc.head])) continue;
        from_[arc.head] = {node, arc.link};
        queue.emplace(distances[arc.head] = next, arc.head);
      }
    }
  }

  /// Along the last search's tree, with the least mixes that work.
  void add_path(std::size_t node, std::vector<std::size_t>& mixes) {
    const auto add = [&](std::size_t part) {
      if (part == kNone) return;
      states_[part] = State::held;
      if (is_optional(menus_[part])) mixes[part] = std::min(mixes[part], menus_[part].size() - 2);
    };
    while (node != kNone) {
      const Arc back = std::exchange(from_[node], {kNone, kNone});
      add(network_.node_component(node));
      if (back.link != kNone) add(network_.link_component(back.link));
      node = back.head;
    }
  }

  const Network& network_;
  const std::vector<Menu>& menus_;
  Adjacency ahead_;
  Adjacency around_;
  std::vector<std::size_t> sources_;
  std::vector<std::size_t> sinks_;
  std::vector<double> prices_;
  double toll_ = 0;  ///< For each link, so that free ones too count.
  std::vector<State> states_;
  std::vector<Arc> from_;
  std::vector<std::size_t> reached_;
};

}  // namespace grapopt::detail
