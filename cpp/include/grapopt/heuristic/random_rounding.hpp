// Unbiased rounding, for heuristics that move integer variables by real steps.
#pragma once

#include <cmath>

#include "grapopt/problem/space.hpp"

namespace grapopt::detail {

/// An allowed value that equals `value` on average, so steps under a half still move an integer.
inline double round_at_random(const Variable& variable, double value, Random& random) {
  return variable.nearest(variable.integer ? std::floor(value + random.uniform()) : value);
}

}  // namespace grapopt::detail
