// The distribution of the sum of several independent lives, for parts that take over in turn.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <utility>

#include "grapopt/core/stopping.hpp"
#include "grapopt/subsystem/datasheet.hpp"

namespace grapopt::detail {

/// ln(1 - e^x) for x < 0, accurate at both ends.
inline double log_complement(double x) {
  return x > -0.7 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

/// Ages are in units of the lifetime's scale. Gamma lives add up to a gamma life. Weibull lives are
/// convolved one by one, by quadrature, and each sum is kept as a piecewise Chebyshev interpolant.
/// All is in logarithms, so a tiny probability keeps about ten digits.
class LifeSums {
 public:
  /// What quadrature is trusted with.
  static constexpr double kMinShape = 0.2;
  static constexpr double kMaxShape = 20;
  static constexpr std::size_t kMaxLives = 64;

  explicit LifeSums(const Lifetime& life)
      : shape_(life.shape),
        is_gamma_(life.family == Lifetime::Family::gamma || life.is_exponential()),
        log_gamma_(is_gamma_ ? log_gamma(shape_) : 0),
        oldest_(is_gamma_ ? 3 * shape_ + 1.5 * kLastHazard : std::pow(kLastHazard, 1 / shape_)) {}

  [[nodiscard]] bool has_closed_form() const { return is_gamma_; }

  /// That so many lives together outlast an age.
  Probability survival(std::size_t lives, double age, const Stop& stop = {}) {
    if (lives == 0) return {};
    if (is_gamma_) return gamma_survival(static_cast<double>(lives) * shape_, age);
    if (lives == 1) return of_hazard(std::pow(age, shape_));
    return from_log(age == 0 ? -kInfinity : log_spent(lives, age, stop));
  }

  /// The same for lives that follow the longest of `running` others, each of which is 0 unless it
  /// starts.
  Probability survival_after(std::size_t running, double start, std::size_t lives, double age,
                             const Stop& stop) {
    const Probability any_starts = in_parallel(Probability::of_working(start), running);
    if (start == 0) return survival(lives, age, stop);
    if (age == 0) return {1, 0};
    if (age >= static_cast<double>(lives + 1) * oldest_) return {};
    const auto others = static_cast<double>(running - 1);
    const double log_started = log_convolution(lives, age, stop, [&](double first) {
      const double log_one = log_spent(1, first, stop);
      const double log_ended =
          start == 1 ? log_one : std::log(1 - start + start * std::exp(log_one));
      return others * log_ended + log_density(first);
    });
    const double log_share = std::log((others + 1) * start / any_starts.works);
    return mixture(any_starts, from_log(log_started + log_share), survival(lives, age, stop));
  }

 private:
  /// A life outlasts this hazard too rarely to change any sum.
  static constexpr double kLastHazard = 42;
  static constexpr std::size_t kNodes = 20;
  static constexpr double kPieceWidth = 0.5;
  static constexpr double kPi = 3.141592653589793;

  using Piece = std::array<double, kNodes>;  ///< Chebyshev coefficients.

  static Probability from_log(double log_fails) {
    const Probability flipped = of_hazard(-std::min(log_fails, 0.0));
    return {flipped.fails, flipped.works};
  }

  [[nodiscard]] double log_density(double age) const {
    const double log_age = std::log(age);
    if (is_gamma_) return (shape_ - 1) * log_age - age - log_gamma_;
    return std::log(shape_) + (shape_ - 1) * log_age - std::exp(shape_ * log_age);
  }

  /// ln of the chance that the lives are all spent by an age above 0. For Weibull lives, that over
  /// the chance of one to the power `lives` is smooth in y = ln(1 + hazard), whatever the shape.
  double log_spent(std::size_t lives, double age, const Stop& stop) {
    const auto count = static_cast<double>(lives);
    if (age >= count * oldest_) return 0;
    if (is_gamma_) return GammaAt(count * shape_, age).log_below;
    const double log_hazard = shape_ * std::log(age);
    const double hazard = std::exp(log_hazard);
    const double log_one = hazard < 1e-20 ? log_hazard : log_complement(-hazard);
    if (lives == 1) return log_one;
    const double place = std::log1p(hazard) / kPieceWidth;
    const Piece& coefficients = piece(lives, static_cast<std::size_t>(place), stop);
    // Clenshaw's recurrence.
    const double x = 2 * (place - std::floor(place)) - 1;
    double next = 0;
    double last = 0;
    for (std::size_t k = kNodes; k-- > 1;)
      last = std::exchange(next, coefficients[k] + 2 * x * next - last);
    return count * log_one + coefficients[0] / 2 + x * next - last;
  }

  /// Made on first use, and the same whatever was asked before.
  const Piece& piece(std::size_t lives, std::size_t index, const Stop& stop) {
    if (const auto known = pieces_.find({lives, index}); known != pieces_.end())
      return known->second;
    Piece coefficients{};
    for (std::size_t node = 0; node < kNodes; ++node) {
      const double angle = kPi * (static_cast<double>(node) + 0.5) / kNodes;
      const double y = kPieceWidth * (static_cast<double>(index) + (1 + std::cos(angle)) / 2);
      const double age = std::pow(std::expm1(y), 1 / shape_);
      const double value =
          log_convolution(lives - 1, age, stop, [&](double first) { return log_density(first); }) -
          static_cast<double>(lives) * log_spent(1, age, stop);
      for (std::size_t k = 0; k < kNodes; ++k) {
        coefficients[k] += 2 * value * std::cos(static_cast<double>(k) * angle) / kNodes;
      }
    }
    return pieces_[{lives, index}] = coefficients;
  }

  /// ln of the chance that a first life of a given density, and then `lives` more, are spent by an
  /// age. The tanh-sinh rule does not mind the powers of the distance at either end.
  template <class LogDensity>
  double log_convolution(std::size_t lives, double age, const Stop& stop,
                         const LogDensity& log_first) {
    constexpr int kFewestHalvings = 3;
    constexpr int kMostHalvings = 10;
    constexpr double kAgreement = 1e-9;  // Each halving then about doubles the digits.
    stop.check();
    const double length = std::min(age, oldest_);
    // Past this, what a life of this shape has left near either end is negligible.
    const double reach = std::asinh(kLastHazard / (kPi * std::min(shape_, 1.0)));
    double peak = -kInfinity;
    double sum = 0;  // In units of e^peak.
    const auto add = [&](double t) {
      const double odds = std::exp(kPi * std::sinh(t));
      const double first = length * odds / (1 + odds);
      const double rest = age - length + length / (1 + odds);
      if (first == 0 || rest == 0) return;
      const double term = std::log(kPi * std::cosh(t) * first / (1 + odds)) + log_first(first) +
                          log_spent(lives, rest, stop);
      if (term > peak) sum *= std::exp(std::exchange(peak, term) - term);
      if (term > -kInfinity) sum += std::exp(term - peak);
    };
    add(0);
    double result = kInfinity;
    for (int halvings = 0; halvings <= kMostHalvings; ++halvings) {
      const double step = std::ldexp(1.0, -halvings);
      for (double t = step; t < reach; t += halvings == 0 ? step : 2 * step) {
        add(t);
        add(-t);
      }
      const double before = std::exchange(result, peak + std::log(sum * step));
      if (halvings >= kFewestHalvings && !(std::abs(result - before) > kAgreement)) break;
    }
    return result;
  }

  double shape_;
  bool is_gamma_;
  double log_gamma_;
  double oldest_;  ///< The age that a life reaches with a hazard of `kLastHazard` or more.
  std::map<std::pair<std::size_t, std::size_t>, Piece> pieces_;
};

}  // namespace grapopt::detail
