// The penalties by which heuristics rank infeasible points.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>

#include "grapopt/core/errors.hpp"
#include "grapopt/problem/objective.hpp"

namespace grapopt {

/// Turns a score into the fitness that a heuristic minimises. The built-in ones give a feasible
/// point its loss. None decides what is returned: that is always the best feasible point.
using Penalty = std::function<double(const Score&)>;

/// Grows with the amount by which the constraints are broken.
inline Penalty additive_penalty(double coefficient) {
  detail::require_at_least("coefficient", coefficient, 0);
  return [coefficient](const Score& score) { return score.loss + coefficient * score.violation; };
}

/// A fixed amount for each broken constraint.
inline Penalty static_penalty(double amount) {
  detail::require_at_least("amount", amount, 0);
  return [amount](const Score& score) {
    return score.loss + amount * static_cast<double>(score.violated);
  };
}

/// Multiplies a reliability, or divides a cost, by the worst constraint's ratio to a power.
inline Penalty ratio_penalty(double power) {
  detail::require_at_least("power", power, 0);
  return [power](const Score& score) {
    if (score.feasible()) return score.loss;
    const double factor = std::max(std::pow(score.ratio, power), 1e-100);
    if (score.maximizes) return score.loss + score.value * (1 - factor);
    // A design that costs nothing must not escape the penalty.
    return score.loss + (score.loss == 0 ? 1 : std::abs(score.loss)) * (1 / factor - 1);
  };
}

/// Any feasible point beats any infeasible one, and those rank by their violation.
inline Penalty feasibility_first_penalty() {
  return [](const Score& score) {
    return score.feasible() ? score.loss : 1e100 * std::max(score.violation, 1e-50);
  };
}

}  // namespace grapopt
