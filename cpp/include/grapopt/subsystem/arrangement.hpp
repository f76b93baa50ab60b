// How the equal parts of a reliability-redundancy subsystem work together. The problem's scoring
// and its prover know this from here alone. docs/proofs/reliability-redundancy.md lists the
// properties that the bounds need.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "grapopt/core/probability.hpp"

namespace grapopt::detail {

/// ln(1 - e^x) for x < 0, accurate at both ends.
inline double log_complement(double x) {
  return x > -0.7 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

/// Active parallel: `count` parts of reliability r, or of hazard H = -ln r, fail with probability
/// q = (1 - r)^count. In any arrangement, u stands for ln(q) / count.
class Arrangement {
 public:
  /// A part's hazard as a function of u.
  struct Hazard {
    double value;
    double log_slope;           ///< H' / H.
    double relative_curvature;  ///< H'' / H'.
  };

  [[nodiscard]] Probability state(std::size_t count, double r) const {
    return in_parallel(Probability::of_working(r), count);
  }

  /// -dq/dr, given q.
  [[nodiscard]] double slope(std::size_t count, double r, double q) const {
    return static_cast<double>(count) * q / (1 - r);
  }

  [[nodiscard]] double u_at_reliability(std::size_t /*count*/, double r) const {
    return std::log1p(-r);
  }

  [[nodiscard]] double u_at_hazard(std::size_t /*count*/, double hazard) const {
    return log_complement(-hazard);
  }

  [[nodiscard]] Hazard hazard_at(std::size_t /*count*/, double u) const {
    const double fails = std::exp(u);
    const double r = u > -0.7 ? -std::expm1(u) : 1 - fails;
    const double hazard = u > -0.7 ? -std::log(r) : -std::log1p(-fails);
    return {hazard, fails / (r * hazard), 1 / r};
  }

  /// By count: the u below which a cost in proportion to H^-beta is convex in u, and above which it
  /// is concave. Here that is where H = (beta + 1) (1 - r), whatever the count.
  [[nodiscard]] std::vector<double> cost_inflections(std::size_t max_count, double beta) const {
    double low = 0;
    double high = beta + 1;
    for (int step = 0; step < kBisections; ++step) {
      const double hazard = (low + high) / 2;
      (hazard < -(beta + 1) * std::expm1(-hazard) ? low : high) = hazard;
    }
    return std::vector<double>(max_count + 1, u_at_hazard(1, high));
  }

 private:
  static constexpr int kBisections = 100;
};

}  // namespace grapopt::detail
