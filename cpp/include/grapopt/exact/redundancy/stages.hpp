// A diagram whose levels each have a menu, with series and parallel modules merged into one level.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "grapopt/evaluate/diagram/reduce.hpp"
#include "grapopt/exact/redundancy/subsystem_menus.hpp"

namespace grapopt::detail {

/// The menus of components, of components that do not matter, and of modules. The stages of
/// different orders share them.
class MenuCache {
 public:
  MenuCache(const Question& question, SubsystemMenus& basic)
      : question_(question), basic_(basic), spare_(question.limits()) {
    for (const Menu& menu : basic.menus) {
      const std::vector<double> least = menu.least();
      for (std::size_t r = 0; r < least.size(); ++r) spare_[r] -= least[r];
    }
  }

  [[nodiscard]] const Menu& basic(std::size_t component) const { return basic_.menus[component]; }

  /// Only what a mix uses counts.
  const Menu& idle(std::size_t component) {
    auto entry = idle_.find(component);
    if (entry == idle_.end()) {
      Menu menu = basic(component);
      for (std::size_t i = 0; i < menu.size(); ++i) menu[i].chance = menu[i].optimistic = {1, 0};
      entry = idle_.emplace(component, menu.subset(menu.undominated())).first;
    }
    return entry->second;
  }

  /// Null if there are more than `max_pairs` to try, or none that fits.
  const Menu* module(const Menu& first, const Menu& second, Joint joint, std::size_t max_pairs) {
    auto entry = modules_.find({&first, &second, joint});
    if (entry == modules_.end()) entry = modules_.find({&second, &first, joint});
    if (entry == modules_.end()) {
      const bool affordable = held_ <= question_.tracker().context().memory_limit / 4;
      if (first.size() * second.size() > max_pairs || !affordable) return nullptr;
      question_.tracker().stop().check();
      std::vector<double> room = spare_;
      for (const auto& least : {first.least(), second.least()}) {
        for (std::size_t r = 0; r < room.size(); ++r) room[r] += least[r];
      }
      Menu joined = join(first, second, joint, room, basic_.traceback);
      held_ += joined.size() * (2 * sizeof(Mix) + room.size() * sizeof(double));
      entry = modules_.emplace(Key{&first, &second, joint}, std::move(joined)).first;
    }
    return entry->second.size() == 0 ? nullptr : &entry->second;
  }

 private:
  using Key = std::tuple<const Menu*, const Menu*, Joint>;

  const Question& question_;
  SubsystemMenus& basic_;
  std::vector<double> spare_;
  std::map<std::size_t, Menu> idle_;
  std::map<Key, Menu> modules_;
  std::size_t held_ = 0;
};

enum class Verdict : std::uint8_t {
  proved,      ///< No design answers the question any more.
  unfinished,  ///< The effort allowed ran out.
  too_coarse,  ///< A saturated mix looked better than it is, so the menus must grow.
};

/// Offers a design, given by its mixes. Returns false if the menus are too coarse.
using Accept = std::function<bool(const std::vector<const Mix*>&)>;

struct Stages {
  Graph graph;
  std::vector<const Menu*> menus;  ///< By level.

  [[nodiscard]] std::size_t size() const { return menus.size(); }

  /// Whether the system works exactly if every level that matters does.
  [[nodiscard]] bool in_series() const {
    return graph.root != kFails &&
           std::all_of(graph.levels.begin(), graph.levels.end(), [](const Level& level) {
             return level.nodes.empty() ||
                    (level.nodes.size() == 1 && level.nodes[0].down == kFails);
           });
  }
};

/// How two neighbouring levels of a reduced graph form a module, if they do.
inline std::optional<Joint> joint_of(const Level& upper, const Level& lower) {
  bool series = true;
  bool parallel = true;
  for (const Node node : upper.nodes) {
    const Node down = children(lower, node.down);
    const Node up = children(lower, node.up);
    series = series && down.up == down.down && up.down == down.down;
    parallel = parallel && down.up == up.up && up.down == up.up;
    if (!series && !parallel) return std::nullopt;
  }
  return series ? Joint::series : Joint::parallel;
}

/// Moves the components that never matter to empty levels at the end.
inline Stages plain_stages(const Graph& graph, MenuCache& cache) {
  Stages stages{{graph.root, {}}, {}};
  std::vector<std::size_t> idle;
  const Level* previous = nullptr;
  for (const Level& level : graph.levels) {
    const bool matters = std::any_of(level.nodes.begin(), level.nodes.end(),
                                     [](Node node) { return node.down != node.up; });
    if (matters) {
      stages.graph.levels.push_back(level);
      stages.menus.push_back(&cache.basic(level.component));
      previous = &level;
      continue;
    }
    idle.push_back(level.component);
    if (level.nodes.empty()) continue;
    if (previous == nullptr) {
      stages.graph.root = children(level, stages.graph.root).up;
      continue;
    }
    for (Node& node : stages.graph.levels.back().nodes) {
      node = {children(level, node.down).up, children(level, node.up).up};
    }
  }
  for (const std::size_t component : idle) {
    stages.graph.levels.push_back({component, {}});
    stages.menus.push_back(&cache.idle(component));
  }
  return stages;
}

/// A module's menu is exact, where the bound over its separate levels is optimistic. With
/// `keep_chain`, levels in series with the whole system stay apart, for the series search.
inline Stages merge_modules(Stages apart, MenuCache& cache, std::size_t max_pairs,
                            bool keep_chain) {
  Stages merged{{apart.graph.root, {}}, {}};
  std::vector<Level>& levels = merged.graph.levels;
  // Whether a path may have reached the working terminal above each level.
  std::vector<bool> bypassed;
  for (std::size_t depth = 0; depth < apart.size(); ++depth) {
    bypassed.push_back(
        !levels.empty() &&
        (bypassed.back() || std::any_of(levels.back().nodes.begin(), levels.back().nodes.end(),
                                        [](Node node) { return node.up == kWorks; })));
    levels.push_back(std::move(apart.graph.levels[depth]));
    merged.menus.push_back(apart.menus[depth]);
    while (levels.size() > 1 && !levels.back().nodes.empty()) {
      const std::size_t top = levels.size() - 2;
      const auto joint = joint_of(levels[top], levels.back());
      const bool in_chain =
          !bypassed[top] && levels[top].nodes.size() == 1 && levels[top].nodes[0].down == kFails;
      if (!joint || (keep_chain && in_chain)) break;
      const Menu* menu = cache.module(*merged.menus[top], *merged.menus.back(), *joint, max_pairs);
      if (menu == nullptr) break;
      for (Node& node : levels[top].nodes) {
        node = {children(levels.back(), node.down).down, children(levels.back(), node.up).up};
      }
      levels.pop_back();
      bypassed.pop_back();
      merged.menus.pop_back();
      merged.menus.back() = menu;
    }
  }
  return merged;
}

inline Stages make_stages(const Graph& reduced, MenuCache& cache, std::size_t max_pairs) {
  Stages stages = merge_modules(plain_stages(reduced, cache), cache, max_pairs, true);
  if (stages.in_series()) return stages;
  return merge_modules(std::move(stages), cache, max_pairs, false);
}

}  // namespace grapopt::detail
