// In series, -log(reliability) adds up like one more resource. Lagrangian multipliers then discard
// most mixes, and dynamic programming over the rest proves the optimum.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "grapopt/exact/redundancy/multipliers.hpp"
#include "grapopt/exact/redundancy/series_program.hpp"
#include "grapopt/exact/redundancy/stages.hpp"

namespace grapopt::detail {

class SeriesSearch {
 public:
  SeriesSearch(Question& question, const Stages& stages)
      : question_(question), stages_(stages), goal_(question.minimizes() ? 1 : 0) {
    make_rows(std::nullopt);
    if (question.failure_cost() > 0) add_total();
  }

  /// Tells the question a Lagrangian bound. Returns false if that alone rules out every design.
  bool relax() {
    const double bound = lagrangian_bound(goal_, current_limits(), kFine, weights_);
    if (bound < kInfinity) raise_bound(bound);
    return bound < kInfinity;
  }

  /// Searches just above the bound first, where few mixes qualify, and then ever wider.
  Verdict run(const Accept& accept) {
    if (!relax()) return Verdict::proved;
    const double start = bound_;
    double width = (current_limits()[goal_] - start) * kFirstWidth;
    if (!question_.has_best()) width = std::min(width, start * kFirstWidth + width / 1e6);
    for (;;) {
      std::vector<double> limits = current_limits();
      const bool is_last = start + 1.1 * width >= limits[goal_];
      if (!is_last) limits[goal_] = start + width;
      SeriesProgram program(groups_, limits, question_.slots(), weights_, question_.tracker());
      bool coarse = false;
      program.run([&](const std::vector<std::size_t>& rows, std::vector<double>& asked) {
        std::vector<const Mix*> mixes;
        for (const Menu* menu : stages_.menus) mixes.push_back(&(*menu)[rows[mixes.size()]]);
        coarse = !accept(mixes);
        asked[goal_] = std::min(asked[goal_], current_limits()[goal_]);
        return !coarse;
      });
      if (coarse) return Verdict::too_coarse;
      if (is_last || current_limits()[goal_] <= limits[goal_]) return Verdict::proved;
      raise_bound(limits[goal_]);
      width *= program.states() < kFewStates ? 2 : 1.2;
    }
  }

 private:
  static constexpr double kFine = 1e-7;  ///< Precisions of the multipliers.
  static constexpr double kRough = 1e-4;
  static constexpr int kNarrowings = 30;
  static constexpr double kFirstWidth = 1.0 / 256;   ///< Of the gap.
  static constexpr std::uint64_t kFewStates = 3000;  ///< Past this the search widens slowly.

  /// Capped, so that a mix that never works stays a number.
  static double hazard(Probability p) { return std::min(hazard_of(p), 1000.0); }

  /// A mix's row has its hazard, its resources and, given a price for the hazard, its total.
  void make_rows(std::optional<double> price) {
    const std::size_t size = question_.slots() + (price ? 2 : 1);
    groups_.clear();
    ceilings_.assign(size, 0);
    for (const Menu* menu : stages_.menus) {
      Rows& rows = groups_.emplace_back();
      std::vector<double> most(size);
      for (std::size_t i = 0; i < menu->size(); ++i) {
        const double own = hazard((*menu)[i].optimistic);
        rows.push_back(own);
        rows.insert(rows.end(), menu->use(i), menu->use(i) + menu->resources());
        if (price) rows.push_back(menu->use(i)[0] + *price * own);
        for (std::size_t d = 0; d < size; ++d) most[d] = std::max(most[d], rows[i * size + d]);
      }
      for (std::size_t d = 0; d < size; ++d) ceilings_[d] += most[d] * (1 + 1e-9);
    }
  }

  /// No choice within the limits has a smaller sum in this column. Infinite if there is no choice.
  double lagrangian_bound(std::size_t column, std::vector<double> limits, double precision,
                          std::vector<double>& best_weights) const {
    const std::size_t size = limits.size();
    const double highest = limits[column];
    double best = 0;
    // Each bound is a better limit to weigh at, so a few rounds reach the linear programme's.
    for (int round = 0; round < 4; ++round) {
      const auto weights = tightest_weights(groups_, limits, precision, question_.tracker().stop());
      const double slack = dot(slack_at(groups_, limits, weights).data(), weights.data(), size) +
                           kSumRounding * dot(limits.data(), weights.data(), size);
      if (round == 0) best_weights = weights;
      if (weights[column] == 0) return slack >= 0 ? best : kInfinity;
      const double bound = limits[column] - slack / weights[column];
      if (bound > highest) return kInfinity;
      if (bound <= best * (1 + precision)) break;
      best_weights = weights;
      best = limits[column] = bound;
    }
    return best;
  }

  /// Unreliability is concave in the hazard, so over the hazards that a better design can have it
  /// lies above its chord. At the chord's slope the total is one more sum, and never too high.
  void add_total() {
    const double price = question_.failure_cost();
    std::vector<double> unused;
    // A bound on the cost caps the hazard, one on the hazard caps the cost, and so on.
    double width = kInfinity;
    for (int round = 0; round < kNarrowings; ++round) {
      const double cost = lagrangian_bound(1, current_limits(), kRough, unused);
      if (cost < kInfinity) least_cost_ = std::max(least_cost_, cost);
      const double least = lagrangian_bound(0, current_limits(), kRough, unused);
      if (least < kInfinity) least_hazard_ = std::max(least_hazard_, least);
      const double before = std::exchange(width, current_limits()[0] - least_hazard_);
      if (width > 0.98 * before || price * width * width < kFine * question_.max_total()) break;
    }
    const Probability low = of_hazard(least_hazard_);
    const double slope = width > 0 ? low.works * of_hazard(width).fails / width : 0;
    offset_ = price * (low.fails - slope * least_hazard_);
    make_rows(price * slope);
    goal_ = ceilings_.size() - 1;
  }

  [[nodiscard]] std::vector<double> current_limits() const {
    double failure = question_.max_failure();
    std::vector<double> limits{0};
    limits.insert(limits.end(), question_.limits().begin(), question_.limits().end());
    if (const double price = question_.failure_cost(); price > 0) {
      failure = std::min(failure, std::max(0.0, question_.max_total() - least_cost_) / price);
      limits[1] = question_.budget_at(of_hazard(least_hazard_).fails);
      limits.push_back(question_.max_total() - offset_);
    }
    limits[0] = failure < 1 ? -std::log1p(-failure) : kInfinity;
    limits.resize(ceilings_.size());
    for (std::size_t d = 0; d < limits.size(); ++d) limits[d] = std::min(limits[d], ceilings_[d]);
    return limits;
  }

  void raise_bound(double bound) {
    bound_ = bound;
    question_.raise_bound(goal_ == 0 ? -std::expm1(-bound) : bound + offset_);
  }

  Question& question_;
  const Stages& stages_;
  std::size_t goal_;  ///< The column whose limit is being lowered.
  std::vector<double> ceilings_;
  std::vector<Rows> groups_;
  std::vector<double> weights_;
  double bound_ = 0;
  // With a failure cost: what every better design has at least, and the chord's value at 0.
  double least_cost_ = 0;
  double least_hazard_ = 0;
  double offset_ = 0;
};

}  // namespace grapopt::detail
