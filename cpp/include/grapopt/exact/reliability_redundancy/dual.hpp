// The Lagrangian bound of a box: a tangent plane of the convex floor, plus prices on the limits.
// Every point of touch and all prices give a valid bound. Newton's method only seeks good ones.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/exact/reliability_redundancy/convex.hpp"
#include "grapopt/exact/reliability_redundancy/pricing.hpp"

namespace grapopt::detail::rrap {

/// Gaussian elimination on rows that end with their right-hand side, which the answer replaces.
inline void solve_in_place(std::vector<double>& rows, std::size_t size, const Stop& stop) {
  const auto row = [&](std::size_t i) { return &rows[i * (size + 1)]; };
  for (std::size_t j = 0; j < size; ++j) {
    if (size - j > 100) stop.check();
    std::size_t pivot = j;
    for (std::size_t i = j + 1; i < size; ++i) {
      if (std::abs(row(i)[j]) > std::abs(row(pivot)[j])) pivot = i;
    }
    if (pivot != j) std::swap_ranges(row(j), row(j) + size + 1, row(pivot));
    for (std::size_t i = j + 1; i < size; ++i) {
      const double factor = row(i)[j] / row(j)[j];
      for (std::size_t c = j + 1; c <= size; ++c) row(i)[c] -= factor * row(j)[c];
    }
  }
  for (std::size_t j = size; j-- > 0;) {
    for (std::size_t c = j + 1; c < size; ++c) row(j)[size] -= row(j)[c] * row(c)[size];
    row(j)[size] /= row(j)[j];
  }
}

/// Works on the scale of ln(-ln R), like the floor.
class Dual {
 public:
  explicit Dual(Model& model) : model_(model), floor_(model), pricing_(model) {}

  [[nodiscard]] const ConvexFloor& floor() const { return floor_; }
  [[nodiscard]] const Pricing& pricing() const { return pricing_; }

  /// The bound at the box's own point of touch and prices, to which `floor` and `pricing` refer.
  [[nodiscard]] double last_bound() const { return bound_; }

  /// Moves the box's point of touch and prices, until the bound reaches `target` or stalls.
  double raise(Box& box, const std::vector<Span>& spans, double target) {
    floor_.fit(spans);
    for (std::size_t i = 0; i < model_.size; ++i) {
      box.touch[i] = std::clamp(box.touch[i], spans[i].low, spans[i].high);
    }
    for (std::size_t k = 0; k < 3; ++k) {
      box.prices[k] = pricing_.is_limited(k) ? std::clamp(box.prices[k], 1e-14, 1e6) : 0;
    }
    best_ = box.bound > 0 ? std::log(-std::log1p(-box.bound)) : -kInfinity;
    temperature_ = temperature_for(target);
    evaluate(box);
    for (int step = 0; step < kMaxSteps && best_ < target && std::isfinite(bound_); ++step) {
      if (temperature_for(target) < temperature_ / 2) {
        temperature_ = std::max(temperature_for(target), temperature_ / 8);
        soften(box);
      }
      // It changes little from step to step, and takes a sweep for each subsystem.
      if (step % 6 == 0) floor_.hessian(hessian_);
      const double gain = find_direction(box);
      if (!(gain > 0.02 * std::min(target - best_, 1.0)) || !advance(box, spans, gain, target)) {
        if (temperature_for(target) >= temperature_ / 2) break;
      }
    }
    // The Hessian's sweeps have overwritten what the floor knew of this point.
    if (best_ < target) floor_.evaluate(box.touch);
    return best_;
  }

  /// After `raise`: cuts from the box what cannot get below `target`, and returns a bound for the
  /// rest.
  /// Pricing the arcs in pieces, each with the floor's bonus, wins back much of what the chords
  /// lose.
  double cut(Box& box, double target) {
    pricing_.cut(box.arcs, target - bound_);
    box.drop_empty_arcs();
    if (spans_of(box, model_.size).empty()) return target;
    divide(box, target - bound_);
    if (pieces_.size() == box.arcs.size()) return bound_;
    const double bound = plane_ + pricing_.price(pieces_, lines_, box.prices, 0.05 * temperature_);
    if (!std::isfinite(bound)) return bound_;
    if (bound >= target) return bound;
    pricing_.cut(pieces_, target - bound);
    for (Arc& arc : box.arcs) {
      arc.low = kInfinity;
      arc.high = -kInfinity;
    }
    for (std::size_t p = 0; p < pieces_.size(); ++p) {
      if (pieces_[p].low > pieces_[p].high) continue;
      Arc& arc = box.arcs[owners_[p]];
      arc.low = std::min(arc.low, pieces_[p].low);
      arc.high = std::max(arc.high, pieces_[p].high);
    }
    box.drop_empty_arcs();
    return bound;
  }

 private:
  static constexpr int kMaxSteps = 30;
  static constexpr int kPieces = 4;

  /// Only arcs on which the chord loses a fair share of the gap are worth dividing.
  void divide(const Box& box, double gap) {
    pieces_.clear();
    owners_.clear();
    lines_.clear();
    for (std::size_t a = 0; a < box.arcs.size(); ++a) {
      const Arc& arc = box.arcs[a];
      const std::size_t i = arc.subsystem;
      const double loss = floor_.shortfall(i, arc.count * (arc.low + arc.high) / 2);
      const int count = loss > 0.02 * gap ? kPieces : 1;
      Arc piece = arc;
      for (int p = 1; p <= count; ++p, piece.low = piece.high) {
        piece.high = p == count ? arc.high : arc.low + (arc.high - arc.low) * p / count;
        const Line bonus = floor_.bonus(i, arc.count * piece.low, arc.count * piece.high);
        lines_.push_back({floor_.gradient()[i] + bonus.slope, bonus.offset});
        pieces_.push_back(piece);
        owners_.push_back(a);
      }
    }
    model_.charge(work::kCorrectionPerPiece, pieces_.size());
  }

  /// Smoothing may cost a small share of the way that is left to the target.
  [[nodiscard]] double temperature_for(double target) const {
    return 0.4 * std::clamp(target - best_, 1e-11, 1.0) / static_cast<double>(model_.size + 3);
  }

  void evaluate(Box& box) {
    plane_ = floor_.evaluate(box.touch);
    double magnitude = 1 + std::abs(plane_);
    for (std::size_t i = 0; i < model_.size; ++i) {
      plane_ -= floor_.gradient()[i] * box.touch[i];
      magnitude += std::abs(floor_.gradient()[i] * box.touch[i]);
    }
    for (const double price : box.prices) plane_ -= price * (1 + widening(model_));
    plane_ -= widening(model_) * magnitude;
    lines_.clear();
    for (const Arc& arc : box.arcs) lines_.push_back({floor_.gradient()[arc.subsystem], 0});
    bound_ = plane_ + pricing_.price(box.arcs, lines_, box.prices, 0.05 * temperature_);
    if (!std::isfinite(bound_)) {
      bound_ = soft_ = -kInfinity;
      return;
    }
    best_ = std::max(best_, bound_);
    soften(box);
  }

  /// The smooth function that Newton's method climbs. A barrier keeps the prices positive.
  void soften(const Box& box) {
    soft_ = plane_ + pricing_.blend(box.arcs, temperature_);
    for (const double price : box.prices) soft_ += price > 0 ? temperature_ * std::log(price) : 0;
  }

  /// At the top, the blends' mean y is the point of touch and their amounts meet the limits.
  /// Sets `direction_` to Newton's step for these equations, and returns the slope along it.
  double find_direction(const Box& box) {
    const std::size_t size = model_.size;
    const std::size_t stride = size + 4;

    rows_.assign((size + 3) * stride, 0);
    Amounts excess{-1, -1, -1};
    for (std::size_t i = 0; i < size; ++i) {
      const Blend& blend = pricing_.blends()[i];
      for (std::size_t a = 0; a < 4; ++a) {
        double* row = &rows_[(a == 0 ? i : size + a - 1) * stride];
        for (std::size_t j = 0; j < size; ++j) {
          row[j] += blend.response[a][0] * hessian_[i * size + j];
        }
        for (std::size_t k = 0; k < 3; ++k) row[size + k] += blend.response[a][k + 1];
        if (a > 0) excess[a - 1] += blend.mean[a];
      }
      rows_[i * stride + i] += 1;
      rows_[i * stride + size + 3] = blend.mean[0] - box.touch[i];
    }
    for (std::size_t k = 0; k < 3; ++k) {
      double* row = &rows_[(size + k) * stride];
      const double price = box.prices[k];
      row[size + k] += price > 0 ? std::max(temperature_ / price, -excess[k]) / price : 1;
      row[size + 3] = excess[k] = price > 0 ? excess[k] + temperature_ / price : 0;
    }
    solve_in_place(rows_, size + 3, model_.tracker.stop());
    model_.charge(work::kEliminationPerCube, stride * stride * (stride + work::kSetupColumns));
    direction_.resize(size + 3);
    for (std::size_t j = 0; j < size + 3; ++j) direction_[j] = rows_[j * stride + size + 3];

    double slope = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const double residual = pricing_.blends()[i].mean[0] - box.touch[i];
      for (std::size_t j = 0; j < size; ++j) {
        slope += residual * hessian_[i * size + j] * direction_[j];
      }
    }
    for (std::size_t k = 0; k < 3; ++k) slope += excess[k] * direction_[size + k];
    return slope;
  }

  /// A backtracking line search. False if it leaves the box where it was.
  bool advance(Box& box, const std::vector<Span>& spans, double slope, double target) {
    const std::vector<double> touch = box.touch;
    const Amounts prices = box.prices;
    const double start = soft_;
    double length = 1;
    for (std::size_t i = 0; i < model_.size; ++i) {
      if (std::abs(direction_[i]) > 2) length = std::min(length, 2 / std::abs(direction_[i]));
    }
    for (std::size_t k = 0; k < 3; ++k) {
      const double change = direction_[model_.size + k];
      const double room = change < 0 ? 0.95 * prices[k] : 3 * prices[k] + 0.5;
      if (prices[k] > 0 && std::abs(change) > room) {
        length = std::min(length, room / std::abs(change));
      }
    }
    for (int trial = 0; trial < 8; ++trial) {
      for (std::size_t i = 0; i < model_.size; ++i) {
        const double margin = spans[i].width() / 2;
        box.touch[i] = std::clamp(touch[i] + length * direction_[i], spans[i].low - margin,
                                  spans[i].high + margin);
      }
      for (std::size_t k = 0; k < 3; ++k) {
        if (prices[k] > 0) box.prices[k] = prices[k] + length * direction_[model_.size + k];
      }
      evaluate(box);
      if (best_ >= target || soft_ > start + 0.01 * length * slope) return true;
      // To the top of the parabola through what is known.
      const double expected = length * slope;
      length *= std::clamp(expected / (2 * (expected - (soft_ - start))), 0.1, 0.5);
    }
    box.touch = touch;
    box.prices = prices;
    evaluate(box);
    return false;
  }

  Model& model_;
  ConvexFloor floor_;
  Pricing pricing_;
  double temperature_ = 1;
  double plane_ = 0;  ///< The part of the bound that belongs to no subsystem.
  double bound_ = 0;
  double soft_ = 0;
  double best_ = 0;
  std::vector<Line> lines_;
  std::vector<Arc> pieces_;
  std::vector<std::size_t> owners_;  ///< The arc of each piece.
  std::vector<double> hessian_;
  std::vector<double> rows_;
  std::vector<double> direction_;
};

}  // namespace grapopt::detail::rrap
