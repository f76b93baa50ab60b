// `Exact` and `Auto` for the swapping problem.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "grapopt/exact/swapping/local.hpp"
#include "grapopt/exact/swapping/tree.hpp"
#include "grapopt/search/solve.hpp"

namespace grapopt {
namespace detail {

/// Past this many entries in the signature, a bound on one box takes too long.
inline constexpr std::size_t kMaxBoundedEntries = std::size_t{1} << 16;

/// Calls `visit` with each vector of numbers of swaps that the limits allow.
template <class Visit>
void for_each_swap_counts(const SwappingProblem& problem, const Visit& visit) {
  std::vector<std::size_t> counts(problem.types().size());
  for (std::size_t type = problem.allows(counts) ? 0 : counts.size(); type < counts.size();) {
    visit(counts);
    // Every resource grows with every count, so the first refusal ends a count's run.
    for (type = 0; type < counts.size(); counts[type++] = 0) {
      if (2 * ++counts[type] <= problem.types()[type].components.size() && problem.allows(counts)) {
        break;
      }
    }
  }
}

}  // namespace detail

/// How many strategies meet the limits at some reliabilities; rounded from about 1e14 on.
inline double number_of_strategies(const SwappingProblem& problem) {
  double total = 0;
  detail::for_each_swap_counts(problem, [&](const std::vector<std::size_t>& counts) {
    double product = 1;
    for (std::size_t type = 0; type < counts.size(); ++type) {
      std::size_t free = problem.types()[type].components.size();
      for (std::size_t swap = 1; swap <= counts[type]; ++swap, free -= 2) {
        product = product * static_cast<double>(free * (free - 1)) / static_cast<double>(swap);
      }
    }
    total += product;
  });
  return total;
}

/// The best reliability without swaps, for a prepared problem; nothing if the limits allow none.
/// The search for it is global, but ends after a fixed, small effort.
inline std::optional<Probability> best_without_swaps(SwappingProblem& problem,
                                                     const Stop& stop = {}) {
  constexpr double kGap = 1e-6;
  constexpr std::size_t kEffort = 10'000'000;
  const std::vector<std::size_t> none(problem.types().size());
  if (!problem.allows(none)) return std::nullopt;
  const detail::SwapBudget budget(problem, none);
  const detail::FailureCounts& counts = problem.cache().counts({}, stop);
  const bool small = counts.size() <= detail::kMaxBoundedEntries;
  double best = 1;
  const auto improve = [&](std::vector<double> start) {
    const double tolerance = small ? detail::SwapBudget::kFine : detail::SwapBudget::kRough;
    return best = std::min(best, budget.polish(counts, std::move(start), tolerance, stop).fails);
  };
  improve(budget.spend_like({}));
  if (small) {
    detail::BernsteinSearch(problem.polynomial().grid(), kDefaultMemoryLimit, stop)
        .prove(budget, counts, detail::whole_box(budget), best, kGap,
               kEffort / detail::box_effort(counts.size()), improve);
  }
  return detail::summed_failure(best);
}

namespace detail {

/// Bounds each vector of swap counts at once, and searches them on request, the lowest first.
class SwappingProof {
 public:
  SwappingProof(SwappingProblem& problem, Tracker& tracker, double gap_tolerance,
                std::size_t max_boxes)
      : problem_(problem),
        tracker_(tracker),
        tree_(problem, tracker, std::max(kToleranceShare * gap_tolerance, StrategyTree::kRounding),
              max_boxes) {
    for_each_swap_counts(problem, [&](const std::vector<std::size_t>& counts) {
      open_.emplace_back(tree_.bound(SwapBudget(problem, counts)), counts);
    });
    std::sort(open_.begin(), open_.end());
    raise_bound(open_.front().first);
  }

  void search() {
    double unsettled = kInfinity;
    for (const auto& [bound, counts] : open_) {
      if (bound >= tracker_.best_loss()) break;
      raise_bound(std::min(bound, unsettled));
      if (!tree_.search(SwapBudget(problem_, counts))) unsettled = std::min(unsettled, bound);
    }
    raise_bound(unsettled);
  }

 private:
  /// A little under 1, so that rounding cannot push the reported gap over the tolerance.
  static constexpr double kToleranceShare = 0.99;

  void raise_bound(double of_the_rest) {
    const double bound = std::min(tracker_.best_loss() * (1 - tree_.gap()), of_the_rest);
    if (bound > 0 || tracker_.best_loss() == 0) tracker_.raise_bound(bound);
  }

  SwappingProblem& problem_;
  Tracker& tracker_;
  StrategyTree tree_;
  std::vector<std::pair<double, std::vector<std::size_t>>> open_;
};

inline Solution solve_swapping(SwappingProblem& problem, double gap_tolerance, bool automatic,
                               const RunOptions& options) {
  // Efforts are in operations on a word of a truth table or an entry of a signature.
  constexpr double kDiagramEffort = 1e8;  // For one strategy, where there is no truth table.
  constexpr double kMostEffort = 1e14;    // For `Auto`, if every strategy were visited.
  constexpr std::size_t kMostStrategyEffort = 300'000'000;  // For `Auto`, on one strategy's boxes.
  // The local search's patience, in restarts: before any bound, before a proof, and with none.
  constexpr std::size_t kFirstPatience = 2;
  constexpr double kRootEffortPerRestart = 1000;
  constexpr double kMostPatience = 200;
  constexpr double kUnprovedPatience = 1000;

  require(gap_tolerance > 0 && gap_tolerance < 1, "gap_tolerance must be above 0 and below 1");
  const std::size_t entries = problem.polynomial().grid().entries;
  if (!automatic && entries > kMaxBoundedEntries) {
    throw LimitError(text("exact cannot bound a survival signature of ", entries,
                          " rows; its limit is ", kMaxBoundedEntries, ", so use auto"));
  }
  return run_search(problem, options, [&](Tracker& tracker, Random& random) {
    const double strategies = number_of_strategies(problem);
    if (strategies == 0) return tracker.mark_proved();
    // Bounds pass over most strategies, but each one that is visited takes a truth table.
    const FailureTable* table = problem.cache().table();
    const double each =
        table ? static_cast<double>(table->plain().words().size() + entries) : kDiagramEffort;
    const double effort = strategies * each;
    const bool in_reach = !automatic || (entries <= kMaxBoundedEntries && effort <= kMostEffort);
    if (!in_reach) {
      tracker.note("The strategies are too many to visit, so the design comes from local search.");
    }
    SwapLocalSearch local(problem, tracker, random);
    local.run(kFirstPatience);
    std::optional<SwappingProof> proof;
    if (entries <= kMaxBoundedEntries) {
      const std::size_t max_boxes = automatic ? kMostStrategyEffort / box_effort(entries) : kNone;
      proof.emplace(problem, tracker, gap_tolerance, max_boxes);
    }
    // The longer a proof may take, the more a good design before it is worth.
    const double patience = std::min(std::sqrt(effort) / kRootEffortPerRestart, kMostPatience);
    local.run(static_cast<std::size_t>(in_reach ? patience : kUnprovedPatience));
    if (in_reach && proof) proof->search();
    if (tracker.bound() >= tracker.best_loss() * (1 - gap_tolerance)) {
      tracker.mark_proved();
    } else if (in_reach) {
      tracker.note("Some strategies could not be bounded to within the gap tolerance.");
    }
  });
}

}  // namespace detail

inline Solution solve(SwappingProblem& problem, const Exact& method,
                      const RunOptions& options = {}) {
  return detail::solve_swapping(problem, method.gap_tolerance, false, options);
}

inline Solution solve(SwappingProblem& problem, const Auto& method,
                      const RunOptions& options = {}) {
  return detail::solve_swapping(problem, method.gap_tolerance, true, options);
}

}  // namespace grapopt
