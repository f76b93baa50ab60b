// What a network must connect. Algorithms ask here, and never read `Network::source` or `sink`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "grapopt/system/network.hpp"

namespace grapopt::detail {

enum class Role : std::uint8_t { transit, source, sink };

/// The network works while every sink is reached from some source. A `Network` has one of each.
class Terminals {
 public:
  explicit Terminals(const Network& network)
      : sources_{network.source}, sinks_{network.sink}, roles_(network.nodes, Role::transit) {
    for (const std::size_t node : sources_) roles_[node] = Role::source;
    for (const std::size_t node : sinks_) roles_[node] = Role::sink;
  }

  [[nodiscard]] const std::vector<std::size_t>& sources() const { return sources_; }
  [[nodiscard]] const std::vector<std::size_t>& sinks() const { return sinks_; }
  [[nodiscard]] Role role(std::size_t node) const { return roles_[node]; }

  /// The sources and then the sinks: the nodes from which a sweep may best start.
  [[nodiscard]] std::vector<std::size_t> all() const {
    std::vector<std::size_t> nodes = sources_;
    nodes.insert(nodes.end(), sinks_.begin(), sinks_.end());
    return nodes;
  }

  /// Whether the network is down whenever this node is.
  [[nodiscard]] bool is_essential(std::size_t node) const {
    return role(node) == Role::sink || node == only(sources_);
  }

  /// Marks the links that may lie on a path from a source to a sink. The rest never matter.
  [[nodiscard]] std::vector<bool> useful_links(const Network& network) const {
    const std::size_t last = only(sinks_);
    const Layers ahead(adjacency(network, Travel::forward), sources_, last);
    const Layers behind(adjacency(network, Travel::backward), sinks_, only(sources_));
    const auto carries = [&](std::size_t tail, std::size_t head) {
      return tail != head && tail != last && role(head) != Role::source &&
             ahead.depth[tail] != kNone && behind.depth[head] != kNone;
    };
    std::vector<bool> useful;
    useful.reserve(network.links.size());
    for (const Link& link : network.links) {
      useful.push_back(carries(link.from, link.to) ||
                       (!link.directed && carries(link.to, link.from)));
    }
    return useful;
  }

 private:
  /// No useful path passes through a terminal that is the only one of its kind.
  static std::size_t only(const std::vector<std::size_t>& nodes) {
    return nodes.size() == 1 ? nodes[0] : kNone;
  }

  std::vector<std::size_t> sources_;
  std::vector<std::size_t> sinks_;
  std::vector<Role> roles_;
};

}  // namespace grapopt::detail
