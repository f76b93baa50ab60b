// Branch and bound over the strategies that have given numbers of swaps.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "grapopt/exact/swapping/boxes.hpp"
#include "grapopt/search/tracker.hpp"

namespace grapopt::detail {

/// Decides one swap after another. The bound lets each swap that is still open be chosen anew in
/// every state, which can only turn failed states into working ones. A system too large for a
/// truth table has no such bound, and all its strategies are visited.
class StrategyTree {
 public:
  /// What rounding may hide, as a share of the unreliability.
  static constexpr double kRounding = 1e-11;

  /// The tracker must hold a design. `max_boxes` limits the effort on any one strategy.
  StrategyTree(SwappingProblem& problem, Tracker& tracker, double gap, std::size_t max_boxes)
      : problem_(problem),
        tracker_(tracker),
        table_(problem.cache().table()),
        boxes_(problem.polynomial().grid(), tracker.context().memory_limit, tracker.stop()),
        allowed_gap_(gap),
        max_boxes_(max_boxes) {
    rank_members();
    if (table_ != nullptr) scratch_.assign(2, table_->plain());
  }

  /// No strategy with these numbers of swaps has a lower unreliability.
  double bound(const SwapBudget& budget) {
    if (table_ == nullptr) return 0;
    enter(budget);
    count_relaxed(0, 0, kNone);
    double least = 2 * tracker_.best_loss();
    const auto improve = [&](std::vector<double> start) {
      const double fails =
          budget.polish(counts_, std::move(start), kRootTolerance, tracker_.stop()).fails;
      return least = std::min(least, fails);
    };
    improve(budget.spend_like({}));
    for (const double gap : kRootGaps) {
      if (boxes_.prove(budget, counts_, whole_box(budget), least, gap, kQuickBoxes, improve)) {
        return least * (1 - gap);
      }
    }
    return 0;
  }

  /// Whether it was shown that none of the strategies beats the best design by more than `gap()`.
  bool search(const SwapBudget& budget) {
    enter(budget);
    complete_ = true;
    solved_.clear();
    visit(0, 0, whole_box(budget));
    return complete_;
  }

  /// The largest that any proof has needed so far.
  [[nodiscard]] double gap() const { return gap_; }

 private:
  static constexpr std::size_t kQuickBoxes = 3000;
  static constexpr std::array kRootGaps{0.02, 0.5};  ///< Tried in turn by `bound`.
  static constexpr double kRootTolerance = 1e-4;     ///< Of its descent.
  static constexpr double kFineGap = 1e-9;
  static constexpr double kLeastGain = 1e-13;       ///< A share of the best loss.
  static constexpr std::size_t kSetOverhead = 16;   ///< Of an entry in `solved_`, in doubles.
  static constexpr std::size_t kMemoryShares = 16;  ///< `solved_` may take one.

  /// The swaps that matter most come first, so that a poor choice of them is found out early.
  void rank_members() {
    const Assessment best = problem_.assess(tracker_.best_point());
    std::vector<double> criticality;
    for (const SwappingType& type : problem_.types()) {
      std::vector<std::size_t>& order = ranked_.emplace_back(type.components.size());
      std::iota(order.begin(), order.end(), std::size_t{0});
      std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
        return best.importance[type.components[a]] > best.importance[type.components[b]];
      });
      const std::size_t top = type.components[order.front()];
      criticality.push_back(best.importance[top] * best.subsystems[top].fails);
    }
    type_order_.resize(criticality.size());
    std::iota(type_order_.begin(), type_order_.end(), std::size_t{0});
    std::stable_sort(type_order_.begin(), type_order_.end(),
                     [&](std::size_t a, std::size_t b) { return criticality[a] > criticality[b]; });
  }

  void enter(const SwapBudget& budget) {
    budget_ = &budget;
    design_.pairs.assign(budget.types(), {});
    slots_.clear();
    for (const std::size_t type : type_order_) {
      slots_.insert(slots_.end(), budget.counts()[type], type);
    }
    if (table_ != nullptr) swapped_.resize(slots_.size() + 1, table_->plain());
  }

  [[nodiscard]] std::size_t component(std::size_t type, std::size_t member) const {
    return problem_.types()[type].components[member];
  }

  [[nodiscard]] bool is_free(std::size_t type, std::size_t member) const {
    const Swaps& pairs = design_.pairs[type];
    return std::none_of(pairs.begin(), pairs.end(),
                        [&](Swap pair) { return pair.spare == member || pair.target == member; });
  }

  /// Lets `table` also work wherever one more swap would, whose target has a rank in the range.
  void allow_swap(TruthTable& table, std::size_t type, std::size_t first, std::size_t last) {
    const std::vector<std::size_t>& ranked = ranked_[type];
    TruthTable& repaired = scratch_[1];
    repaired.clear();
    for (std::size_t rank = first; rank < std::min(last, ranked.size()); ++rank) {
      if (is_free(type, ranked[rank])) repaired.allow_repair(table, component(type, ranked[rank]));
    }
    for (const std::size_t member : ranked) {
      if (is_free(type, member)) table.allow_removal(repaired, component(type, member));
    }
  }

  /// The failures that remain whatever the swaps from `depth` on, whose first target has a rank
  /// from `first` to below `last`. Within a type, the targets' ranks rise.
  void count_relaxed(std::size_t depth, std::size_t first, std::size_t last) {
    tracker_.count(1);
    TruthTable& table = scratch_[0];
    table = swapped_[depth];
    for (std::size_t slot = depth; slot < slots_.size(); ++slot, ++first, last = kNone) {
      if (slot > depth && slots_[slot] != slots_[slot - 1]) first = 0;
      allow_swap(table, slots_[slot], first, last);
    }
    table |= table_->plain();
    table_->count(table, counts_, tracker_.stop());
  }

  [[nodiscard]] double cutoff() const { return tracker_.best_loss() * (1 - kRounding); }

  void visit(std::size_t depth, std::size_t first, const TypeBox& given) {
    if (depth == slots_.size()) return solve_leaf(given);
    std::optional<TypeBox> box = given;
    if (table_ != nullptr) {
      count_relaxed(depth, first, kNone);
      box = boxes_.narrow(*budget_, counts_, given, cutoff());
    }
    const std::size_t type = slots_[depth];
    const std::vector<std::size_t>& ranked = ranked_[type];
    const bool more = depth + 1 < slots_.size() && slots_[depth + 1] == type;
    for (std::size_t rank = first; box && rank < ranked.size(); ++rank) {
      const std::size_t target = ranked[rank];
      if (!is_free(type, target)) continue;
      if (table_ != nullptr) {
        count_relaxed(depth, rank, rank + 1);
        if (boxes_.rules_out(*budget_, counts_, *box, cutoff())) continue;
      }
      for (auto spare = ranked.rbegin(); spare != ranked.rend(); ++spare) {
        if (*spare == target || !is_free(type, *spare)) continue;
        design_.pairs[type].push_back({*spare, target});
        if (table_ != nullptr) {
          swapped_[depth + 1] = swapped_[depth];
          swapped_[depth + 1].look_through({component(type, *spare), component(type, target)});
        }
        visit(depth + 1, more ? rank + 1 : 0, *box);
        design_.pairs[type].pop_back();
      }
    }
    tracker_.stop().check();
  }

  /// A strategy that may be the best is always polished, even if it cannot win by the gap.
  void solve_leaf(const TypeBox& box) {
    if (table_ != nullptr) {
      count_relaxed(slots_.size(), 0, kNone);
    } else if (!count_by_diagram()) {
      complete_ = false;
      return;
    }
    if (solved_.count(counts_) != 0) return;
    if (boxes_.rules_out(*budget_, counts_, box, cutoff())) return;
    const auto improve = [&](std::vector<double> start) {
      PolishedTypes best =
          budget_->polish(counts_, std::move(start), SwapBudget::kFine, tracker_.stop());
      design_.reliabilities = std::move(best.reliabilities);
      if (best.fails < tracker_.best_loss() * (1 - kLeastGain)) {
        tracker_.evaluate(problem_.point(design_));
      }
      return tracker_.best_loss();
    };
    const auto prove = [&](double gap, std::size_t boxes) {
      const bool proved =
          boxes_.prove(*budget_, counts_, box, tracker_.best_loss(), gap, boxes, improve);
      if (proved) gap_ = std::max(gap_, gap);
      return proved;
    };
    std::vector<double> middle;
    for (const TypeRange& side : box) middle.push_back(side.middle);
    improve(budget_->spend_like(middle));
    // The last digits of a proof are mostly cheap, so it first aims well below the tolerance.
    const bool aims_low = gap_ < allowed_gap_ && allowed_gap_ > kFineGap;
    if (!(aims_low && prove(kFineGap, kQuickBoxes)) && !prove(allowed_gap_, max_boxes_)) {
      complete_ = false;
    }
    // A symmetric system has many strategies with one signature.
    const std::size_t bytes =
        (solved_.size() + 1) * (counts_.size() + kSetOverhead) * sizeof(double);
    if (bytes <= tracker_.context().memory_limit / kMemoryShares) solved_.insert(counts_);
  }

  bool count_by_diagram() {
    tracker_.count(1);
    try {
      counts_ = problem_.cache().counts(problem_.swaps(design_), tracker_.stop());
    } catch (const LimitError&) {
      return false;
    }
    return true;
  }

  SwappingProblem& problem_;
  Tracker& tracker_;
  FailureTable* table_;
  BernsteinSearch boxes_;
  double allowed_gap_;
  double gap_ = kRounding;
  std::size_t max_boxes_;
  std::vector<std::vector<std::size_t>> ranked_;  ///< Each type's members, most important first.
  std::vector<std::size_t> type_order_;

  const SwapBudget* budget_ = nullptr;
  std::vector<std::size_t> slots_;   ///< The type of the swap that each depth decides.
  std::vector<TruthTable> swapped_;  ///< The system seen through the swaps above each depth.
  std::vector<TruthTable> scratch_;
  SwappingDesign design_;
  FailureCounts counts_;
  std::set<FailureCounts> solved_;
  bool complete_ = true;
};

}  // namespace grapopt::detail
