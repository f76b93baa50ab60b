// The cost of a part as a function of its reliability.
#pragma once

#include <cmath>

#include "grapopt/core/errors.hpp"

namespace grapopt {

/// The price of one part that survives the mission with probability r, in (0, 1):
/// alpha (-T / ln r)^beta, where -T / ln r is its mean time to failure.
/// It rises with r, and is concave below r = exp(-1 - beta) and convex above.
struct UnitCost {
  double alpha = 0;
  double beta = 0;
  double mission_time = 0;

  [[nodiscard]] double cost(double r) const {
    return alpha * std::pow(-mission_time / std::log(r), beta);
  }

  /// The derivative of `cost`.
  [[nodiscard]] double slope(double r) const { return cost(r) * beta / (-r * std::log(r)); }

  /// The inverse of `cost`; 0 for an amount of 0 or less.
  [[nodiscard]] double reliability_for(double amount) const {
    if (!(amount > 0)) return 0;
    return std::exp(-mission_time * std::pow(alpha / amount, 1 / beta));
  }

  void validate() const {
    const auto require_positive = [](const char* name, double value) {
      detail::require(std::isfinite(value) && value > 0, name, " must be finite and above 0, got ",
                      value);
    };
    require_positive("alpha", alpha);
    require_positive("beta", beta);
    require_positive("mission_time", mission_time);
  }
};

}  // namespace grapopt
