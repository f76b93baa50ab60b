// The binomial and gamma distributions, precise in both tails.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/core/probability.hpp"

namespace grapopt::detail {

/// The chance of each number of working parts among `count` independent ones.
inline std::vector<double> binomial(std::size_t count, Probability part) {
  std::vector<double> mass(count + 1);
  const auto n = static_cast<double>(count);
  // Outward from the mode, so that nothing overflows and only what is negligible underflows.
  const auto mode = std::min(count, static_cast<std::size_t>((n + 1) * part.works));
  double total = mass[mode] = 1;
  for (std::size_t i = mode; i < count && mass[i] > std::numeric_limits<double>::min(); ++i) {
    const auto k = static_cast<double>(i);
    total += mass[i + 1] = mass[i] * (n - k) * part.works / ((k + 1) * part.fails);
  }
  for (std::size_t i = mode; i > 0 && mass[i] > std::numeric_limits<double>::min(); --i) {
    const auto k = static_cast<double>(i);
    total += mass[i - 1] = mass[i] * k * part.fails / ((n - k + 1) * part.works);
  }
  for (double& each : mass) each /= total;
  return mass;
}

/// `k_out_of_n` for few of many, in a time that does not grow with `count`.
inline Probability few_out_of_many(std::size_t needed, std::size_t count, Probability part) {
  if (part.works == 0 || part.fails == 0) return part;
  const double log_fails = -hazard_of({part.fails, part.works});
  const double log_odds = -hazard_of(part) - log_fails;
  double log_mass = static_cast<double>(count) * log_fails;
  Probability sums{0, 0};
  for (std::size_t i = 0; i <= count; ++i) {
    if (i == needed && sums.fails < 0.5) return {1 - sums.fails, sums.fails};
    const double mass = std::exp(log_mass);
    (i < needed ? sums.fails : sums.works) += mass;
    // From here on the masses only fall, since the median is behind.
    if (i >= needed && mass <= 1e-18 * sums.works) break;
    log_mass += log_odds + std::log(static_cast<double>(count - i) / static_cast<double>(i + 1));
  }
  return normalized(sums);
}

/// That at least `needed` of `count` independent parts work.
inline Probability k_out_of_n(std::size_t needed, std::size_t count, Probability part) {
  if (needed == 1) return in_parallel(part, count);
  if (needed > count) return {};
  if (needed <= 16 && count > 200) return few_out_of_many(needed, count, part);
  const std::vector<double> mass = binomial(count, part);
  Probability sums{0, 0};
  for (std::size_t i = 0; i <= count; ++i) (i < needed ? sums.fails : sums.works) += mass[i];
  return normalized(sums);
}

/// `std::lgamma` writes to a global, so threads cannot share it.
inline double log_gamma(double a) {
  if (a < 100) return std::log(std::tgamma(a));
  constexpr double kLogRootTwoPi = 0.9189385332046728;
  const double series = (1.0 / 12 - (1.0 / 360 - 1.0 / 1260 / (a * a)) / (a * a)) / a;
  return (a - 0.5) * std::log(a) - a + kLogRootTwoPi + series;
}

/// The gamma distribution of a shape and scale 1, at x > 0: the regularised incomplete gamma
/// function, by its series below the mean and its continued fraction above.
struct GammaAt {
  double log_density;  ///< Of ln x: the density times x.
  double log_below;
  double above;

  GammaAt(double shape, double x) : log_density(shape * std::log(x) - x - log_gamma(shape)) {
    constexpr double kPrecision = std::numeric_limits<double>::epsilon();
    if (x < shape + 1) {
      double sum = 1;
      for (double term = 1, next = shape + 1; term > kPrecision / 4 * sum; ++next) {
        sum += term *= x / next;
      }
      log_below = std::min(0.0, log_density + std::log(sum / shape));
      above = -std::expm1(log_below);
      return;
    }
    // Lentz's method.
    double offset = x + 1 - shape;
    double lower = 1 / offset;
    double upper = kInfinity;
    double fraction = lower;
    for (double i = 1, change = 0; std::abs(change - 1) > 2 * kPrecision; ++i) {
      offset += 2;
      lower = 1 / (offset - i * (i - shape) * lower);
      upper = offset - i * (i - shape) / upper;
      fraction *= change = lower * upper;
    }
    above = std::exp(log_density) * fraction;
    log_below = std::log1p(-above);
  }
};

/// That a gamma life of this shape and scale 1 outlasts x.
inline Probability gamma_survival(double shape, double x) {
  if (shape == 1) return of_hazard(x);
  if (x == 0 || x > 1e300) return of_hazard(x);
  const GammaAt at(shape, x);
  return {at.above, std::exp(at.log_below)};
}

}  // namespace grapopt::detail
