// With a slope on y and prices on the resources, the problem falls apart into its subsystems: each
// takes the point of its arcs where slope y + prices . amounts is least.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "grapopt/exact/reliability_redundancy/box.hpp"

namespace grapopt::detail::rrap {

/// y, and then cost, volume and weight as shares of their limits.
using Traits = std::array<double, 4>;

/// The best point of a convex arc, or one end of a concave arc.
struct Offer {
  std::size_t arc = 0;
  double u = 0;
  double value = 0;  ///< Never above the true least value.
  Traits traits{};
  double cost = 0;
  double fall = 0;       ///< Minus the derivative by u of the cost's share.
  double curvature = 0;  ///< The second derivative of the value by u.
  bool inside = false;   ///< Whether u is free to move with the prices.
};

/// A subsystem's offers, weighted by how near each is to the best.
struct Blend {
  std::size_t best = 0;
  double soft_value = 0;
  Traits mean{};
  Traits variance{};
  /// Minus the derivative of `mean` by the slope and the prices.
  std::array<Traits, 4> response{};
  double mean_count = 0;
  double count_variance = 0;
};

class Pricing {
 public:
  explicit Pricing(Model& model) : model_(model), blends_(model.size), first_(model.size + 1) {
    for (std::size_t k = 0; k < 3; ++k) {
      const double limit = model.data.limits[k];
      per_limit_[k] = limit > 0 ? 1 / limit : 0;
    }
  }

  [[nodiscard]] bool is_limited(std::size_t resource) const { return per_limit_[resource] > 0; }
  [[nodiscard]] const std::vector<Blend>& blends() const { return blends_; }
  [[nodiscard]] const Offer& best_offer(std::size_t i) const { return offers_[blends_[i].best]; }

  /// The sum of the subsystems' least values, each too low by at most about `accuracy`. Each arc
  /// has its line.
  double price(std::vector<Arc>& arcs, const std::vector<Line>& lines, const Amounts& prices,
               double accuracy) {
    lines_ = lines;
    prices_ = prices;
    offers_.clear();
    for (std::size_t a = 0; a < arcs.size(); ++a) {
      Arc& arc = arcs[a];
      if (arc.concave) {
        offers_.push_back(offer_at(arc, a, cost_at(model_, arc, arc.low)));
        arc.known = cost_at(model_, arc, arc.high);
        offers_.push_back(offer_at(arc, a, arc.known));
      } else {
        offers_.push_back(minimise(arc, a, accuracy));
      }
      first_[arc.subsystem + 1] = offers_.size();
    }
    double sum = 0;
    for (std::size_t i = 0; i < model_.size; ++i) {
      std::size_t& best = blends_[i].best = first_[i];
      for (std::size_t o = first_[i]; o < first_[i + 1]; ++o) {
        if (std::isnan(offers_[o].value)) return -kInfinity;
        if (offers_[o].value < offers_[best].value) best = o;
      }
      sum += offers_[best].value;
    }
    return sum;
  }

  /// The same sum with soft minima, which is smooth in the slopes and prices. Sets the blends.
  double blend(const std::vector<Arc>& arcs, double temperature) {
    double sum = 0;
    for (std::size_t i = 0; i < model_.size; ++i) {
      blend_subsystem(i, arcs, temperature);
      sum += blends_[i].soft_value;
    }
    model_.charge(work::kSmoothingPerColumn, offers_.size());
    return sum;
  }

  /// Cuts from the arcs every point whose value is more than `slack` above its subsystem's least.
  void cut(std::vector<Arc>& arcs, double slack) {
    for (std::size_t o = 0; o < offers_.size(); ++o) {
      const Offer& offer = offers_[o];
      Arc& arc = arcs[offer.arc];
      const double level = best_offer(arc.subsystem).value + slack;
      if (arc.concave) {
        cut_by_chord(arc, offer.value - level, offers_[++o].value - level);
      } else if (offer.value > level) {
        arc.low = kInfinity;
      } else {
        arc.low = cut_by_tangent(arc, offer, level, arc.low);
        arc.high = cut_by_tangent(arc, offer, level, arc.high);
      }
    }
  }

 private:
  [[nodiscard]] Offer offer_at(const Arc& arc, std::size_t index, const CostAt& at) const {
    const auto load = model_.problem.load(arc.subsystem, arc.count);
    Offer offer{index, at.u};
    offer.traits = {arc.count * at.u, at.cost * per_limit_[0], load[0] * per_limit_[1],
                    load[1] * per_limit_[2]};
    offer.value = lines_[index].slope * offer.traits[0] + lines_[index].offset;
    for (std::size_t k = 0; k < 3; ++k) offer.value += prices_[k] * offer.traits[k + 1];
    offer.cost = at.cost;
    offer.fall = at.fall * per_limit_[0];
    offer.curvature = prices_[0] * offer.fall * at.bend;
    return offer;
  }

  [[nodiscard]] double derivative(const Arc& arc, const Offer& offer) const {
    return lines_[offer.arc].slope * arc.count - prices_[0] * offer.fall;
  }

  /// Newton's method on the logarithm of the cost's fall, which is nearly linear.
  Offer minimise(Arc& arc, std::size_t index, double accuracy) {
    const double pull = lines_[index].slope * arc.count;
    double u = pull > 0 ? std::clamp(arc.known.u, arc.low, arc.high) : arc.high;
    for (int step = 0;; ++step) {
      arc.known = cost_at(model_, arc, u);
      Offer offer = offer_at(arc, index, arc.known);
      // The tangent lies below a convex function, so what it allows covers an inexact minimum.
      const double slope = derivative(arc, offer);
      const double doubt = slope * (u - (slope > 0 ? arc.low : arc.high));
      if (doubt <= accuracy || step == 12 || !(offer.fall > 0)) {
        offer.value -= doubt;
        offer.inside = u > arc.low && u < arc.high && offer.curvature > 0;

        return offer;
      }
      const double push = prices_[0] * offer.fall;
      u += std::log(push / pull) / std::max(offer.curvature / push, 1e-2);
      u = u > arc.low ? std::min(u, arc.high) : arc.low;
    }
  }

  void blend_subsystem(std::size_t i, const std::vector<Arc>& arcs, double temperature) {
    const Offer& best = best_offer(i);
    const double best_count = arcs[best.arc].count;
    Blend blend{blends_[i].best};
    std::array<Traits, 4> scatter{};
    double total = 0;
    for (std::size_t o = first_[i]; o < first_[i + 1]; ++o) {
      const Offer& offer = offers_[o];
      const double distance = (offer.value - best.value) / temperature;
      if (distance > 16) continue;
      const double weight = o == blend.best ? 1 : std::exp(-distance);
      const double count = arcs[offer.arc].count;
      total += weight;
      if (offer.inside) {
        const double give = weight / offer.curvature;
        blend.response[0][0] += give * count * count;
        blend.response[1][0] = blend.response[0][1] -= give * count * offer.fall;
        blend.response[1][1] += give * offer.fall * offer.fall;
      }
      if (o == blend.best) continue;
      blend.mean_count += weight * (count - best_count);
      blend.count_variance += weight * (count - best_count) * (count - best_count);
      for (std::size_t a = 0; a < 4; ++a) {
        const double offset = weight * (offer.traits[a] - best.traits[a]);
        blend.mean[a] += offset;
        for (std::size_t b = 0; b < 4; ++b) {
          scatter[a][b] += offset * (offer.traits[b] - best.traits[b]);
        }
      }
    }
    const double share = 1 / total;
    const double sharpness = 1 / temperature;
    for (double& mean : blend.mean) mean *= share;
    for (std::size_t a = 0; total > 1 && a < 4; ++a) {
      for (std::size_t b = 0; b < 4; ++b) {
        const double covariance = scatter[a][b] * share - blend.mean[a] * blend.mean[b];
        blend.response[a][b] = blend.response[a][b] * share + covariance * sharpness;
        if (a == b) blend.variance[a] = std::max(covariance, 0.0);
      }
    }
    for (std::size_t a = 0; a < 4; ++a) blend.mean[a] += best.traits[a];
    blend.mean_count /= total;
    blend.count_variance = blend.count_variance / total - blend.mean_count * blend.mean_count;
    blend.mean_count += best_count;
    blend.soft_value = best.value - (total > 1 ? temperature * std::log(total) : 0);
    blends_[i] = blend;
  }

  /// A concave function lies above its chord. The arguments are its ends' heights over the level.
  static void cut_by_chord(Arc& arc, double at_low, double at_high) {
    if (at_low <= 0 && at_high <= 0) return;
    if (at_low > 0 && at_high > 0) {
      arc.low = kInfinity;
      return;
    }
    const double crossing = arc.high + (arc.low - arc.high) * at_high / (at_high - at_low);
    (at_low > 0 ? arc.low : arc.high) = std::clamp(crossing, arc.low, arc.high);
  }

  /// A new place for one end of a convex arc: beyond where a tangent crosses the level, the
  /// function is above it too.
  double cut_by_tangent(const Arc& arc, const Offer& lowest, double level, double end) {
    const double side = end < lowest.u ? -1 : 1;
    const double reach = std::sqrt(2 * (level - lowest.value) / lowest.curvature);
    double u = reach < std::abs(end - lowest.u) ? lowest.u + side * reach : end;
    for (int step = 0; step < 2 && end != lowest.u; ++step) {
      const Offer probe = offer_at(arc, lowest.arc, cost_at(model_, arc, u));
      const double slope = derivative(arc, probe);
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
  std::vector<Offer> offers_;
  std::vector<Blend> blends_;
  std::vector<std::size_t> first_;  ///< Where each subsystem's offers begin.
};

}  // namespace grapopt::detail::rrap
