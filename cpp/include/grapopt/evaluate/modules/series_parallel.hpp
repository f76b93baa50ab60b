// Merges links in series and in parallel into modules, until none are left.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <unordered_map>
#include <utility>
#include <vector>

#include "grapopt/evaluate/modules/modules.hpp"
#include "grapopt/system/sections.hpp"

namespace grapopt::detail {

inline std::size_t series_of(Modules& modules, std::size_t first, std::size_t second) {
  if (first == kNone || second == kNone) return std::min(first, second);
  return modules.add(Gate{2, {first, second}});
}

inline std::size_t parallel_of(Modules& modules, std::size_t first, std::size_t second) {
  return first == kNone || second == kNone ? kNone : modules.add(Gate{1, {first, second}});
}

/// What a cause threatens is not independent of the rest, and so stays as it is.
class SeriesParallel {
 public:
  SeriesParallel(Mesh mesh, Modules& modules)
      : mesh_(std::move(mesh)),
        modules_(modules),
        stars_(mesh_.nodes),
        degrees_(mesh_.nodes),
        is_terminal_(mesh_.nodes) {
    is_terminal_[mesh_.source] = true;
    for (const std::size_t sink : mesh_.sinks) is_terminal_[sink] = true;
    for (std::size_t i = 0; i < mesh_.links.size(); ++i) attach(i);
    for (std::size_t node = 0; node < mesh_.nodes; ++node) pending_.push_back(node);
    while (!pending_.empty()) {
      const std::size_t node = pending_.back();
      pending_.pop_back();
      if (!is_terminal_[node] && (degrees_[node] == 1 || degrees_[node] == 2)) bypass(node);
    }
  }

  [[nodiscard]] Mesh result() const {
    Section left{mesh_.source, {}, mesh_.sinks};
    for (std::size_t i = 0; i < is_attached_.size(); ++i) {
      if (is_attached_[i]) left.links.push_back(i);
    }
    Mesh mesh = SectionMeshes(mesh_)(left);
    mesh.threats = mesh_.threats;
    return mesh;
  }

 private:
  [[nodiscard]] bool is_free(std::size_t part) const { return !is_threatened(mesh_.threats, part); }

  /// Links are attached in the order of their numbers. One beside an earlier twin joins it.
  void attach(std::size_t index) {
    Link link = mesh_.links[index];
    is_attached_.push_back(false);
    if (is_free(mesh_.link_parts[index])) {
      if (!link.directed && link.from > link.to) std::swap(link.from, link.to);
      const std::uint64_t key = (link.from * mesh_.nodes + link.to) * 2 + (link.directed ? 1 : 0);
      const auto [twin, is_new] = by_ends_.try_emplace(key, index);
      if (!is_new) {
        std::size_t& part = mesh_.link_parts[twin->second];
        part = parallel_of(modules_, part, mesh_.link_parts[index]);
        return;
      }
    }
    is_attached_[index] = true;
    for (const std::size_t end : {link.from, link.to}) {
      stars_[end].push_back(index);
      ++degrees_[end];
    }
  }

  /// Returns the link's far end. The near one is gone for good, so `by_ends_` may keep its key.
  std::size_t detach(std::size_t index, std::size_t near) {
    const Link& link = mesh_.links[index];
    const std::size_t far = link.from == near ? link.to : link.from;
    is_attached_[index] = false;
    --degrees_[near];
    --degrees_[far];
    pending_.push_back(far);
    return far;
  }

  void bypass(std::size_t node) {
    std::vector<std::size_t>& star = stars_[node];
    star.erase(std::remove_if(star.begin(), star.end(), [&](auto i) { return !is_attached_[i]; }),
               star.end());
    if (star.size() == 1) return static_cast<void>(detach(star[0], node));
    const std::size_t first = star[0];
    const std::size_t second = star[1];
    const std::size_t before = mesh_.link_parts[first];
    const std::size_t after = mesh_.link_parts[second];
    if (!is_free(before) || !is_free(mesh_.node_parts[node]) || !is_free(after)) return;
    const auto leads = [&](std::size_t in, std::size_t out) {
      return (!mesh_.links[in].directed || mesh_.links[in].to == node) &&
             (!mesh_.links[out].directed || mesh_.links[out].from == node);
    };
    const bool onward = leads(first, second);
    const bool back = leads(second, first);
    Link link{detach(first, node), detach(second, node), onward != back};
    if (link.from == link.to || (!onward && !back)) return;
    if (!onward) std::swap(link.from, link.to);
    mesh_.add_link(link,
                   series_of(modules_, series_of(modules_, before, mesh_.node_parts[node]), after));
    attach(mesh_.links.size() - 1);
  }

  Mesh mesh_;
  Modules& modules_;
  std::vector<std::vector<std::size_t>> stars_;
  std::vector<std::size_t> degrees_;
  std::vector<bool> is_terminal_;
  std::vector<bool> is_attached_;
  std::unordered_map<std::uint64_t, std::size_t> by_ends_;
  std::vector<std::size_t> pending_;
};

}  // namespace grapopt::detail
