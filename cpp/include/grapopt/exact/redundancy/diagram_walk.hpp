// A depth-first walk over partial designs in the order of a diagram's levels. A partial design is
// the probability of being at each node of the next level, and its bound is the mean of theirs.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "grapopt/exact/redundancy/adaptive_bound.hpp"

namespace grapopt::detail {

/// What the walks over one order share.
struct SearchPlan {
  Stages stages;
  std::vector<AdaptiveBound> bounds;  ///< Filled; the first should be the strongest.
  std::vector<std::vector<std::pair<double, std::size_t>>> by_weight;  ///< Each level's mixes.
  std::vector<std::vector<double>> reserved;  ///< The least that deeper levels use.

  SearchPlan(Stages planned, std::vector<AdaptiveBound> filled)
      : stages(std::move(planned)),
        bounds(std::move(filled)),
        by_weight(stages.size()),
        reserved(stages.size()) {
    std::vector<double> deeper(stages.menus.front()->resources());
    for (std::size_t depth = stages.size(); depth-- > 0;) {
      const Menu& menu = *stages.menus[depth];
      for (std::size_t i = 0; i < menu.size(); ++i) {
        by_weight[depth].emplace_back(bounds[0].weigh(menu.use(i)), i);
      }
      std::sort(by_weight[depth].begin(), by_weight[depth].end());
      reserved[depth] = deeper;
      const std::vector<double> least = menu.least();
      for (std::size_t r = 0; r < least.size(); ++r) deeper[r] += least[r];
    }
  }
};

/// The share of the tree that one walk takes: the branches at `depth` that hash to `index`.
struct Shard {
  std::size_t index = 0;
  std::size_t count = 1;
  std::size_t depth = kNone;
};

/// Only reads the question, so walks may run side by side.
class alignas(64) DiagramWalk {
 public:
  enum class Pause : std::uint8_t { done, out_of_work, at_design };

  DiagramWalk(const Question& question, const SearchPlan& plan, Shard shard = {})
      : question_(question),
        plan_(plan),
        shard_(shard),
        resources_(question.slots()),
        frames_(plan.stages.size()),
        budgets_(plan.bounds.size()),
        room_(resources_) {
    for (Frame& frame : frames_) frame.used.resize(resources_);
    const Ref root = plan.stages.graph.root;
    Frame above;
    above.failed_if_down = root == kFails ? 1 : 0;
    if (root >= kFirstNode) above.live.push_back({root, 1, 0});
    branch(0, above, Probability::of_failing(1));
  }

  /// Goes on for about `work` multiplications, or to the next design that may answer the question.
  Pause run(double work) {
    for (const double end = work_ + work; work_ < end;) {
      Frame& frame = frames_[depth_];
      if (frame.open.empty() || frame.open.back().first > question_.max_failure()) {
        if (depth_ == 0) return Pause::done;
        --depth_;
        continue;
      }
      std::tie(frame.bound, frame.chosen) = frame.open.back();
      frame.open.pop_back();
      if (depth_ == shard_.depth && path_hash(depth_) % shard_.count != shard_.index) continue;
      if (depth_ + 1 == frames_.size()) return Pause::at_design;
      descend(depth_++);
    }
    return Pause::out_of_work;
  }

  /// After `at_design`: the mixes chosen, if they still answer the question.
  [[nodiscard]] std::vector<const Mix*> design() const {
    const Frame& last = frames_.back();
    const Menu& menu = *plan_.stages.menus.back();
    const Probability chance = menu[last.chosen].optimistic;
    const double failure = chance.fails * last.failed_if_down + chance.works * last.failed_if_up;
    if (failure > question_.max_failure() ||
        (resources_ > 0 &&
         last.used[0] + menu.use(last.chosen)[0] > question_.budget_at(failure))) {
      return {};
    }
    std::vector<const Mix*> mixes;
    for (std::size_t depth = 0; depth < frames_.size(); ++depth) {
      mixes.push_back(&(*plan_.stages.menus[depth])[frames_[depth].chosen]);
    }
    return mixes;
  }

  /// The bounds worked out since the last call.
  std::uint64_t take_count() { return std::exchange(count_, 0); }

  struct TreeEstimate {
    double work = 0;
    std::vector<double> branches;  ///< By depth.
  };

  /// Knuth's estimate of the tree, from random dives. It spends the walk.
  TreeEstimate estimate_tree(double work, Random& random) {
    TreeEstimate sums{0, std::vector<double>(frames_.size())};
    double dives = 0;
    for (; dives < kMaxDives && (work_ < work || dives == 0); ++dives) {
      double copies = 1;
      for (std::size_t depth = 0; !frames_[depth].open.empty(); ++depth) {
        Frame& frame = frames_[depth];
        sums.branches[depth] += copies * static_cast<double>(frame.open.size());
        if (depth + 1 == frames_.size()) break;
        copies = std::min(copies / dive_into(frame, random), 1e250);
        const double before = work_;
        descend(depth);
        sums.work += copies * (work_ - before);
      }
    }
    sums.work /= dives;
    for (double& branches : sums.branches) branches /= dives;
    return sums;
  }

 private:
  static constexpr double kMaxDives = 5000;
  static constexpr int kLossRounds = 12;

  /// A node of the next level, and its probability if this level's subsystem fails or works.
  struct Live {
    Ref ref;
    double if_down, if_up;
  };
  struct Frame {
    double failed_if_down = 0, failed_if_up = 0;
    std::vector<Live> live;
    std::vector<double> used;                          ///< By the levels above.
    std::vector<std::pair<double, std::size_t>> open;  ///< Bounds and mixes, the best last.
    std::size_t chosen = 0;
    double bound = 0;  ///< Of the mix chosen.
    std::uint64_t path = 0;
  };

  [[nodiscard]] std::uint64_t path_hash(std::size_t depth) const {
    std::uint64_t state = frames_[depth].path + frames_[depth].chosen;
    return split_mix(state);
  }

  /// Chooses a branch, the likelier the more slack it has, because those hold most of the tree.
  /// Returns the probability of the choice.
  double dive_into(Frame& frame, Random& random) const {
    const double allowed = question_.max_failure();
    const auto weight = [&](double bound) {
      const double slack = allowed > 0 ? 1.1 - bound / allowed : 1;
      return slack * slack * slack;
    };
    double total = 0;
    for (const auto& branch : frame.open) total += weight(branch.first);
    double left = total * random.uniform();
    std::size_t i = frame.open.size() - 1;
    while (i > 0 && (left -= weight(frame.open[i].first)) > 0) --i;
    std::tie(frame.bound, frame.chosen) = frame.open[i];
    return weight(frame.open[i].first) / total;
  }

  void descend(std::size_t depth) {
    const Frame& frame = frames_[depth];
    const Menu& menu = *plan_.stages.menus[depth];
    Frame& next = frames_[depth + 1];
    for (std::size_t r = 0; r < resources_; ++r)
      next.used[r] = frame.used[r] + menu.use(frame.chosen)[r];
    next.path = path_hash(depth);
    branch(depth + 1, frame, menu[frame.chosen].optimistic);
  }

  /// Carries the probabilities through a level. Returns whether its subsystem can still matter.
  bool spread(std::size_t depth, const Frame& above, Probability chance) {
    Frame& frame = frames_[depth];
    const std::vector<Node>& nodes = plan_.stages.graph.levels[depth].nodes;
    slots_.resize(std::max(slots_.size(), plan_.stages.graph.refs(depth + 1)));
    frame.live.clear();
    const auto slot = [&](Ref ref) -> Live& {
      if (slots_[ref] >= frame.live.size() || frame.live[slots_[ref]].ref != ref) {
        slots_[ref] = frame.live.size();
        frame.live.push_back({ref, 0, 0});
      }
      return frame.live[slots_[ref]];
    };
    frame.failed_if_down = frame.failed_if_up =
        chance.fails * above.failed_if_down + chance.works * above.failed_if_up;
    bool matters = false;
    for (const Live& live : above.live) {
      const double mass = chance.fails * live.if_down + chance.works * live.if_up;
      if (mass == 0) continue;
      const Node node = nodes[live.ref - kFirstNode];
      matters = matters || node.down != node.up;
      if (node.down == kFails) frame.failed_if_down += mass;
      if (node.up == kFails) frame.failed_if_up += mass;
      if (node.down >= kFirstNode) slot(node.down).if_down += mass;
      if (node.up >= kFirstNode) slot(node.up).if_up += mass;
    }
    work_ += static_cast<double>(8 * above.live.size() + 40);
    return matters;
  }

  /// Lists the mixes of a level that may still lead to a better design.
  void branch(std::size_t depth, const Frame& above, Probability chance_above) {
    const bool matters = spread(depth, above, chance_above);
    Frame& frame = frames_[depth];
    const auto& bounds = plan_.bounds;
    for (std::size_t r = 0; r < resources_; ++r) room_[r] = question_.limits()[r] - frame.used[r];
    const bool prices_failure = question_.max_total() < kInfinity;
    if (prices_failure) room_[0] = question_.budget_at(above.bound) - frame.used[0];
    for (std::size_t k = 0; k < bounds.size(); ++k) budgets_[k] = bounds[k].weigh(room_.data());
    for (std::size_t r = 0; r < resources_; ++r) room_[r] -= plan_.reserved[depth][r];
    const Menu& menu = *plan_.stages.menus[depth];
    const double allowed = question_.max_failure();
    frame.open.clear();
    Probability seen{0, 0};  // The bounds at the last mix tried, which no dearer mix improves on.
    for (const auto& [weight, i] : plan_.by_weight[depth]) {
      const Probability chance = menu[i].optimistic;
      work_ += 2;
      if (chance.fails * seen.fails + chance.works * seen.works > allowed) continue;
      seen = conditional_bounds(depth, bounds[0], budgets_[0] - weight);
      if (seen.works > allowed) break;
      double bound = chance.fails * seen.fails + chance.works * seen.works;
      if (bound > allowed || !fits(menu.use(i), room_)) continue;
      for (std::size_t k = 1; k < bounds.size() && bound <= allowed; ++k) {
        const Probability other =
            conditional_bounds(depth, bounds[k], budgets_[k] - bounds[k].weigh(menu.use(i)));
        bound = std::max(bound, chance.fails * other.fails + chance.works * other.works);
      }
      if (prices_failure) bound = with_expected_loss(depth, i, bound, above.bound);
      if (bound <= allowed) frame.open.emplace_back(bound, i);
      if (!matters && resources_ <= 1) break;
    }
    std::sort(frame.open.rbegin(), frame.open.rend());
    ++count_;
  }

  /// A bound's expected loss comes out of the budget, which raises the bound in turn. The budgets
  /// already allow for an unreliability of `charged`.
  double with_expected_loss(std::size_t depth, std::size_t mix, double bound, double charged) {
    const Menu& menu = *plan_.stages.menus[depth];
    const Probability chance = menu[mix].optimistic;
    double before = charged;
    for (int round = 0; round < kLossRounds && before < bound && bound <= question_.max_failure();
         ++round) {
      before = bound;
      const double cut = question_.budget_at(charged) - question_.budget_at(bound);
      if (menu.use(mix)[0] > room_[0] - cut) return kInfinity;
      for (std::size_t k = 0; k < plan_.bounds.size(); ++k) {
        const AdaptiveBound& table = plan_.bounds[k];
        const double budget = budgets_[k] - table.weigh(menu.use(mix)) - table.first_weight() * cut;
        const Probability other = conditional_bounds(depth, table, budget);
        bound = std::max(bound, chance.fails * other.fails + chance.works * other.works);
      }
    }
    return std::max(bound, charged);
  }

  /// The bound on unreliability if this level's subsystem works, and if it fails.
  Probability conditional_bounds(std::size_t depth, const AdaptiveBound& bound, double budget) {
    const std::size_t cell = bound.cell(depth + 1, budget);
    if (cell == kNone) return {2, 2};
    const Frame& frame = frames_[depth];
    const double* row = bound.row(depth + 1, cell);
    Probability sums{frame.failed_if_up, frame.failed_if_down};
    for (const Live& live : frame.live) {
      sums.works += live.if_up * row[live.ref];
      sums.fails += live.if_down * row[live.ref];
    }
    work_ += static_cast<double>(frame.live.size() + 6);
    return sums;
  }

  const Question& question_;
  const SearchPlan& plan_;
  Shard shard_;
  std::size_t resources_;
  std::vector<Frame> frames_;
  std::vector<std::size_t> slots_;
  std::vector<double> budgets_;
  std::vector<double> room_;
  std::size_t depth_ = 0;
  double work_ = 0;
  std::uint64_t count_ = 0;
};

}  // namespace grapopt::detail
