// Lagrangian multipliers for choosing one row from each group under several additive limits.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/core/stopping.hpp"

namespace grapopt::detail {

/// The share of a weighted limit by which its slack may be wrong.
inline constexpr double kSumRounding = 1e-13;

/// Rows of one amount per limit, end to end.
using Rows = std::vector<double>;

inline double dot(const double* a, const double* b, std::size_t size) {
  double sum = 0;
  for (std::size_t i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

/// The row of least weighted sum. There must be one.
inline const double* lightest(const Rows& rows, const std::vector<double>& weights) {
  const double* best = rows.data();
  double least = kInfinity;
  for (std::size_t at = 0; at < rows.size(); at += weights.size()) {
    const double sum = dot(&rows[at], weights.data(), weights.size());
    if (sum >= least) continue;
    least = sum;
    best = &rows[at];
  }
  return best;
}

/// What each limit has left when every group takes its lightest row. If the weighted sum of that
/// is negative, no choice meets all the limits.
inline std::vector<double> slack_at(const std::vector<Rows>& groups, std::vector<double> limits,
                                    const std::vector<double>& weights) {
  for (const Rows& rows : groups) {
    const double* row = lightest(rows, weights);
    for (std::size_t d = 0; d < limits.size(); ++d) limits[d] -= row[d];
  }
  return limits;
}

/// The ellipsoid method, which needs no step sizes and suits a convex function of few variables.
class Ellipsoid {
 public:
  Ellipsoid(std::size_t size, double start) : centre_(size, start), shape_(size * size) {
    for (std::size_t i = 0; i < size; ++i) shape_[i * size + i] = 1;
  }

  [[nodiscard]] const std::vector<double>& centre() const { return centre_; }

  /// Keeps the half against `slope`. Returns how far the function can still fall along it.
  double cut(const std::vector<double>& slope) {
    const std::size_t size = centre_.size();
    std::vector<double> step(size);
    for (std::size_t i = 0; i < size; ++i) step[i] = dot(&shape_[i * size], slope.data(), size);
    const double reach = std::sqrt(std::max(0.0, dot(step.data(), slope.data(), size)));
    if (!(reach > 0)) return 0;
    const auto n = static_cast<double>(size);
    for (std::size_t i = 0; i < size; ++i) centre_[i] -= (step[i] /= reach) / (n + 1);
    for (std::size_t i = 0; i < size * size; ++i) {
      const double narrowed = shape_[i] - 2 / (n + 1) * step[i / size] * step[i % size];
      shape_[i] = size == 1 ? shape_[i] / 4 : narrowed * n * n / (n * n - 1);
    }
    return reach;
  }

 private:
  std::vector<double> centre_;
  std::vector<double> shape_;
};

/// Weights, none negative, that leave the least weighted slack. Any weights give valid bounds.
inline std::vector<double> tightest_weights(const std::vector<Rows>& groups,
                                            const std::vector<double>& limits, double precision,
                                            const Stop& stop) {
  const std::size_t size = limits.size();
  // Each limit is measured in the room that it leaves above the least possible use.
  std::vector<double> unit(size);
  for (std::size_t d = 0; d < size; ++d) {
    std::vector<double> alone(size);
    alone[d] = 1;
    const double room = slack_at(groups, limits, alone)[d];
    if (room < 0 || size == 1) return alone;
    unit[d] = 1 / std::max({room, 1e-6 * limits[d], 1e-200});
  }
  // The shares of all limits but the last are the variables, and the last takes the rest.
  Ellipsoid region(size - 1, 1 / static_cast<double>(size));
  std::vector<double> best = unit;
  double least = kInfinity;
  for (std::size_t step = 0; step < std::min<std::size_t>(60 * size * size, 5000); ++step) {
    stop.check();
    std::vector<double> weights = region.centre();
    double rest = 1;
    for (const double share : weights) rest -= share;
    weights.push_back(rest);
    const auto lowest = std::min_element(weights.begin(), weights.end());
    std::vector<double> slope(size);
    const bool inside = *lowest >= 0;
    if (inside) {
      for (std::size_t d = 0; d < size; ++d) weights[d] *= unit[d];
      slope = slack_at(groups, limits, weights);
      const double slack = dot(slope.data(), weights.data(), size);
      if (slack < least) best = weights;
      least = std::min(least, slack);
      for (std::size_t d = 0; d < size; ++d) slope[d] *= unit[d];
    } else {
      slope[static_cast<std::size_t>(lowest - weights.begin())] = -1;
    }
    for (std::size_t d = 0; d + 1 < size; ++d) slope[d] -= slope.back();
    slope.pop_back();
    if (region.cut(slope) <= (inside ? precision : 0)) break;
  }
  return best;
}

}  // namespace grapopt::detail
