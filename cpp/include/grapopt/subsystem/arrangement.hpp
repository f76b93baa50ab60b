// How the equal parts of a reliability-redundancy subsystem work together. The problem's scoring
// and its prover know this from here alone. docs/proofs/reliability-redundancy.md lists the
// properties that the bounds need.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "grapopt/subsystem/life_sums.hpp"

namespace grapopt::detail {

/// `count` parts of reliability r, or of hazard H = -ln r, fail with a probability q, and u stands
/// for ln(q) / count. In parallel q = (1 - r)^count. In cold standby the parts have constant
/// failure rates, and q is the chance of `count` Poisson failures if the switch works, or of one if
/// not.
class Arrangement {
 public:
  /// A part's hazard as a function of u.
  struct Hazard {
    double value;
    double log_slope;           ///< H' / H.
    double relative_curvature;  ///< H'' / H'.
  };

  Arrangement() = default;
  static Arrangement cold_standby(double switch_reliability) {
    Arrangement parts;
    parts.cold_ = true;
    parts.switch_ = Probability::of_working(switch_reliability);
    return parts;
  }

  [[nodiscard]] Probability state(std::size_t count, double r) const {
    if (!waits(count)) return in_parallel(Probability::of_working(r), count);
    return mixture(switch_, gamma_survival(static_cast<double>(count), -std::log(r)),
                   Probability::of_working(r));
  }

  /// -dq/dr, given q.
  [[nodiscard]] double slope(std::size_t count, double r, double q) const {
    if (!waits(count)) return static_cast<double>(count) * q / (1 - r);
    return q * standby_at(count, -std::log(r)).elasticity / (-r * std::log(r));
  }

  [[nodiscard]] double u_at_reliability(std::size_t count, double r) const {
    return waits(count) ? u_at_hazard(count, -std::log(r)) : std::log1p(-r);
  }

  [[nodiscard]] double u_at_hazard(std::size_t count, double hazard) const {
    if (!waits(count) || hazard == 0 || hazard == kInfinity) return log_complement(-hazard);
    return standby_at(count, hazard).log_fails / static_cast<double>(count);
  }

  [[nodiscard]] Hazard hazard_at(std::size_t count, double u) const {
    if (waits(count)) return standby_hazard(count, u);
    const double fails = std::exp(u);
    const double r = u > -0.7 ? -std::expm1(u) : 1 - fails;
    const double hazard = u > -0.7 ? -std::log(r) : -std::log1p(-fails);
    return {hazard, fails / (r * hazard), 1 / r};
  }

  /// Whether a cost in proportion to H^-beta is known to have at most one inflection in u, for
  /// reliabilities from `least` up. An imperfect switch may add two where H is above beta.
  [[nodiscard]] bool has_one_inflection(double beta, double least) const {
    return !cold_ || switch_.fails == 0 || -std::log(least) <= beta;
  }

  /// By count: the u below which that cost is convex in u, and above which it is concave.
  [[nodiscard]] std::vector<double> cost_inflections(std::size_t max_count, double beta) const {
    const double parallel = last_hazard(
        beta + 1, [&](double hazard) { return hazard < -(beta + 1) * std::expm1(-hazard); });
    std::vector<double> inflections(max_count + 1, u_at_hazard(1, parallel));
    for (std::size_t count = 2; count <= max_count && cold_; ++count) {
      const auto is_convex = [&](double hazard) {
        return beta + standby_at(count, hazard).bend > 0;
      };
      const double most = beta + static_cast<double>(count);
      inflections[count] = switch_.fails > 0 ? 0 : u_at_hazard(count, last_hazard(most, is_convex));
    }
    return inflections;
  }

 private:
  static constexpr int kBisections = 100;

  struct StandbyAt {
    double log_fails;
    double elasticity;  ///< d ln q / d ln H.
    double bend;        ///< d ln(elasticity) / d ln H.
  };

  [[nodiscard]] bool waits(std::size_t count) const { return cold_ && count > 1; }

  /// The hazard up to which something holds, below `high`.
  template <class Holds>
  static double last_hazard(double high, const Holds& holds) {
    double low = 0;
    for (int step = 0; step < kBisections; ++step)
      (holds((low + high) / 2) ? low : high) = (low + high) / 2;
    return high;
  }

  [[nodiscard]] StandbyAt standby_at(std::size_t count, double hazard) const {
    const auto n = static_cast<double>(count);
    const GammaAt all(n, hazard);
    if (switch_.fails == 0) {
      const double elasticity = std::exp(all.log_density - all.log_below);
      return {all.log_below, elasticity, n - hazard - elasticity};
    }
    const Probability one = of_hazard(hazard);
    const Probability q = mixture(switch_, {all.above, std::exp(all.log_below)}, one);
    const double by_all = switch_.works * std::exp(all.log_density);
    const double rise = by_all + switch_.fails * hazard * one.works;
    const double elasticity = rise / q.fails;
    return {-hazard_of({q.fails, q.works}), elasticity,
            1 + (n - 1) * by_all / rise - hazard - elasticity};
  }

  /// Newton's method on ln(-ln q) against ln H, kept within a bracket.
  [[nodiscard]] Hazard standby_hazard(std::size_t count, double u) const {
    const auto n = static_cast<double>(count);
    const double wanted = n * u;
    // q is at most that of one part, and at least that of `count` lives of H / count in parallel.
    double low = std::max(-log_complement(wanted), 1e-300);
    double high = -n * log_complement(u);
    double hazard = switch_.fails > 0 ? std::min(high, low / switch_.fails) : high;
    StandbyAt at = standby_at(count, hazard);
    for (int step = 0; step < kBisections && at.log_fails != wanted; ++step) {
      (at.log_fails < wanted ? low : high) = hazard;
      double next =
          hazard * std::exp(std::log(wanted / at.log_fails) * at.log_fails / at.elasticity);
      if (std::abs(next - hazard) <= 1e-14 * hazard) {
        hazard = next;
        break;
      }
      if (!(next > low && next < high)) next = std::sqrt(low) * std::sqrt(high);
      if (next == hazard) break;
      at = standby_at(count, hazard = next);
    }
    return {hazard, n / at.elasticity, n / at.elasticity * (1 - at.bend)};
  }

  bool cold_ = false;
  Probability switch_{1, 0};
};

}  // namespace grapopt::detail
