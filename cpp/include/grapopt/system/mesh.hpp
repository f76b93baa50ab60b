// A network as the diagrams see it: one perfect source, and a part or none on each link and node.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "grapopt/system/causes.hpp"
#include "grapopt/system/network.hpp"

namespace grapopt::detail {

/// Works while every sink is reached from the source. A part is a variable or a module, and
/// `kNone` where nothing can fail.
struct Mesh {
  std::size_t nodes = 0;
  std::vector<Link> links;
  std::vector<std::size_t> link_parts;
  std::vector<std::size_t> node_parts;
  std::size_t source = 0;
  std::vector<std::size_t> sinks;
  /// The source stands for several nodes, so its links may lead all over the network.
  bool has_hub = false;
  Threats threats;
  /// Empty, or a part for each sink. The mesh then asks only for the first sink met whose selector
  /// has failed, so that one diagram holds the supply of each.
  std::vector<std::size_t> selectors;

  std::size_t add_node(std::size_t part) {
    node_parts.push_back(part);
    return nodes++;
  }

  void add_link(Link link, std::size_t part) {
    links.push_back(link);
    link_parts.push_back(part);
  }

  [[nodiscard]] bool is_directed() const {
    return std::any_of(links.begin(), links.end(), [](const Link& link) { return link.directed; });
  }

  /// Each node's place among the sinks, or `kNone`.
  [[nodiscard]] std::vector<std::size_t> sink_places() const {
    std::vector<std::size_t> places(nodes, kNone);
    for (std::size_t i = 0; i < sinks.size(); ++i) places[sinks[i]] = i;
    return places;
  }
};

/// One more node feeds the sources. The variables marked in `perfect`, which may be empty, are
/// taken to work.
inline Mesh mesh_of(const Network& network, const Threats& threats,
                    const std::vector<bool>& perfect = {}) {
  const auto may_fail = [&](std::size_t variable) {
    return variable == kNone || perfect.empty() || !perfect[variable];
  };
  Mesh mesh;
  for (const Threat& threat : threats) {
    if (may_fail(threat.cause) && may_fail(threat.hit)) mesh.threats.push_back(threat);
  }
  const auto part = [&](std::size_t component) {
    return may_fail(component) || is_threatened(mesh.threats, component) ? component : kNone;
  };
  for (std::size_t i = 0; i < network.nodes; ++i) mesh.add_node(part(network.node_component(i)));
  mesh.links = network.links;
  mesh.link_parts.resize(network.links.size());
  for (std::size_t i = 0; i < mesh.links.size(); ++i) {
    mesh.link_parts[i] = part(network.link_component(i));
  }
  mesh.source = mesh.add_node(kNone);
  for (const std::size_t source : network.all_sources())
    mesh.add_link({mesh.source, source}, kNone);
  mesh.has_hub = network.sources.size() > 1;
  mesh.sinks = network.all_sinks();
  return mesh;
}

/// Union-find.
class NodeGroups {
 public:
  explicit NodeGroups(std::size_t nodes) : parents_(nodes) {
    std::iota(parents_.begin(), parents_.end(), std::size_t{0});
  }

  std::size_t find(std::size_t node) {
    for (; parents_[node] != node; node = parents_[node]) parents_[node] = parents_[parents_[node]];
    return node;
  }

  void join(std::size_t first, std::size_t second) { parents_[find(first)] = find(second); }

 private:
  std::vector<std::size_t> parents_;
};

/// Nodes that are supplied together for certain: the ends of a perfect two-way link, what the
/// source always reaches, and what always reaches the only sink.
inline NodeGroups certain_groups(const Mesh& mesh) {
  NodeGroups groups(mesh.nodes);
  Mesh certain;
  certain.nodes = mesh.nodes;
  const bool is_directed = mesh.is_directed();
  for (std::size_t i = 0; i < mesh.links.size(); ++i) {
    const Link& link = mesh.links[i];
    if (mesh.link_parts[i] != kNone || mesh.node_parts[link.from] != kNone ||
        mesh.node_parts[link.to] != kNone) {
      continue;
    }
    if (!link.directed) groups.join(link.from, link.to);
    if (is_directed) certain.links.push_back(link);
  }
  const auto gather = [&](std::size_t end, Travel travel) {
    for (const std::size_t node : Layers(adjacency(certain, travel), {end}).order) {
      groups.join(node, end);
    }
  };
  if (is_directed) gather(mesh.source, Travel::forward);
  if (is_directed && mesh.sinks.size() == 1) gather(mesh.sinks[0], Travel::backward);
  return groups;
}

/// Merges the certain groups. Sinks keep their order, and those that join another or the source go.
inline Mesh contracted(const Mesh& mesh) {
  NodeGroups groups = certain_groups(mesh);
  Mesh merged;
  merged.has_hub = mesh.has_hub;
  merged.threats = mesh.threats;
  std::vector<std::size_t> numbers(mesh.nodes, kNone);
  const auto number = [&](std::size_t node) {
    std::size_t& known = numbers[groups.find(node)];
    if (known == kNone) known = merged.add_node(mesh.node_parts[node]);
    return known;
  };
  merged.source = number(mesh.source);
  for (const std::size_t sink : mesh.sinks) {
    if (numbers[groups.find(sink)] == kNone) merged.sinks.push_back(number(sink));
  }
  const std::size_t last = merged.sinks.size() == 1 ? merged.sinks[0] : kNone;
  for (std::size_t i = 0; i < mesh.links.size(); ++i) {
    Link link{number(mesh.links[i].from), number(mesh.links[i].to), mesh.links[i].directed};
    // No path enters the source or leaves the only sink, so a way is no restriction there.
    const bool is_futile = link.directed && (link.to == merged.source || link.from == last);
    link.directed = link.directed && link.from != merged.source && link.to != last;
    if (link.from != link.to && !is_futile) merged.add_link(link, mesh.link_parts[i]);
  }
  return merged;
}

}  // namespace grapopt::detail
