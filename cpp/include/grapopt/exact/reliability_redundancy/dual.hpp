// The Lagrangian bound of a box: a tangent plane of the underestimator, plus prices on the limits.
// Every tangent point and all prices give a valid bound. Newton's method only seeks good ones.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/exact/reliability_redundancy/pricing.hpp"
#include "grapopt/exact/reliability_redundancy/underestimator.hpp"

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

/// Works on the scale of ln(-ln R), like the underestimator.
class Dual {
 public:
  explicit Dual(Model& model) : model_(model), underestimator_(model), pricing_(model) {}

  [[nodiscard]] const Underestimator& underestimator() const { return underestimator_; }
  [[nodiscard]] const Pricing& pricing() const { return pricing_; }

  /// The bound at the box's own tangent point and prices, to which `underestimator` and `pricing`
  /// refer.
  [[nodiscard]] double last_bound() const { return bound_; }

  /// Moves the box's tangent point and prices, until the bound reaches `cutoff` or stalls.
  double maximise(Box& box, const std::vector<Span>& spans, double cutoff) {
    underestimator_.fit(spans);
    for (std::size_t i = 0; i < model_.size; ++i) {
      box.tangent_point[i] = std::clamp(box.tangent_point[i], spans[i].low, spans[i].high);
    }
    for (std::size_t k = 0; k < 3; ++k) {
      box.prices[k] = pricing_.is_limited(k) ? std::clamp(box.prices[k], 1e-14, 1e6) : 0;
    }
    best_ = box.bound > 0 ? std::log(-std::log1p(-box.bound)) : -kInfinity;
    temperature_ = temperature_for(cutoff);
    evaluate(box);
    for (int step = 0; step < kMaxSteps && best_ < cutoff && std::isfinite(bound_); ++step) {
      if (temperature_for(cutoff) < temperature_ / 2) {
        temperature_ = std::max(temperature_for(cutoff), temperature_ / 8);
        smooth(box);
      }
      // It changes little from step to step, and takes a sweep for each subsystem.
      if (step % 6 == 0) underestimator_.hessian(hessian_);
      const double gain = find_direction(box);
      if (!(gain > 0.02 * std::min(cutoff - best_, 1.0)) || !advance(box, spans, gain, cutoff)) {
        if (temperature_for(cutoff) >= temperature_ / 2) break;
      }
    }
    // The Hessian's sweeps have overwritten what the underestimator knew of this point.
    if (best_ < cutoff) underestimator_.evaluate(box.tangent_point);
    return best_;
  }

  /// After `maximise`: cuts from the box what cannot get below `cutoff`, and returns a bound for
  /// the rest. Pricing the segments in pieces, each with the underestimator's correction, wins back
  /// much of what the chords lose.
  double tighten(Box& box, double cutoff) {
    pricing_.tighten(box.segments, cutoff - bound_);
    box.drop_empty_segments();
    if (spans_of(box, model_.size).empty()) return cutoff;
    divide(box, cutoff - bound_);
    if (pieces_.size() == box.segments.size()) return bound_;
    const double bound = plane_ + pricing_.price(pieces_, lines_, box.prices, 0.05 * temperature_);
    if (!std::isfinite(bound)) return bound_;
    if (bound >= cutoff) return bound;
    pricing_.tighten(pieces_, cutoff - bound);
    for (Segment& segment : box.segments) {
      segment.low = kInfinity;
      segment.high = -kInfinity;
    }
    for (std::size_t p = 0; p < pieces_.size(); ++p) {
      if (pieces_[p].low > pieces_[p].high) continue;
      Segment& segment = box.segments[owners_[p]];
      segment.low = std::min(segment.low, pieces_[p].low);
      segment.high = std::max(segment.high, pieces_[p].high);
    }
    box.drop_empty_segments();
    return bound;
  }

 private:
  static constexpr int kMaxSteps = 30;
  static constexpr int kPieces = 4;

  /// Only segments on which the chord loses a fair share of the gap are worth dividing.
  void divide(const Box& box, double gap) {
    pieces_.clear();
    owners_.clear();
    lines_.clear();
    for (std::size_t a = 0; a < box.segments.size(); ++a) {
      const Segment& segment = box.segments[a];
      const std::size_t i = segment.subsystem;
      const double loss =
          underestimator_.chord_error(i, segment.count * (segment.low + segment.high) / 2);
      const int count = loss > 0.02 * gap ? kPieces : 1;
      Segment piece = segment;
      for (int p = 1; p <= count; ++p, piece.low = piece.high) {
        piece.high =
            p == count ? segment.high : segment.low + (segment.high - segment.low) * p / count;
        const Line correction =
            underestimator_.correction(i, segment.count * piece.low, segment.count * piece.high);
        lines_.push_back({underestimator_.gradient()[i] + correction.slope, correction.offset});
        pieces_.push_back(piece);
        owners_.push_back(a);
      }
    }
    model_.charge(work::kCorrectionPerPiece, pieces_.size());
  }

  /// Smoothing may cost a small share of the way that is left to the cutoff.
  [[nodiscard]] double temperature_for(double cutoff) const {
    return 0.4 * std::clamp(cutoff - best_, 1e-11, 1.0) / static_cast<double>(model_.size + 3);
  }

  void evaluate(Box& box) {
    plane_ = underestimator_.evaluate(box.tangent_point);
    double magnitude = 1 + std::abs(plane_);
    for (std::size_t i = 0; i < model_.size; ++i) {
      plane_ -= underestimator_.gradient()[i] * box.tangent_point[i];
      magnitude += std::abs(underestimator_.gradient()[i] * box.tangent_point[i]);
    }
    for (const double price : box.prices) plane_ -= price * (1 + rounding_margin(model_));
    plane_ -= rounding_margin(model_) * magnitude;
    lines_.clear();
    for (const Segment& segment : box.segments)
      lines_.push_back({underestimator_.gradient()[segment.subsystem], 0});
    bound_ = plane_ + pricing_.price(box.segments, lines_, box.prices, 0.05 * temperature_);
    if (!std::isfinite(bound_)) {
      bound_ = smoothed_ = -kInfinity;
      return;
    }
    best_ = std::max(best_, bound_);
    smooth(box);
  }

  /// The smooth function that Newton's method climbs. A barrier keeps the prices positive.
  void smooth(const Box& box) {
    smoothed_ = plane_ + pricing_.smooth(box.segments, temperature_);
    for (const double price : box.prices)
      smoothed_ += price > 0 ? temperature_ * std::log(price) : 0;
  }

  /// At the top, the soft_minima' mean y is the tangent point and their amounts meet the limits.
  /// Sets `direction_` to Newton's step for these equations, and returns the slope along it.
  double find_direction(const Box& box) {
    const std::size_t size = model_.size;
    const std::size_t stride = size + 4;

    rows_.assign((size + 3) * stride, 0);
    Amounts excess{-1, -1, -1};
    for (std::size_t i = 0; i < size; ++i) {
      const SoftMinimum& soft = pricing_.soft_minima()[i];
      for (std::size_t a = 0; a < 4; ++a) {
        double* row = &rows_[(a == 0 ? i : size + a - 1) * stride];
        for (std::size_t j = 0; j < size; ++j) {
          row[j] += soft.response[a][0] * hessian_[i * size + j];
        }
        for (std::size_t k = 0; k < 3; ++k) row[size + k] += soft.response[a][k + 1];
        if (a > 0) excess[a - 1] += soft.mean[a];
      }
      rows_[i * stride + i] += 1;
      rows_[i * stride + size + 3] = soft.mean[0] - box.tangent_point[i];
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
      const double residual = pricing_.soft_minima()[i].mean[0] - box.tangent_point[i];
      for (std::size_t j = 0; j < size; ++j) {
        slope += residual * hessian_[i * size + j] * direction_[j];
      }
    }
    for (std::size_t k = 0; k < 3; ++k) slope += excess[k] * direction_[size + k];
    return slope;
  }

  /// A backtracking line search. False if it leaves the box where it was.
  bool advance(Box& box, const std::vector<Span>& spans, double slope, double cutoff) {
    const std::vector<double> tangent_point = box.tangent_point;
    const Amounts prices = box.prices;
    const double start = smoothed_;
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
        box.tangent_point[i] = std::clamp(tangent_point[i] + length * direction_[i],
                                          spans[i].low - margin, spans[i].high + margin);
      }
      for (std::size_t k = 0; k < 3; ++k) {
        if (prices[k] > 0) box.prices[k] = prices[k] + length * direction_[model_.size + k];
      }
      evaluate(box);
      if (best_ >= cutoff || smoothed_ > start + 0.01 * length * slope) return true;
      // To the top of the parabola through what is cached.
      const double expected = length * slope;
      length *= std::clamp(expected / (2 * (expected - (smoothed_ - start))), 0.1, 0.5);
    }
    box.tangent_point = tangent_point;
    box.prices = prices;
    evaluate(box);
    return false;
  }

  Model& model_;
  Underestimator underestimator_;
  Pricing pricing_;
  double temperature_ = 1;
  double plane_ = 0;  ///< The part of the bound that belongs to no subsystem.
  double bound_ = 0;
  double smoothed_ = 0;
  double best_ = 0;
  std::vector<Line> lines_;
  std::vector<Segment> pieces_;
  std::vector<std::size_t> owners_;  ///< The segment of each piece.
  std::vector<double> hessian_;
  std::vector<double> rows_;
  std::vector<double> direction_;
};

}  // namespace grapopt::detail::rrap
