// With a slope on y and prices on the resources, the problem falls apart into its subsystems: each
// takes the point of its segments where slope y + prices . amounts is least.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "grapopt/exact/reliability_redundancy/box.hpp"

namespace grapopt::detail::rrap {

/// y, and then cost, volume and weight as shares of their limits.
using Coefficients = std::array<double, 4>;

/// The best point of a convex segment, or one end of a concave segment.
struct Column {
  std::size_t segment = 0;
  double u = 0;
  double value = 0;  ///< Never above the true least value.
  Coefficients coefficients{};
  double cost = 0;
  double marginal = 0;   ///< Minus the derivative by u of the cost's share.
  double curvature = 0;  ///< The second derivative of the value by u.
  bool inside = false;   ///< Whether u is free to move with the prices.
};

/// A subsystem's columns, weighted by how near each is to the best.
struct SoftMinimum {
  std::size_t best = 0;
  double value = 0;
  Coefficients mean{};
  Coefficients variance{};
  /// Minus the derivative of `mean` by the slope and the prices.
  std::array<Coefficients, 4> response{};
  double mean_count = 0;
  double count_variance = 0;
};

class Pricing {
 public:
  explicit Pricing(Model& model) : model_(model), soft_minima_(model.size), first_(model.size + 1) {
    for (std::size_t k = 0; k < 3; ++k) {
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
    columns_.clear();
    for (std::size_t a = 0; a < segments.size(); ++a) {
      Segment& segment = segments[a];
      if (segment.concave) {
        columns_.push_back(column_at(segment, a, cost_at(model_, segment, segment.low)));
        segment.cached = cost_at(model_, segment, segment.high);
        columns_.push_back(column_at(segment, a, segment.cached));
      } else {
        columns_.push_back(minimise(segment, a, accuracy));
      }
      first_[segment.subsystem + 1] = columns_.size();
    }
    double sum = 0;
    for (std::size_t i = 0; i < model_.size; ++i) {
      std::size_t& best = soft_minima_[i].best = first_[i];
      for (std::size_t o = first_[i]; o < first_[i + 1]; ++o) {
        if (std::isnan(columns_[o].value)) return -kInfinity;
        if (columns_[o].value < columns_[best].value) best = o;
      }
      sum += columns_[best].value;
    }
    return sum;
  }

  /// The same sum with soft minima, which is smooth in the slopes and prices. Sets the soft_minima.
  double smooth(const std::vector<Segment>& segments, double temperature) {
    double sum = 0;
    for (std::size_t i = 0; i < model_.size; ++i) {
      smooth_subsystem(i, segments, temperature);
      sum += soft_minima_[i].value;
    }
    model_.charge(work::kSmoothingPerColumn, columns_.size());
    return sum;
  }

  /// Cuts from the segments every point whose value is more than `slack` above its subsystem's
  /// least.
  void tighten(std::vector<Segment>& segments, double slack) {
    for (std::size_t o = 0; o < columns_.size(); ++o) {
      const Column& column = columns_[o];
      Segment& segment = segments[column.segment];
      const double level = best_column(segment.subsystem).value + slack;
      if (segment.concave) {
        tighten_by_chord(segment, column.value - level, columns_[++o].value - level);
      } else if (column.value > level) {
        segment.low = kInfinity;
      } else {
        segment.low = tighten_by_tangent(segment, column, level, segment.low);
        segment.high = tighten_by_tangent(segment, column, level, segment.high);
      }
    }
  }

 private:
  [[nodiscard]] Column column_at(const Segment& segment, std::size_t index,
                                 const CostAt& at) const {
    const auto load = model_.problem.load(segment.subsystem, segment.count);
    Column column{index, at.u};
    column.coefficients = {segment.count * at.u, at.cost * per_limit_[0], load[0] * per_limit_[1],
                           load[1] * per_limit_[2]};
    column.value = lines_[index].slope * column.coefficients[0] + lines_[index].offset;
    for (std::size_t k = 0; k < 3; ++k) column.value += prices_[k] * column.coefficients[k + 1];
    column.cost = at.cost;
    column.marginal = at.marginal * per_limit_[0];
    column.curvature = prices_[0] * column.marginal * at.convexity;
    return column;
  }

  [[nodiscard]] double derivative(const Segment& segment, const Column& column) const {
    return lines_[column.segment].slope * segment.count - prices_[0] * column.marginal;
  }

  /// Newton's method on the logarithm of the cost's marginal, which is nearly linear.
  Column minimise(Segment& segment, std::size_t index, double accuracy) {
    const double pull = lines_[index].slope * segment.count;
    double u = pull > 0 ? std::clamp(segment.cached.u, segment.low, segment.high) : segment.high;
    for (int step = 0;; ++step) {
      segment.cached = cost_at(model_, segment, u);
      Column column = column_at(segment, index, segment.cached);
      // The tangent lies below a convex function, so what it allows covers an inexact minimum.
      const double slope = derivative(segment, column);
      const double doubt = slope * (u - (slope > 0 ? segment.low : segment.high));
      if (doubt <= accuracy || step == 12 || !(column.marginal > 0)) {
        column.value -= doubt;
        column.inside = u > segment.low && u < segment.high && column.curvature > 0;

        return column;
      }
      const double push = prices_[0] * column.marginal;
      u += std::log(push / pull) / std::max(column.curvature / push, 1e-2);
      u = u > segment.low ? std::min(u, segment.high) : segment.low;
    }
  }

  void smooth_subsystem(std::size_t i, const std::vector<Segment>& segments, double temperature) {
    const Column& best = best_column(i);
    const double best_count = segments[best.segment].count;
    SoftMinimum soft{soft_minima_[i].best};
    std::array<Coefficients, 4> scatter{};
    double total = 0;
    for (std::size_t o = first_[i]; o < first_[i + 1]; ++o) {
      const Column& column = columns_[o];
      const double distance = (column.value - best.value) / temperature;
      if (distance > 16) continue;
      const double weight = o == soft.best ? 1 : std::exp(-distance);
      const double count = segments[column.segment].count;
      total += weight;
      if (column.inside) {
        const double give = weight / column.curvature;
        soft.response[0][0] += give * count * count;
        soft.response[1][0] = soft.response[0][1] -= give * count * column.marginal;
        soft.response[1][1] += give * column.marginal * column.marginal;
      }
      if (o == soft.best) continue;
      soft.mean_count += weight * (count - best_count);
      soft.count_variance += weight * (count - best_count) * (count - best_count);
      for (std::size_t a = 0; a < 4; ++a) {
        const double offset = weight * (column.coefficients[a] - best.coefficients[a]);
        soft.mean[a] += offset;
        for (std::size_t b = 0; b < 4; ++b) {
          scatter[a][b] += offset * (column.coefficients[b] - best.coefficients[b]);
        }
      }
    }
    const double share = 1 / total;
    const double sharpness = 1 / temperature;
    for (double& mean : soft.mean) mean *= share;
    for (std::size_t a = 0; total > 1 && a < 4; ++a) {
      for (std::size_t b = 0; b < 4; ++b) {
        const double covariance = scatter[a][b] * share - soft.mean[a] * soft.mean[b];
        soft.response[a][b] = soft.response[a][b] * share + covariance * sharpness;
        if (a == b) soft.variance[a] = std::max(covariance, 0.0);
      }
    }
    for (std::size_t a = 0; a < 4; ++a) soft.mean[a] += best.coefficients[a];
    soft.mean_count /= total;
    soft.count_variance = soft.count_variance / total - soft.mean_count * soft.mean_count;
    soft.mean_count += best_count;
    soft.value = best.value - (total > 1 ? temperature * std::log(total) : 0);
    soft_minima_[i] = soft;
  }

  /// A concave function lies above its chord. The arguments are its ends' heights over the level.
  static void tighten_by_chord(Segment& segment, double at_low, double at_high) {
    if (at_low <= 0 && at_high <= 0) return;
    if (at_low > 0 && at_high > 0) {
      segment.low = kInfinity;
      return;
    }
    const double crossing =
        segment.high + (segment.low - segment.high) * at_high / (at_high - at_low);
    (at_low > 0 ? segment.low : segment.high) = std::clamp(crossing, segment.low, segment.high);
  }

  /// A new place for one end of a convex segment: beyond where a tangent crosses the level, the
  /// function is above it too.
  double tighten_by_tangent(const Segment& segment, const Column& lowest, double level,
                            double end) {
    const double side = end < lowest.u ? -1 : 1;
    const double reach = std::sqrt(2 * (level - lowest.value) / lowest.curvature);
    double u = reach < std::abs(end - lowest.u) ? lowest.u + side * reach : end;
    for (int step = 0; step < 2 && end != lowest.u; ++step) {
      const Column probe = column_at(segment, lowest.segment, cost_at(model_, segment, u));
      const double slope = derivative(segment, probe);
      const double crossing = u + (level - probe.value) / slope;
      if (!(side * slope > 0 && side * (end - crossing) > 0 && side * (crossing - lowest.u) > 0)) {
        break;
      }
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
