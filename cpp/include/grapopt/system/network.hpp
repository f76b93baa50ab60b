// Networks, and walks over their links.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/errors.hpp"
#include "grapopt/core/limits.hpp"

namespace grapopt {

struct Link {
  std::size_t from = 0;
  std::size_t to = 0;
  bool directed = false;
};

enum class Fails : std::uint8_t { links, nodes, both };

/// Works while a path leads to every sink from some source. Its components are the links, if they
/// can fail, and then the nodes, if they can.
struct Network {
  std::size_t nodes = 0;
  std::vector<Link> links;
  std::size_t source = 0;
  std::size_t sink = 0;
  Fails fails = Fails::links;
  std::vector<std::size_t> sources = {};  ///< In place of `source`, unless empty.
  std::vector<std::size_t> sinks = {};    ///< Likewise.

  /// Asks that these nodes stay joined, which needs links that are all two-way.
  void set_terminals(const std::vector<std::size_t>& terminals) {
    detail::require(terminals.size() >= 2, "terminals: expected two nodes or more");
    for (std::size_t i = 0; i < links.size(); ++i) {
      detail::require(!links[i].directed, "terminals: link ", i,
                      " is one-way; give sources and sinks");
    }
    sources = {terminals[0]};
    sinks.assign(terminals.begin() + 1, terminals.end());
  }

  [[nodiscard]] std::vector<std::size_t> all_sources() const {
    return sources.empty() ? std::vector{source} : sources;
  }
  [[nodiscard]] std::vector<std::size_t> all_sinks() const {
    return sinks.empty() ? std::vector{sink} : sinks;
  }

  [[nodiscard]] std::size_t components() const {
    return (fails == Fails::nodes ? 0 : links.size()) + (fails == Fails::links ? 0 : nodes);
  }

  /// `kNone` if links never fail.
  [[nodiscard]] std::size_t link_component(std::size_t link) const {
    return fails == Fails::nodes ? kNone : link;
  }

  /// `kNone` if nodes never fail.
  [[nodiscard]] std::size_t node_component(std::size_t node) const {
    return fails == Fails::links ? kNone : components() - nodes + node;
  }

  void validate() const {
    std::vector<std::pair<std::size_t, bool>> ends;  // A node, and whether it is a sink.
    for (const std::size_t node : all_sources()) ends.emplace_back(node, false);
    for (const std::size_t node : all_sinks()) ends.emplace_back(node, true);
    std::sort(ends.begin(), ends.end());
    for (std::size_t i = 0; i < ends.size(); ++i) {
      const auto [node, is_sink] = ends[i];
      const char* role = is_sink ? "sink " : "source ";
      detail::require(node < nodes, role, node, " is not one of the ", nodes, " nodes");
      if (i == 0 || ends[i - 1].first != node) continue;
      detail::require(ends[i - 1].second == is_sink, "source and sink are the same node, ", node);
      detail::refuse(role, node, " is named twice");
    }
    for (std::size_t i = 0; i < links.size(); ++i) {
      detail::require(links[i].from < nodes && links[i].to < nodes, "link ", i,
                      " ends outside the ", nodes, " nodes");
    }
  }
};

namespace detail {

struct Arc {
  std::size_t head;
  std::size_t link;
};
using Adjacency = std::vector<std::vector<Arc>>;

enum class Travel : std::uint8_t { forward, backward, either };

/// The arcs out of each node of a `Network` or `Mesh`, without self-loops.
template <class Graph>
Adjacency adjacency(const Graph& network, Travel travel) {
  Adjacency arcs(network.nodes);
  for (std::size_t i = 0; i < network.links.size(); ++i) {
    const Link& link = network.links[i];
    if (link.from == link.to) continue;
    if (!link.directed || travel != Travel::backward) arcs[link.from].push_back({link.to, i});
    if (!link.directed || travel != Travel::forward) arcs[link.to].push_back({link.from, i});
  }
  return arcs;
}

/// Breadth-first visit from all of `starts` at once, which does not pass through `barrier`.
struct Layers {
  std::vector<std::size_t> order;
  std::vector<std::size_t> depth;  ///< `kNone` where unreached.

  Layers(const Adjacency& arcs, std::vector<std::size_t> starts, std::size_t barrier = kNone)
      : order(std::move(starts)), depth(arcs.size(), kNone) {
    for (const std::size_t start : order) depth[start] = 0;
    for (std::size_t i = 0; i < order.size(); ++i) {
      const std::size_t node = order[i];
      if (node == barrier) continue;
      for (const Arc& arc : arcs[node]) {
        if (depth[arc.head] != kNone) continue;
        depth[arc.head] = depth[node] + 1;
        order.push_back(arc.head);
      }
    }
  }
};

}  // namespace detail
}  // namespace grapopt
