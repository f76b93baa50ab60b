// The modules of a network: its sections, and their links in series and in parallel.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/evaluate/modules/series_parallel.hpp"

namespace grapopt::detail {

class NetworkModules {
 public:
  NetworkModules(const Mesh& mesh, std::size_t variables)
      : mesh_(contracted(mesh)), meshes_(mesh_), modules_{variables, {}} {
    find_sections();
  }

  /// Of the whole system.
  Modules of_all_sinks() && {
    Gate all;
    std::vector<bool> is_reached(mesh_.nodes);
    for (const Section& section : sections_) {
      for (const std::size_t sink : section.sinks) is_reached[sink] = true;
      if (const std::size_t part = part_of(section); part != kNone) all.inputs.push_back(part);
    }
    all.needed = all.inputs.size();
    if (std::any_of(mesh_.sinks.begin(), mesh_.sinks.end(),
                    [&](auto i) { return !is_reached[i]; })) {
      return {modules_.variables, {Gate{1, {}}}};
    }
    const std::size_t last = modules_.variables + modules_.list.size() - 1;
    if (modules_.list.empty() || all.inputs != std::vector{last}) modules_.add(std::move(all));
    return std::move(modules_);
  }

  /// With an output for each sink. They share the modules of the sections on their way.
  Modules of_each_sink() && {
    std::vector<std::size_t> supply(mesh_.nodes, modules_.add(Gate{1, {}}));
    supply[mesh_.source] = modules_.add(Gate{});
    for (const Section& section : sections_) {
      std::vector<std::size_t> own;
      if (section.sinks.size() == 1) {
        own = {part_of(section)};
      } else {
        Mesh mesh = reduced(section);
        for (std::size_t i = 0; i < mesh.sinks.size(); ++i) own.push_back(modules_.add(Gate{}));
        mesh.selectors = own;
        modules_.add(std::move(mesh));
      }
      for (std::size_t i = 0; i < own.size(); ++i) {
        supply[section.sinks[i]] = series_of(modules_, supply[section.entry], own[i]);
      }
    }
    for (const std::size_t sink : mesh_.sinks) modules_.outputs.push_back(supply[sink]);
    return std::move(modules_);
  }

 private:
  /// Outward from the source. Those that causes tie together, and all on the way to them, are one.
  void find_sections() {
    std::vector<bool> leads_to_threat(mesh_.nodes);
    const auto is_tied = [&](const Section& section, std::size_t index) {
      const auto holds = [&](std::size_t end) {
        return end != section.entry &&
               (leads_to_threat[end] || is_threatened(mesh_.threats, mesh_.node_parts[end]));
      };
      return holds(mesh_.links[index].from) || holds(mesh_.links[index].to) ||
             is_threatened(mesh_.threats, mesh_.link_parts[index]);
    };
    Section tied{mesh_.source, {}, {}};
    for (Section& section : sections_of(mesh_)) {
      if (std::any_of(section.links.begin(), section.links.end(),
                      [&](std::size_t index) { return is_tied(section, index); })) {
        leads_to_threat[section.entry] = true;
        absorb(tied, section);
      } else {
        sections_.push_back(std::move(section));
      }
    }
    if (!tied.links.empty()) {
      sections_.push_back(std::move(tied));
      has_tied_section_ = true;
    }
    std::reverse(sections_.begin(), sections_.end());
  }

  Mesh reduced(const Section& section) {
    Mesh mesh = meshes_(section);
    if (has_tied_section_ && &section == sections_.data()) mesh.threats = mesh_.threats;
    // With one sink of its own, the ways of the links at its two ends no longer matter.
    if (mesh.sinks.size() == 1 && mesh.is_directed()) mesh = trimmed(contracted(mesh));
    return mesh.links.size() <= 1 ? mesh : SeriesParallel(std::move(mesh), modules_).result();
  }

  /// The part that works while all the section's sinks are supplied; `kNone` if they always are.
  std::size_t part_of(const Section& section) {
    Mesh mesh = reduced(section);
    if (mesh.sinks.empty()) return kNone;
    if (mesh.links.size() != 1 || !mesh.threats.empty()) return modules_.add(std::move(mesh));
    return series_of(modules_, mesh.link_parts[0], mesh.node_parts[mesh.sinks[0]]);
  }

  Mesh mesh_;
  SectionMeshes meshes_;
  Modules modules_;
  std::vector<Section> sections_;
  bool has_tied_section_ = false;
};

}  // namespace grapopt::detail
