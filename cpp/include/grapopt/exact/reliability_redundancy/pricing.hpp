// The Lagrangian subproblems. With a slope on y and prices on the resources, each subsystem takes
// the point of its segments where slope y + prices . amounts is least.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "grapopt/exact/reliability_redundancy/box.hpp"

namespace grapopt::detail::rrap {

/// y, and then cost, volume and weight as shares of their limits.
inline constexpr std::size_t kCoefficients = 1 + kResources;
using Coefficients = std::array<double, kCoefficients>;
using CoefficientMatrix = std::array<Coefficients, kCoefficients>;

/// A candidate for a subsystem's minimum: the best point of a convex segment, or one end of a
/// concave one.
struct Column {
  std::size_t segment = 0;
  double u = 0;
  double value = 0;  ///< Never above the true least value.
  Coefficients coefficients{};
  double cost = 0;
  double marginal = 0;    ///< Minus the derivative by u of the cost's share.
  double curvature = 0;   ///< The second derivative of the value by u.
  bool interior = false;  ///< Whether u is free to move with the prices.
};

/// The log-sum-exp minimum of a subsystem's columns, and their moments under its weights.
struct SoftMinimum {
  std::size_t best = 0;
  double value = 0;
  Coefficients mean{};
  Coefficients variance{};
  /// Minus the derivative of `mean` by the slope and the prices.
  CoefficientMatrix sensitivity{};
  double mean_count = 0;
  double count_variance = 0;
};

class Pricing {
 public:
  explicit Pricing(Model& model) : model_(model), soft_minima_(model.size), first_(model.size + 1) {
    for (std::size_t k = 0; k < kResources; ++k) {
      const double limit = model.data.limits[k];
      per_limit_[k] = limit > 0 ? 1 / limit : 0;
    }
  }

  [[nodiscard]] bool is_limited(std::size_t resource) const { return per_limit_[resource] > 0; }
  [[nodiscard]] const std::vector<SoftMinimum>& soft_minima() const { return soft_minima_; }
  [[nodiscard]] const Column& best_column(std::size_t i) const {
    return columns_[soft_minima_[i].best];
  }

  /// The sum of the subsystems' least values, each too low by at most about `accuracy`. Each
  /// segment has its line.
  double price(std::vector<Segment>& segments, const std::vector<Line>& lines,
               const Amounts& prices, double accuracy) {
    lines_ = lines;
    prices_ = prices;
    generate_columns(segments, accuracy);
    double sum = 0;
    for (std::size_t i = 0; i < model_.size; ++i) {
      std::size_t best = first_[i];
      for (std::size_t c = first_[i]; c < first_[i + 1]; ++c) {
        if (std::isnan(columns_[c].value)) return -kInfinity;
        if (columns_[c].value < columns_[best].value) best = c;
      }
      soft_minima_[i].best = best;
      sum += columns_[best].value;
    }
    return sum;
  }

  /// The same sum with soft minima, which is smooth in the slopes and prices. Sets `soft_minima`.
  double smooth(const std::vector<Segment>& segments, double temperature) {
    double sum = 0;
    for (std::size_t i = 0; i < model_.size; ++i) {
      soft_minima_[i] = soft_minimum(i, segments, temperature);
      sum += soft_minima_[i].value;
    }
    model_.charge(work::kSmoothingPerColumn, columns_.size());
    return sum;
  }

  /// Reduced-cost tightening: removes points whose value is more than `gap` above their
  /// subsystem's least.
  void tighten(std::vector<Segment>& segments, double gap) {
    for (std::size_t c = 0; c < columns_.size(); ++c) {
      const Column& column = columns_[c];
      Segment& segment = segments[column.segment];
      const double level = best_column(segment.subsystem).value + gap;
      if (segment.concave) {
        const Column& high_end = columns_[++c];
        tighten_by_chord(segment, column.value - level, high_end.value - level);
      } else if (column.value > level) {
        segment.clear();
      } else {
        segment.low = tighten_by_tangent(segment, column, level, segment.low);
        segment.high = tighten_by_tangent(segment, column, level, segment.high);
      }
    }
  }

 private:
  static constexpr int kMaxNewtonSteps = 12;
  static constexpr double kLeastConvexity = 1e-2;  ///< Limits a Newton step near the inflection.
  static constexpr int kTangents = 2;              ///< For each end of a segment that is tightened.
  static constexpr double kNegligibleDistance = 16;  ///< From the best value, in temperatures.

  void generate_columns(std::vector<Segment>& segments, double accuracy) {
    columns_.clear();
    for (std::size_t s = 0; s < segments.size(); ++s) {
      Segment& segment = segments[s];
      if (segment.concave) {
        columns_.push_back(column_at(segment, s, cost_at(model_, segment, segment.low)));
        segment.cached = cost_at(model_, segment, segment.high);
        columns_.push_back(column_at(segment, s, segment.cached));
      } else {
        columns_.push_back(minimise(segment, s, accuracy));
      }
      first_[segment.subsystem + 1] = columns_.size();
    }
  }

  [[nodiscard]] Column column_at(const Segment& segment, std::size_t index,
                                 const CostAt& at) const {
    const auto load = model_.problem.load(segment.subsystem, segment.count);
    Column column{index, at.u};
    column.coefficients = {segment.count * at.u, at.cost * per_limit_[0], load[0] * per_limit_[1],
                           load[1] * per_limit_[2]};
    column.value = lines_[index].slope * column.coefficients[0] + lines_[index].offset;
    for (std::size_t k = 0; k < kResources; ++k)
      column.value += prices_[k] * column.coefficients[k + 1];
    column.cost = at.cost;
    column.marginal = at.marginal * per_limit_[0];
    column.curvature = prices_[0] * column.marginal * at.convexity;
    return column;
  }

  /// Of the value by u.
  [[nodiscard]] double derivative(const Segment& segment, const Column& column) const {
    return lines_[column.segment].slope * segment.count - prices_[0] * column.marginal;
  }

  /// Newton's method for where the marginal cost meets the marginal benefit, on their logarithms,
  /// which are nearly linear.
  Column minimise(Segment& segment, std::size_t index, double accuracy) {
    const double benefit = lines_[index].slope * segment.count;
    double u = benefit > 0 ? std::clamp(segment.cached.u, segment.low, segment.high) : segment.high;
    for (int step = 0;; ++step) {
      segment.cached = cost_at(model_, segment, u);
      Column column = column_at(segment, index, segment.cached);
      // The tangent lies below a convex function, so what it allows covers an inexact minimum.
      const double slope = derivative(segment, column);
      const double max_error = slope * (u - (slope > 0 ? segment.low : segment.high));
      if (max_error <= accuracy || step == kMaxNewtonSteps || !(column.marginal > 0)) {
        column.value -= max_error;
        column.interior = u > segment.low && u < segment.high && column.curvature > 0;
        return column;
      }
      const double cost = prices_[0] * column.marginal;
      u += std::log(cost / benefit) / std::max(column.curvature / cost, kLeastConvexity);
      u = u > segment.low ? std::min(u, segment.high) : segment.low;
    }
  }

  /// Weighted sums over a subsystem's columns. They are taken about the best column, so that the
  /// variances do not cancel.
  struct Moments {
    double weight = 0;
    double count = 0;
    double count_squared = 0;
    Coefficients first{};
    CoefficientMatrix second{};
    CoefficientMatrix sensitivity{};  ///< From the columns' own movement along their segments.

    void add_deviation(const Column& column, const Column& best, double extra_parts, double share) {
      count += share * extra_parts;
      count_squared += share * extra_parts * extra_parts;
      for (std::size_t a = 0; a < kCoefficients; ++a) {
        const double offset = share * (column.coefficients[a] - best.coefficients[a]);
        first[a] += offset;
        for (std::size_t b = 0; b < kCoefficients; ++b) {
          second[a][b] += offset * (column.coefficients[b] - best.coefficients[b]);
        }
      }
    }

    /// Only y and the cost depend on u.
    void add_movement(const Column& column, double parts, double share) {
      const double mobility = share / column.curvature;
      sensitivity[0][0] += mobility * parts * parts;
      sensitivity[0][1] -= mobility * parts * column.marginal;
      sensitivity[1][0] = sensitivity[0][1];
      sensitivity[1][1] += mobility * column.marginal * column.marginal;
    }
  };

  [[nodiscard]] Moments moments(std::size_t i, const std::vector<Segment>& segments,
                                double temperature) const {
    const Column& best = best_column(i);
    Moments sums;
    for (std::size_t c = first_[i]; c < first_[i + 1]; ++c) {
      const Column& column = columns_[c];
      const double distance = (column.value - best.value) / temperature;
      if (distance > kNegligibleDistance) continue;
      const bool is_best = c == soft_minima_[i].best;
      const double weight = is_best ? 1 : std::exp(-distance);
      const double count = segments[column.segment].count;
      sums.weight += weight;
      if (column.interior) sums.add_movement(column, count, weight);
      if (!is_best) sums.add_deviation(column, best, count - segments[best.segment].count, weight);
    }
    return sums;
  }

  [[nodiscard]] SoftMinimum soft_minimum(std::size_t i, const std::vector<Segment>& segments,
                                         double temperature) const {
    const Column& best = best_column(i);
    const Moments sums = moments(i, segments, temperature);
    SoftMinimum soft{soft_minima_[i].best, best.value, best.coefficients, {}, sums.sensitivity};
    const double extra_parts = sums.count / sums.weight;
    soft.mean_count = extra_parts + segments[best.segment].count;
    soft.count_variance = sums.count_squared / sums.weight - extra_parts * extra_parts;
    if (!(sums.weight > 1)) return soft;  // The best column stands alone.

    soft.value -= temperature * std::log(sums.weight);
    const double share = 1 / sums.weight;
    const double sharpness = 1 / temperature;
    for (std::size_t a = 0; a < kCoefficients; ++a) {
      const double shift = sums.first[a] * share;
      soft.mean[a] += shift;
      for (std::size_t b = 0; b < kCoefficients; ++b) {
        const double covariance = sums.second[a][b] * share - shift * (sums.first[b] * share);
        soft.sensitivity[a][b] = sums.sensitivity[a][b] * share + covariance * sharpness;
        if (a == b) soft.variance[a] = std::max(covariance, 0.0);
      }
    }
    return soft;
  }

  /// A concave function lies above its chord. The arguments are its ends' heights over the level.
  static void tighten_by_chord(Segment& segment, double at_low, double at_high) {
    if (at_low <= 0 && at_high <= 0) return;
    if (at_low > 0 && at_high > 0) return segment.clear();
    const double crossing =
        segment.high + (segment.low - segment.high) * at_high / (at_high - at_low);
    (at_low > 0 ? segment.low : segment.high) = std::clamp(crossing, segment.low, segment.high);
  }

  /// A new place for one end of a convex segment: beyond where a tangent crosses the level, the
  /// function is above it too.
  double tighten_by_tangent(const Segment& segment, const Column& lowest, double level,
                            double end) {
    const double side = end < lowest.u ? -1 : 1;
    // The first tangent is where a parabola would reach the level.
    const double reach = std::sqrt(2 * (level - lowest.value) / lowest.curvature);
    double u = reach < std::abs(end - lowest.u) ? lowest.u + side * reach : end;
    for (int step = 0; step < kTangents && end != lowest.u; ++step) {
      const Column probe = column_at(segment, lowest.segment, cost_at(model_, segment, u));
      const double slope = derivative(segment, probe);
      const double crossing = u + (level - probe.value) / slope;
      const bool rises_outward = side * slope > 0;
      const bool is_between = side * (end - crossing) > 0 && side * (crossing - lowest.u) > 0;
      if (!rises_outward || !is_between) break;
      u = end = crossing;
    }
    return end;
  }

  Model& model_;
  Amounts per_limit_{};
  std::vector<Line> lines_;
  Amounts prices_{};
  std::vector<Column> columns_;
  std::vector<SoftMinimum> soft_minima_;
  std::vector<std::size_t> first_;  ///< Where each subsystem's columns begin.
};

}  // namespace grapopt::detail::rrap
