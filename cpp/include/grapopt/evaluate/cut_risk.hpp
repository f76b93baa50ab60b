// What the minimal cut sets say of the risk: the likeliest, and each variable's share.
// Fussell (1975), How to hand-calculate system reliability and safety characteristics.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <queue>
#include <utility>
#include <vector>

#include "grapopt/evaluate/diagram/decisions.hpp"
#include "grapopt/evaluate/minimal_sets.hpp"

namespace grapopt {

struct CutSet {
  std::vector<std::size_t> members;  ///< Sorted.
  double probability = 1;            ///< That all of them have failed.
};

namespace detail {

/// Each row of the components' chances, followed by those of the diagram's events.
inline std::vector<std::vector<Probability>> with_events(
    const Diagram& diagram, std::vector<std::vector<Probability>> rows) {
  for (std::vector<Probability>& row : rows) {
    require_probabilities(row, diagram.components());
    row.insert(row.end(), diagram.events().begin(), diagram.events().end());
  }
  return rows;
}

/// With the variables fixed that are certain in every row. A link that was never built would
/// otherwise stand in cut sets, and make those that lead only to it seem to matter.
inline Graph settled(Graph graph, const std::vector<std::vector<Probability>>& rows) {
  for (Level& level : graph.levels) {
    const auto never = [&](double Probability::* side) {
      return std::all_of(rows.begin(), rows.end(),
                         [&](const auto& row) { return row[level.component].*side == 0; });
    };
    const bool is_down = never(&Probability::works);
    if (!is_down && !never(&Probability::fails)) continue;
    for (Node& node : level.nodes) node.down = node.up = is_down ? node.down : node.up;
  }
  return graph;
}

/// For each variable, a diagram that fails where some minimal cut set that holds it has failed.
class CutUnions {
 public:
  CutUnions(const MinimalSets& cuts, std::size_t levels, std::size_t memory_limit, const Stop& stop)
      : decisions_(static_cast<std::uint32_t>(levels)), memory_limit_(memory_limit), stop_(stop) {
    const std::vector<MinimalSets::Id> ids = cuts.parts();
    std::vector<bool> is_member(levels);
    // By family: where none of its sets has failed, and none of those that hold one variable.
    std::vector<Ref> all(std::size_t{cuts.root()} + kFirstNode, kWorks);
    std::vector<Ref> some = all;
    all[MinimalSets::kEmptySet] = kFails;
    for (const MinimalSets::Id id : ids) {
      const MinimalSets::Family& family = cuts[id];
      is_member[family.depth] = true;
      all[id] = join(family.depth, all[family.without], all[family.with]);
    }
    roots_.assign(levels, kWorks);
    for (std::size_t depth = 0; depth < levels; ++depth) {
      if (!is_member[depth]) continue;
      for (const MinimalSets::Id id : ids) {
        const MinimalSets::Family& family = cuts[id];
        some[id] = family.depth > depth ? kWorks
                   : family.depth == depth
                       ? join(depth, kWorks, all[family.with])
                       : join(family.depth, some[family.without], some[family.with]);
      }
      roots_[depth] = some[cuts.root()];
    }
  }

  /// The chance of each union, by variable.
  [[nodiscard]] std::vector<double> chances(const Graph& graph,
                                            const std::vector<Probability>& variables) const {
    std::vector<double> failing(decisions_.size());
    failing[kFails] = 1;
    for (Ref ref = kFirstNode; ref < failing.size(); ++ref) {
      const Decision node = decisions_[ref];
      const Probability p = variables[graph.levels[node.depth].component];
      failing[ref] = p.fails * failing[node.down] + p.works * failing[node.up];
    }
    std::vector<double> found(variables.size());
    for (std::size_t depth = 0; depth < roots_.size(); ++depth)
      found[graph.levels[depth].component] = failing[roots_[depth]];
    return found;
  }

 private:
  static constexpr std::size_t kStepsPerCheck = 4096;
  /// Steps that make no node take no memory, so the limit on memory bounds them too.
  static constexpr std::size_t kBytesPerStep = 4;

  /// If the variable works only the sets `without` it can fail, and else those `with` it too.
  Ref join(std::size_t depth, Ref without, Ref with) {
    decisions_.start(kFails, without, with, Decisions::kUnlimited);
    Ref both = Decisions::kPending;
    while (both == Decisions::kPending) {
      if (steps_ == 0) grant_steps();
      --steps_;
      both = decisions_.resume(steps_);
    }
    return decisions_.make(static_cast<std::uint32_t>(depth), both, without);
  }

  void grant_steps() {
    stop_.check();
    granted_ += steps_ = kStepsPerCheck;
    const std::uint64_t bytes = std::max(decisions_.bytes_with(steps_), granted_ * kBytesPerStep);
    if (bytes > std::min<std::uint64_t>(memory_limit_, Decisions::kMostBytes)) {
      throw LimitError(text("the unions of cut sets need more than the memory limit of ",
                            mebibytes(memory_limit_), " MiB"));
    }
  }

  Decisions decisions_;
  std::vector<Ref> roots_;  ///< By depth.
  std::size_t memory_limit_;
  const Stop& stop_;
  std::size_t steps_ = 0;
  std::size_t granted_ = 0;
};

}  // namespace detail

/// For each row of the components' chances and each variable of a monotone system: given that the
/// system has failed, the chance that a minimal cut set with that variable has. It is exact.
inline std::vector<std::vector<double>> fussell_vesely(
    const Diagram& diagram, const std::vector<std::vector<Probability>>& rows,
    std::size_t memory_limit = kDefaultMemoryLimit, const Stop& stop = {}) {
  const auto variables = detail::with_events(diagram, rows);
  const detail::Graph graph = detail::settled(diagram.graph(), variables);
  const detail::CutUnions unions({graph, detail::kFails, {kNone, kNone, memory_limit}, stop},
                                 graph.levels.size(), memory_limit, stop);
  std::vector<std::vector<double>> shares;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    stop.check();
    const double fails = diagram.evaluate(rows[row]).fails;
    shares.push_back(unions.chances(graph, variables[row]));
    for (double& share : shares.back()) share = fails > 0 ? std::min(1.0, share / fails) : 0;
  }
  return shares;
}

/// At most `count` minimal cut sets of a monotone system, the likeliest first. A variable that is
/// certain to work or to fail is in none. Of the options, `limit` is not used.
inline std::vector<CutSet> likeliest_cut_sets(const Diagram& diagram,
                                              const std::vector<Probability>& components,
                                              std::size_t count, const SetOptions& options = {},
                                              const Stop& stop = {}) {
  using detail::MinimalSets;
  const auto rows = detail::with_events(diagram, {components});
  const detail::Graph graph = detail::settled(diagram.graph(), rows);
  const MinimalSets cuts(graph, detail::kFails, options, stop);
  const auto variable = [&](MinimalSets::Id id) { return graph.levels[cuts[id].depth].component; };

  // The chance of each family's likeliest set, so a best-first search meets the sets in order.
  std::vector<double> best(std::size_t{cuts.root()} + detail::kFirstNode);
  best[MinimalSets::kEmptySet] = 1;
  for (const MinimalSets::Id id : cuts.parts())
    best[id] = std::max(best[cuts[id].without], rows[0][variable(id)].fails * best[cuts[id].with]);

  using Start = std::pair<CutSet, MinimalSets::Id>;
  const auto is_worse = [&](const Start& a, const Start& b) {
    return a.first.probability * best[a.second] < b.first.probability * best[b.second];
  };
  std::priority_queue<Start, std::vector<Start>, decltype(is_worse)> open(is_worse);
  std::size_t bytes = 0;
  const auto is_open = [&](const CutSet& set, MinimalSets::Id id) {
    return id != MinimalSets::kNoSet && set.members.size() + cuts[id].smallest <= options.max_size;
  };
  if (is_open({}, cuts.root())) open.emplace(CutSet{}, cuts.root());
  std::vector<CutSet> found;
  while (!open.empty() && found.size() < count) {
    stop.check();
    auto [set, id] = open.top();
    open.pop();
    while (id != MinimalSets::kEmptySet && is_open(set, id)) {
      Start other{set, cuts[id].with};
      other.first.members.push_back(variable(id));
      other.first.probability *= rows[0][variable(id)].fails;
      Start next{std::move(set), cuts[id].without};
      if (is_worse(next, other)) std::swap(next, other);
      bytes += sizeof(Start) + other.first.members.size() * sizeof(std::size_t);
      if (bytes > options.memory_limit) {
        throw LimitError(detail::text("the cut sets need more than the memory limit of ",
                                      detail::mebibytes(options.memory_limit), " MiB"));
      }
      if (is_open(other.first, other.second)) open.push(std::move(other));
      set = std::move(next.first);
      id = next.second;
    }
    if (!is_open(set, id)) continue;
    std::sort(set.members.begin(), set.members.end());
    found.push_back(std::move(set));
  }
  return found;
}

}  // namespace grapopt
