// Branch and bound over the subsystems of a multi-state problem.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/exact/multistate/bottleneck.hpp"
#include "grapopt/exact/multistate/table.hpp"

namespace grapopt::detail {

/// One depth-first search of the menus for the best design whose loss is at most a cutoff. A node
/// holds the exact distribution of the subsystems chosen so far, and the tables bound the rest.
class CapacityPass {
 public:
  CapacityPass(CapacityQuestion& question, std::vector<CapacityMenu*> order, double cutoff)
      : question_(question),
        order_(std::move(order)),
        cutoff_(cutoff),
        nodes_(order_.size() + 1),
        installed_(question, order_, Bottleneck::Measure::installed),
        effective_(question, order_, Bottleneck::Measure::effective) {
    std::vector<std::size_t> subsystems;
    for (const CapacityMenu* menu : order_) subsystems.push_back(menu->subsystem());
    later_ = question.model.causes_from(subsystems);
    read_goal();
    for (std::size_t slot = 0; slot < budgets_.size(); ++slot) {
      tables_.emplace_back(question, order_, slot, budgets_[slot]);
    }
    if (budgets_.empty()) tables_.emplace_back(question, order_, kNone, 0);
    for (Node& node : nodes_) node.used.resize(budgets_.size());
  }

  /// No feasible design but the best so far has a smaller loss.
  [[nodiscard]] double root_bound() {
    if (!question_.minimizes()) return std::min(open_root(), cutoff_) * (1 - Question::kTolerance);
    double most = 0;
    for (const CapacityMenu* menu : order_) most += menu->span(0).upper;
    double low = std::min(tables_[0].least_from(0), cutoff_);
    double high = std::min(most, budgets_[0]);
    for (int round = 0; round < kBisections && low < high; ++round) {
      const double middle = (low + high) / 2;
      budgets_[0] = middle * (1 + Question::kTolerance);
      (open_root() > allowed_ ? low : high) = middle;
    }
    read_goal();
    return low * (1 - Question::kTolerance);
  }

  /// The menus that must grow before the search can tell; none if it is complete.
  std::vector<CapacityMenu*> run() {
    if (open_root() <= allowed_) expand(0);
    return std::move(too_short_);
  }

 private:
  static constexpr int kBisections = 24;

  struct Node {
    CapacityGrid grid;
    double unavailability = 0;
    std::vector<double> used;
    std::vector<double> weights;  ///< Of the terms, given the subsystems chosen.
    std::size_t too_small = 0;    ///< How many bottleneck levels are known to miss the goal.
    std::vector<std::pair<double, CapacityMix*>> children;
    const CapacityMix* chosen = nullptr;  ///< For the next subsystem; null for its tail.
  };

  void read_goal() {
    allowed_ = question_.max_failure();
    budgets_ = question_.limits();
    double& loss = question_.minimizes() ? budgets_[0] : allowed_;
    loss = std::min(loss, cutoff_ * (1 + Question::kTolerance));
  }

  /// Returns a bound on the unavailability of every design within the budgets.
  double open_root() {
    Node& root = nodes_[0];
    const double* rest = bound_on_rest(0, root.used, root.used);
    if (rest == nullptr) return kInfinity;
    const CapacityGrid gate = question_.problem.evaluator().gate();
    const double cap = installed_.level(installed_.affordable(0, budgets_, root.used));
    question_.problem.evaluator().join(gate, gate, 0, question_.tracker().stop(), root.grid, cap);
    root.unavailability = question_.model.availability(root.grid).fails;
    question_.terms.weigh(root.grid, root.weights);
    return root.unavailability +
           question_.terms.rise(root.weights, 0, question_.terms.perfect(0), rest);
  }

  /// The strongest of the tables' rows for the subsystems from `depth` on, or null if none fit.
  const double* bound_on_rest(std::size_t depth, const std::vector<double>& used,
                              const std::vector<double>& added) {
    if (budgets_.empty()) return tables_[0].row(depth, 0);
    const double* strongest = nullptr;
    for (std::size_t slot = 0; slot < budgets_.size(); ++slot) {
      const double* row = tables_[slot].row(depth, budgets_[slot] - used[slot] - added[slot]);
      if (row == nullptr) return nullptr;
      if (strongest != nullptr) {
        merged_.resize(question_.terms.size());
        for (std::size_t k = 0; k < merged_.size(); ++k)
          merged_[k] = std::max(strongest[k], row[k]);
        row = merged_.data();
      }
      strongest = row;
    }
    return strongest;
  }

  /// On the unavailability of every design that continues with this mix.
  double bound(std::size_t depth, const CapacityMix& mix) {
    const Node& node = nodes_[depth];
    const double* rest = bound_on_rest(depth + 1, node.used, mix.amounts);
    if (rest == nullptr) return kInfinity;
    return node.unavailability +
           question_.terms.rise(node.weights, order_[depth]->subsystem(), mix.profile, rest);
  }

  /// Raises the node's count of bottleneck levels that are too small. False if all that the
  /// remaining subsystems can afford are.
  bool find_least_bottleneck(std::size_t depth) {
    Node& node = nodes_[depth];
    const auto misses = [&](std::size_t level) {
      return question_.model.availability(node.grid, effective_.level(level)).fails > allowed_;
    };
    std::size_t high = effective_.affordable(depth, budgets_, node.used);
    if (high < node.too_small || (effective_.level(high) < kInfinity && misses(high))) return false;
    // The last few levels are not worth an evaluation each.
    while (node.too_small + 2 < high) {
      const std::size_t middle = (node.too_small + high) / 2;
      if (misses(middle)) {
        node.too_small = middle + 1;
      } else {
        high = middle;
      }
    }
    return true;
  }

  void expand(std::size_t depth) {
    if (depth == order_.size()) return finish();
    Node& node = nodes_[depth];
    CapacityMenu& menu = *order_[depth];
    if (!find_least_bottleneck(depth)) return;
    question_.terms.weigh(node.grid, node.weights);
    list_children(depth);
    for (const auto& child : node.children) {
      // A better design may have tightened the goal since the list was made.
      if (bound(depth, *child.second) <= allowed_) descend(depth, *child.second);
      if (!too_short_.empty()) return;
    }
    if (menu.tail() && bound(depth, *menu.tail()) <= allowed_) {
      node.chosen = nullptr;
      enter(depth, *menu.tail(), question_.problem.evaluator().gate());
    }
  }

  void list_children(std::size_t depth) {
    Node& node = nodes_[depth];
    node.children.clear();
    std::vector<double> room(budgets_.size());
    for (std::size_t slot = 0; slot < room.size(); ++slot) {
      room[slot] = budgets_[slot] - node.used[slot] -
                   std::max(tables_[slot].least_from(depth + 1),
                            effective_.need(depth + 1, slot, node.too_small));
    }
    const bool sorted = order_[depth]->follows_first_resource();
    std::size_t read = 0;
    for (CapacityMix& mix : order_[depth]->mixes()) {
      if (++read % 1024 == 0) question_.tracker().stop().check();
      if (!effective_.exceeds(mix, node.too_small)) continue;
      if (sorted && mix.amounts[0] > room[0] * (1 + Question::kTolerance)) break;
      if (!fits(mix.amounts.data(), room)) continue;
      const double value = bound(depth, mix);
      if (value <= allowed_) node.children.emplace_back(value, &mix);
    }
    // The last subsystem need only meet the target, so there the cheapest comes first.
    if (question_.minimizes() && depth + 1 == order_.size()) return;
    std::sort(node.children.begin(), node.children.end());
  }

  void descend(std::size_t depth, CapacityMix& mix) {
    const std::size_t subsystem = order_[depth]->subsystem();
    const auto grid =
        question_.problem.evaluator().grid(subsystem, mix.counts, question_.tracker().stop());
    if (!mix.profile_is_exact) {
      mix.profile = question_.terms.profile(subsystem, *grid);
      mix.alone = question_.terms.alone(subsystem, mix.profile);
      mix.profile_is_exact = true;
      if (bound(depth, mix) > allowed_) return;
    }
    nodes_[depth].chosen = &mix;
    enter(depth, mix, *grid);
  }

  void enter(std::size_t depth, const CapacityMix& mix, const CapacityGrid& grid) {
    question_.tracker().count(1);
    const Node& node = nodes_[depth];
    Node& child = nodes_[depth + 1];
    for (std::size_t slot = 0; slot < budgets_.size(); ++slot) {
      child.used[slot] = node.used[slot] + mix.amounts[slot];
    }
    const double cap = installed_.level(installed_.affordable(depth + 1, budgets_, child.used));
    question_.problem.evaluator().join(node.grid, grid, later_[depth + 1],
                                       question_.tracker().stop(), child.grid, cap);
    child.unavailability = question_.model.availability(child.grid).fails;
    if (child.unavailability > allowed_) return;
    child.too_small = node.too_small;
    expand(depth + 1);
  }

  void finish() {
    Point point(question_.problem.space().size());
    for (std::size_t depth = 0; depth < order_.size(); ++depth) {
      const CapacityMix* mix = nodes_[depth].chosen;
      if (mix == nullptr) {
        too_short_.push_back(order_[depth]);
        continue;
      }
      const std::vector<std::size_t>& options = question_.model.options(order_[depth]->subsystem());
      for (std::size_t k = 0; k < options.size(); ++k) point[options[k]] = mix->counts[k];
    }
    if (!too_short_.empty()) return;
    question_.evaluate(point);
    read_goal();
  }

  CapacityQuestion& question_;
  std::vector<CapacityMenu*> order_;
  double cutoff_;
  double allowed_ = 0;
  std::vector<double> budgets_;
  std::vector<CauseSet> later_;
  std::vector<CapacityTable> tables_;
  std::vector<Node> nodes_;
  Bottleneck installed_;
  Bottleneck effective_;
  std::vector<double> merged_;
  std::vector<CapacityMenu*> too_short_;
};

}  // namespace grapopt::detail
