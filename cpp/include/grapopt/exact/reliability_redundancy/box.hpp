// A set of designs, as the branch and bound holds it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "grapopt/exact/reliability_redundancy/model.hpp"

namespace grapopt::detail::rrap {

/// Cost, volume and weight.
using Amounts = std::array<double, 3>;

/// A linear function of y.
struct Line {
  double slope = 0;
  double offset = 0;
};

/// An arc's cost at u.
struct CostAt {
  double u = kInfinity;
  double cost = 0;
  double fall = 0;  ///< Minus the derivative of the cost.
  double bend = 0;  ///< Minus the derivative of ln(fall); positive where the cost is convex.
};

/// One count of one subsystem, with a range of u = y / count, where y is the logarithm of the
/// subsystem's unreliability. A lower u is more reliable and costs more.
struct Arc {
  std::uint32_t subsystem = 0;
  std::uint16_t count = 0;
  bool concave = false;  ///< Whether cost is concave in u over the range; if not it is convex.
  double low = 0;
  double high = 0;
  CostAt known{};  ///< Where the last minimisation ended, for the next to start from.
};

/// Every design that takes a point of one arc for each subsystem.
struct Box {
  std::vector<Arc> arcs;      ///< By subsystem, then by count.
  double bound = 0;           ///< On the unreliability.
  std::vector<double> touch;  ///< The y at which the bound's tangent plane touches.
  Amounts prices{1, 0.3, 0.3};

  [[nodiscard]] std::size_t bytes() const {
    return 2 * sizeof(Box) + arcs.capacity() * sizeof(Arc) + touch.capacity() * sizeof(double);
  }

  void drop_empty_arcs() {
    const auto empty = [](const Arc& arc) { return arc.low > arc.high; };
    arcs.erase(std::remove_if(arcs.begin(), arcs.end(), empty), arcs.end());
  }
};

/// What a box leaves open for one subsystem.
struct Span {
  double low = kInfinity;  ///< Of y.
  double high = -kInfinity;
  std::size_t fewest = kNone;
  std::size_t most = 0;

  [[nodiscard]] double width() const { return high - low; }
};

/// Empty if some subsystem has no arc, so that the box holds no design.
inline std::vector<Span> spans_of(const Box& box, std::size_t subsystems) {
  std::vector<Span> spans(subsystems);
  for (const Arc& arc : box.arcs) {
    Span& span = spans[arc.subsystem];
    span = {std::min(span.low, arc.count * arc.low), std::max(span.high, arc.count * arc.high),
            std::min<std::size_t>(span.fewest, arc.count), arc.count};
  }
  const auto bare = [](const Span& span) { return span.most == 0; };
  if (std::any_of(spans.begin(), spans.end(), bare)) spans.clear();
  return spans;
}

inline CostAt cost_at(Model& model, const Arc& arc, double u) {
  if (u == arc.known.u) return arc.known;
  model.charge(work::kCost);
  const CostCurve curve = model.curve(arc.subsystem, arc.count);
  const auto hazard = model.arrangement(arc.subsystem).hazard_at(arc.count, u);
  const double cost = curve.cost_at_hazard(hazard.value);
  return {u, cost, cost * curve.beta() * hazard.log_slope,
          (curve.beta() + 1) * hazard.log_slope - hazard.relative_curvature};
}

/// The share by which a bound widens each limit, against rounding.
inline double widening(const Model& model) {
  return 1e-13 + 1e-15 * static_cast<double>(model.size);
}

inline Box whole_box(const Model& model) {
  const auto& data = model.data;
  // With no limit on cost, nothing speaks for less than the best parts.
  const double worst = model.budget() == kInfinity ? data.max_reliability : data.min_reliability;
  Box box;
  for (std::uint32_t i = 0; i < model.size; ++i) {
    const Arrangement parts = model.arrangement(i);
    const auto inflections = parts.cost_inflections(data.max_count, data.subsystems[i].unit.beta);
    for (std::size_t count = data.min_count; count <= data.max_count; ++count) {
      const double low = parts.u_at_reliability(count, data.max_reliability);
      const double high = parts.u_at_reliability(count, worst);
      const double turn = std::clamp(inflections[count], low, high);
      const auto n = static_cast<std::uint16_t>(count);
      if (turn > low || low == high) box.arcs.push_back({i, n, false, low, turn});
      if (turn < high) box.arcs.push_back({i, n, true, turn, high});
    }
  }
  return box;
}

/// Cuts off what breaks a limit even if every other subsystem takes the least that it can.
inline void cut_to_limits(Model& model, Box& box) {
  std::vector<Amounts> least(model.size, {kInfinity, kInfinity, kInfinity});
  std::vector<Amounts> needs;
  needs.reserve(box.arcs.size());
  for (const Arc& arc : box.arcs) {
    const auto load = model.problem.load(arc.subsystem, arc.count);
    needs.push_back({cost_at(model, arc, arc.high).cost, load[0], load[1]});
    for (std::size_t k = 0; k < 3; ++k) {
      least[arc.subsystem][k] = std::min(least[arc.subsystem][k], needs.back()[k]);
    }
  }
  Amounts spare;
  for (std::size_t k = 0; k < 3; ++k) {
    spare[k] = model.data.limits[k] * (1 + widening(model));
    for (const Amounts& amounts : least) spare[k] -= amounts[k];
  }
  for (std::size_t a = 0; a < box.arcs.size(); ++a) {
    Arc& arc = box.arcs[a];
    const Amounts& base = least[arc.subsystem];
    bool fits = true;
    for (std::size_t k = 0; k < 3; ++k) fits = fits && needs[a][k] - base[k] <= spare[k];
    if (!fits) {
      arc.low = kInfinity;
    } else if (spare[0] < kInfinity) {
      const double rate = model.curve(arc.subsystem, arc.count).hazard_for(base[0] + spare[0]);
      const double u = model.arrangement(arc.subsystem).u_at_hazard(arc.count, rate * (1 - 1e-13));
      arc.low = std::clamp(u, arc.low, arc.high);
    }
  }
  model.charge(work::kTighteningPerArc, box.arcs.size());
  box.drop_empty_arcs();
}

/// Cuts off what is less reliable than `target` even if every other subsystem is at its best.
inline void cut_to_target(Model& model, Box& box, const std::vector<Span>& spans, double target) {
  for (std::size_t i = 0; i < model.size; ++i) {
    model.set_state(i, {-std::expm1(spans[i].low), std::exp(spans[i].low)});
  }
  const double least = model.evaluate().fails * (1 - 1e-12);
  box.bound = std::max(box.bound, least);
  if (least >= target) return;
  for (Arc& arc : box.arcs) {
    const double worst =
        std::exp(spans[arc.subsystem].low) + (target - least) / model.importance(arc.subsystem);
    if (worst < 1) arc.high = std::min(arc.high, (std::log(worst) + 1.8e-12) / arc.count);
  }
  box.drop_empty_arcs();
}

}  // namespace grapopt::detail::rrap
