// What a group of equal parts costs at each reliability, and what a spend buys. The provers with
// continuous reliabilities work in spends, in which the limit on cost is linear.
#pragma once

#include <algorithm>
#include <cmath>

#include "grapopt/problem/unit_cost.hpp"

namespace grapopt::detail {

/// A multiple of a unit cost, between the bounds on the reliability.
class CostCurve {
 public:
  CostCurve(const UnitCost& unit, double min_reliability, double max_reliability)
      : unit_(unit),
        min_reliability_(min_reliability),
        max_reliability_(max_reliability),
        least_(unit.cost(min_reliability)),
        most_(unit.cost(max_reliability)) {}

  [[nodiscard]] CostCurve times(double factor) const {
    CostCurve scaled = *this;
    scaled.factor_ *= factor;
    return scaled;
  }

  [[nodiscard]] double beta() const { return unit_.beta; }
  [[nodiscard]] double least() const { return factor_ * least_; }
  [[nodiscard]] double most() const { return factor_ * most_; }
  [[nodiscard]] double cost(double r) const { return factor_ * unit_.cost(r); }
  [[nodiscard]] double slope(double r) const { return factor_ * unit_.slope(r); }

  /// The inverse of `cost`, held within the bounds.
  [[nodiscard]] double reliability_for(double spend) const {
    if (spend <= least()) return min_reliability_;
    if (spend >= most()) return max_reliability_;
    return std::clamp(unit_.reliability_for(spend / factor_), min_reliability_, max_reliability_);
  }

  /// dr/dspend times `weight`, at the r that `spend` buys.
  [[nodiscard]] double marginal_return(double r, double spend, double weight = 1) const {
    return weight * -r * std::log(r) / (unit_.beta * spend);
  }

  /// `cost` and its inverse by a part's hazard, -ln r, which keeps its digits as r nears 1.
  [[nodiscard]] double cost_at_hazard(double hazard) const {
    return factor_ * unit_.alpha * std::pow(unit_.mission_time / hazard, unit_.beta);
  }
  [[nodiscard]] double hazard_for(double spend) const {
    return unit_.mission_time * std::pow(unit_.alpha / (spend / factor_), 1 / unit_.beta);
  }

 private:
  UnitCost unit_;
  double min_reliability_, max_reliability_;
  double least_, most_;  ///< Of one unit.
  double factor_ = 1;
};

}  // namespace grapopt::detail
