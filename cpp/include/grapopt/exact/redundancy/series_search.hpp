// In series, -log(reliability) adds up like one more resource. Lagrangian multipliers then discard
// most mixes, and dynamic programming over the rest proves the optimum.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/exact/redundancy/multipliers.hpp"
#include "grapopt/exact/redundancy/series_program.hpp"
#include "grapopt/exact/redundancy/stages.hpp"

namespace grapopt::detail {

class SeriesSearch {
 public:
  SeriesSearch(Question& question, const Stages& stages)
      : question_(question),
        stages_(stages),
        prices_failure_(question.failure_cost() > 0),
        size_(question.slots() + (prices_failure_ ? 2 : 1)),
        goal_(prices_failure_        ? size_ - 1
              : question.minimizes() ? 1
                                     : 0),
        ceilings_(size_) {
    const double price = prices_failure_ ? price_of_hazard() : 0;
    for (const Menu* menu : stages.menus) {
      Rows& rows = groups_.emplace_back();
      std::vector<double> most(size_);
      for (std::size_t i = 0; i < menu->size(); ++i) {
        const double own = hazard((*menu)[i].optimistic);
        rows.push_back(own);
        rows.insert(rows.end(), menu->use(i), menu->use(i) + menu->resources());
        if (prices_failure_) rows.push_back(menu->use(i)[0] + price * own);
        for (std::size_t d = 0; d < size_; ++d) most[d] = std::max(most[d], rows[i * size_ + d]);
      }
      for (std::size_t d = 0; d < size_; ++d) ceilings_[d] += most[d] * (1 + 1e-9);
    }
  }

  /// Tells the question a Lagrangian bound. Returns false if that alone rules out every design.
  bool relax() {
    std::vector<double> limits = current_limits();
    const double highest = limits[goal_];
    // Each bound is a better limit to weigh at, so a few rounds reach the linear programme's.
    for (int round = 0; round < 4; ++round) {
      const auto weights = tightest_weights(groups_, limits, 1e-7, question_.tracker().stop());
      const double slack = dot(slack_at(groups_, limits, weights).data(), weights.data(), size_) +
                           kSumRounding * dot(limits.data(), weights.data(), size_);
      if (round == 0) weights_ = weights;
      if (weights[goal_] == 0) return slack >= 0;
      const double bound = limits[goal_] - slack / weights[goal_];
      if (bound > highest) return false;
      if (bound <= bound_ * (1 + 1e-7)) break;
      weights_ = weights;
      raise_bound(limits[goal_] = bound);
    }
    return true;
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
  static constexpr double kFirstWidth = 1.0 / 256;   ///< Of the gap.
  static constexpr std::uint64_t kFewStates = 3000;  ///< Past this the search widens slowly.

  /// Capped, so that a mix that never works stays a number.
  static double hazard(Probability p) { return std::min(hazard_of(p), 1000.0); }

  /// Unreliability is concave in the hazard, so up to the most hazard allowed it lies above its
  /// chord. At the chord's slope the total is one more sum, and never too high.
  double price_of_hazard() {
    for (const Menu* menu : stages_.menus) least_cost_ += menu->least()[0];
    const double most = max_hazard();
    return question_.failure_cost() * (most > 0 ? -std::expm1(-most) / most : 1);
  }

  [[nodiscard]] double max_hazard() const {
    double failure = question_.max_failure();
    if (prices_failure_) {
      const double spare = std::max(0.0, question_.max_total() - least_cost_);
      failure = std::min(failure, spare / question_.failure_cost());
    }
    return failure < 1 ? -std::log1p(-failure) : kInfinity;
  }

  [[nodiscard]] std::vector<double> current_limits() const {
    std::vector<double> limits{max_hazard()};
    limits.insert(limits.end(), question_.limits().begin(), question_.limits().end());
    if (prices_failure_) limits.push_back(question_.max_total());
    for (std::size_t d = 0; d < size_; ++d) limits[d] = std::min(limits[d], ceilings_[d]);
    return limits;
  }

  void raise_bound(double bound) {
    bound_ = bound;
    question_.raise_bound(goal_ == 0 ? -std::expm1(-bound) : bound);
  }

  Question& question_;
  const Stages& stages_;
  bool prices_failure_;
  std::size_t size_;  ///< Of a row: the hazard, the resources and, with a failure cost, the total.
  std::size_t goal_;  ///< The one of those whose limit is being lowered.
  double least_cost_ = 0;
  std::vector<double> ceilings_;
  std::vector<Rows> groups_;
  std::vector<double> weights_;
  double bound_ = 0;
};

}  // namespace grapopt::detail
