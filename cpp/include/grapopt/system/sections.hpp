// The sections of a network: its biconnected components that lie on the way to some sink. Supply
// enters each at one node, so the network works exactly if each supplies its own sinks from there.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/system/mesh.hpp"

namespace grapopt::detail {

struct Section {
  std::size_t entry = 0;
  std::vector<std::size_t> links;
  std::vector<std::size_t> sinks;  ///< With the entries of the sections beyond.
};

/// Both ways along the links that may carry supply, as far as their directions tell.
inline Adjacency carrying_arcs(const Mesh& mesh) {
  Adjacency arcs = adjacency(mesh, Travel::either);
  if (!mesh.is_directed()) return arcs;
  const std::size_t last = mesh.sinks.size() == 1 ? mesh.sinks[0] : kNone;
  const Layers ahead(adjacency(mesh, Travel::forward), {mesh.source}, last);
  const Layers behind(adjacency(mesh, Travel::backward), mesh.sinks, mesh.source);
  const auto carries = [&](std::size_t tail, std::size_t head) {
    return tail != last && head != mesh.source && ahead.depth[tail] != kNone &&
           behind.depth[head] != kNone;
  };
  const auto is_idle = [&](const Arc& arc) {
    const Link& link = mesh.links[arc.link];
    return !carries(link.from, link.to) && (link.directed || !carries(link.to, link.from));
  };
  for (auto& star : arcs) star.erase(std::remove_if(star.begin(), star.end(), is_idle), star.end());
  return arcs;
}

/// Hopcroft and Tarjan's search, with its own stack. A section comes before the one that holds its
/// entry. A sink that no path reaches is in none.
inline std::vector<Section> sections_of(const Mesh& mesh) {
  struct Visit {
    std::size_t node, by, next_arc, first_link, first_sink;
  };
  const Adjacency arcs = carrying_arcs(mesh);
  std::vector<bool> is_needed(mesh.nodes);
  for (const std::size_t sink : mesh.sinks) is_needed[sink] = true;
  std::vector<std::size_t> depth(mesh.nodes, kNone);
  std::vector<std::size_t> low(mesh.nodes);
  std::vector<Visit> path{{mesh.source, kNone, 0, 0, 0}};
  std::vector<Section> sections;
  Section open;
  depth[mesh.source] = 0;
  for (;;) {
    const Visit visit = path.back();
    if (visit.next_arc < arcs[visit.node].size()) {
      const Arc arc = arcs[visit.node][path.back().next_arc++];
      if (depth[arc.head] == kNone) {
        depth[arc.head] = low[arc.head] = path.size();
        path.push_back({arc.head, arc.link, 0, open.links.size(), open.sinks.size()});
        open.links.push_back(arc.link);
      } else if (arc.link != visit.by && depth[arc.head] < depth[visit.node]) {
        low[visit.node] = std::min(low[visit.node], depth[arc.head]);
        open.links.push_back(arc.link);
      }
      continue;
    }
    path.pop_back();
    if (path.empty()) return sections;
    const std::size_t parent = path.back().node;
    if (is_needed[visit.node]) open.sinks.push_back(visit.node);
    low[parent] = std::min(low[parent], low[visit.node]);
    if (low[visit.node] < depth[parent]) continue;
    if (open.sinks.size() > visit.first_sink) {
      const auto from = [](const std::vector<std::size_t>& all, std::size_t first) {
        return std::vector(all.begin() + static_cast<std::ptrdiff_t>(first), all.end());
      };
      sections.push_back(
          {parent, from(open.links, visit.first_link), from(open.sinks, visit.first_sink)});
      std::sort(sections.back().links.begin(), sections.back().links.end());
      is_needed[parent] = true;
    }
    open.links.resize(visit.first_link);
    open.sinks.resize(visit.first_sink);
  }
}

/// Adds a section that hangs on `whole`, or that `whole` hangs on.
inline void absorb(Section& whole, const Section& section) {
  whole.links.insert(whole.links.end(), section.links.begin(), section.links.end());
  whole.sinks.insert(whole.sinks.end(), section.sinks.begin(), section.sinks.end());
}

/// Makes meshes of sections, each in time proportional to its own size.
class SectionMeshes {
 public:
  explicit SectionMeshes(const Mesh& mesh) : mesh_(mesh), numbers_(mesh.nodes, kNone) {}

  /// The entry counts as perfect, since the section that holds it asks for it.
  Mesh operator()(const Section& section) {
    Mesh part;
    std::vector<std::size_t> met{section.entry};
    const auto number = [&](std::size_t node) {
      if (numbers_[node] == kNone) {
        numbers_[node] = part.add_node(mesh_.node_parts[node]);
        met.push_back(node);
      }
      return numbers_[node];
    };
    part.source = numbers_[section.entry] = part.add_node(kNone);
    part.has_hub = mesh_.has_hub && section.entry == mesh_.source;
    for (const std::size_t i : section.links) {
      const Link& link = mesh_.links[i];
      part.add_link({number(link.from), number(link.to), link.directed}, mesh_.link_parts[i]);
    }
    for (const std::size_t sink : section.sinks) part.sinks.push_back(number(sink));
    for (const std::size_t node : met) numbers_[node] = kNone;
    return part;
  }

 private:
  const Mesh& mesh_;
  std::vector<std::size_t> numbers_;
};

/// The mesh without the links that never matter.
inline Mesh trimmed(const Mesh& mesh) {
  Section whole{mesh.source, {}, {}};
  for (const Section& section : sections_of(mesh)) absorb(whole, section);
  whole.sinks = mesh.sinks;
  Mesh kept = SectionMeshes(mesh)(whole);
  kept.threats = mesh.threats;
  return kept;
}

/// Marks every link that lies on a path from a source to a sink. With one-way links that question
/// is NP-complete, so a few may be marked that lie on none.
inline std::vector<bool> useful_links(Network network) {
  network.fails = Fails::links;
  std::vector<bool> useful(network.links.size());
  for (const std::size_t link : trimmed(contracted(mesh_of(network, {}))).link_parts) {
    useful[link] = true;
  }
  return useful;
}

}  // namespace grapopt::detail
