// Minimal path and cut sets, read off a decision diagram.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "grapopt/evaluate/diagram.hpp"

namespace grapopt {

/// Each is sorted; smaller sets come first.
using ComponentSets = std::vector<std::vector<std::size_t>>;

struct SetOptions {
  std::size_t max_size = kNone;   ///< Larger sets are left out.
  std::size_t limit = 1'000'000;  ///< More sets than this are a `LimitError`.
  std::size_t memory_limit = kDefaultMemoryLimit;
};

namespace detail {

/// The minimal sets that lead to one terminal, as a zero-suppressed diagram. A node's sets are
/// those without its component, and those with it that would not do without.
class MinimalSets {
 public:
  using Id = std::uint32_t;
  static constexpr Id kNoSet = 0;
  static constexpr Id kEmptySet = 1;

  struct Family {
    std::size_t depth;
    Id without, with;
    std::size_t smallest;
  };

  MinimalSets(const Graph& graph, Ref goal, const SetOptions& options, const Stop& stop)
      : graph_(graph), goal_(goal), options_(options), stop_(stop) {
    families_ = {{kNone, kNoSet, kNoSet, kNone}, {kNone, kNoSet, kNoSet, 0}};
    first_node_.push_back(0);
    for (const Level& level : graph.levels) {
      first_node_.push_back(first_node_.back() + level.nodes.size());
    }
    std::vector<Id> below(kFirstNode, kNoSet);
    below[goal] = kEmptySet;
    for (std::size_t depth = graph.levels.size(); depth-- > 0;) {
      std::vector<Id> row{below[0], below[1]};
      for (const Node node : graph.levels[depth].nodes) {
        const auto [out, in] = branches(node);
        row.push_back(family(depth, below[out], insufficient({below[in], depth + 1, out})));
      }
      below = std::move(row);
    }
    root_ = below[graph.root];
  }

  [[nodiscard]] Id root() const { return root_; }
  [[nodiscard]] const Family& operator[](Id id) const { return families_[id]; }

  /// The families that make up the root, each after its own parts. The two trivial ones are left
  /// out.
  [[nodiscard]] std::vector<Id> parts() const {
    std::vector<bool> is_part(families_.size());
    is_part[root_] = true;
    std::vector<Id> ids;
    for (Id id = root_; id > kEmptySet; --id) {
      if (!is_part[id]) continue;
      ids.push_back(id);
      is_part[families_[id].without] = is_part[families_[id].with] = true;
    }
    std::reverse(ids.begin(), ids.end());
    return ids;
  }

  [[nodiscard]] ComponentSets list() {
    ComponentSets sets;
    std::vector<std::size_t> set;
    std::vector<std::pair<Id, std::size_t>> pending{{root_, 0}};
    while (!pending.empty()) {
      auto [id, size] = pending.back();
      pending.pop_back();
      set.resize(size);
      for (; id != kNoSet && set.size() + families_[id].smallest <= options_.max_size;
           id = families_[id].with) {
        if (id == kEmptySet) {
          keep(set, sets);
          break;
        }
        pending.emplace_back(families_[id].without, set.size());
        set.push_back(graph_.levels[families_[id].depth].component);
      }
    }
    std::sort(sets.begin(), sets.end(), [](const auto& a, const auto& b) {
      return a.size() != b.size() ? a.size() < b.size() : a < b;
    });
    return sets;
  }

 private:
  /// Asks for the sets of `id` that do not lead from `ref`, at `depth`, to the goal.
  struct Query {
    Id id;
    std::size_t depth;
    Ref ref;
  };

  /// Where a node leads if its component is out of the set, and if it is in.
  [[nodiscard]] std::pair<Ref, Ref> branches(Node node) const {
    return goal_ == kWorks ? std::pair(node.down, node.up) : std::pair(node.up, node.down);
  }

  void spend(std::size_t bytes) {
    if (++steps_ % 4096 == 0) stop_.check();
    bytes_ += bytes;
    if (bytes_ > options_.memory_limit || families_.size() >> 31 != 0) {
      throw LimitError(text("the minimal sets need more than the memory limit of ",
                            mebibytes(options_.memory_limit), " MiB"));
    }
  }

  void keep(const std::vector<std::size_t>& set, ComponentSets& sets) {
    if (sets.size() == options_.limit) {
      throw LimitError(text("there are more than ", options_.limit,
                            " minimal sets; give a max_size, or raise the limit"));
    }
    spend(48 + set.size() * sizeof(std::size_t));
    sets.push_back(set);
    std::sort(sets.back().begin(), sets.back().end());
  }

  Id family(std::size_t depth, Id without, Id with) {
    if (with == kNoSet || families_[with].smallest >= options_.max_size) return without;
    const auto [place, added] = by_depth_[depth].try_emplace(std::uint64_t{without} << 32 | with,
                                                             static_cast<Id>(families_.size()));
    if (added) {
      spend(96);
      families_.push_back({depth, without, with,
                           std::min(families_[without].smallest, families_[with].smallest + 1)});
    }
    return place->second;
  }

  [[nodiscard]] std::uint64_t key(const Query& query) const {
    return std::uint64_t{first_node_[query.depth] + query.ref - kFirstNode} << 31 | query.id;
  }

  [[nodiscard]] std::optional<Id> known(const Query& query) const {
    if (query.id == kNoSet || query.ref == goal_) return kNoSet;
    if (query.ref < kFirstNode) return query.id;
    const auto found = answers_.find(key(query));
    return found == answers_.end() ? std::nullopt : std::optional(found->second);
  }

  /// Keeps its own stack, because a system may have more levels than the call stack has room for.
  Id insufficient(const Query& asked) {
    std::vector<Query> stack;
    if (!known(asked)) stack.push_back(asked);
    while (!stack.empty()) {
      const Query query = stack.back();
      const auto [out, in] = branches(graph_.levels[query.depth].nodes[query.ref - kFirstNode]);
      const Family sets = families_[query.id];
      const bool splits = sets.depth == query.depth;
      const Query without{splits ? sets.without : query.id, query.depth + 1, out};
      const Query with{splits ? sets.with : kNoSet, query.depth + 1, in};
      const std::optional<Id> low = known(without);
      const std::optional<Id> high = known(with);
      if (low && high) {
        spend(48);
        answers_[key(query)] = family(query.depth, *low, *high);
        stack.pop_back();
      } else {
        stack.push_back(low ? with : without);
      }
    }
    return known(asked).value_or(kNoSet);
  }

  const Graph& graph_;
  Ref goal_;
  SetOptions options_;
  const Stop& stop_;
  std::vector<std::size_t> first_node_;
  std::vector<Family> families_;
  std::vector<std::unordered_map<std::uint64_t, Id>> by_depth_{graph_.levels.size()};
  std::unordered_map<std::uint64_t, Id> answers_;
  std::size_t bytes_ = 0;
  std::size_t steps_ = 0;
  Id root_ = kNoSet;
};

}  // namespace detail

/// The least sets of components that keep a monotone system up by working.
inline ComponentSets minimal_path_sets(const Diagram& diagram, const SetOptions& options = {},
                                       const Stop& stop = {}) {
  return detail::MinimalSets(diagram.graph(), detail::kWorks, options, stop).list();
}

/// The least sets of components that bring a monotone system down by failing.
inline ComponentSets minimal_cut_sets(const Diagram& diagram, const SetOptions& options = {},
                                      const Stop& stop = {}) {
  return detail::MinimalSets(diagram.graph(), detail::kFails, options, stop).list();
}

}  // namespace grapopt
