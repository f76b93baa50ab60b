// What `Auto` falls back on when the resources are a user's own functions, of which it knows no
// gradient and no shape: differential evolution, restarted until it stops improving.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/search/tracker.hpp"

namespace grapopt::detail::rrap {

class Evolution {
 public:
  Evolution(Tracker& tracker, Random& random)
      : tracker_(tracker), random_(random), variables_(tracker.space().variables) {}

  void run() {
    for (int idle = 0; idle < kIdleRestarts; ++idle) {
      const double before = tracker_.best_loss();
      evolve();
      if (tracker_.best_loss() < before * (1 - kRestartGain)) idle = -1;
    }
  }

 private:
  static constexpr int kIdleRestarts = 3;
  static constexpr std::size_t kPopulation = 60;
  static constexpr int kIdleGenerations = 60;
  static constexpr double kRestartGain = 1e-6;  ///< A smaller relative gain counts as idle.
  static constexpr double kGenerationGain = 1e-9;
  static constexpr double kCrossoverRate = 0.9;
  static constexpr double kLeastScale = 0.3;
  static constexpr double kMostScale = 0.9;

  /// Feasible points first, by their loss; the others by how far they break the worst limit.
  using Rank = std::pair<double, double>;

  Rank rank(Point point) {
    tracker_.space().snap(point);
    const Score score = tracker_.evaluate(point);
    return score.feasible() ? Rank{0, score.loss} : Rank{2 - score.ratio, score.violation};
  }

  void evolve() {
    std::vector<Point> points;
    std::vector<Rank> ranks;
    for (std::size_t i = 0; i < kPopulation; ++i) {
      points.push_back(tracker_.space().draw(random_));
      ranks.push_back(rank(points.back()));
    }
    for (int idle = 0; idle < kIdleGenerations; ++idle) {
      for (std::size_t i = 0; i < kPopulation; ++i) {
        Point trial = offspring(points, ranks, i);
        const Rank found = rank(trial);
        if (ranks[i] < found) continue;
        const double kept = 1 - kGenerationGain;
        if (found < Rank{ranks[i].first * kept, ranks[i].second * kept}) idle = -1;
        points[i] = std::move(trial);
        ranks[i] = found;
      }
    }
  }

  /// The better of two random points, plus a share of the difference between two more.
  Point offspring(const std::vector<Point>& points, const std::vector<Rank>& ranks,
                  std::size_t parent) {
    const std::size_t first = random_.below(kPopulation);
    const std::size_t second = random_.below_except(kPopulation, first);
    const Point& base = points[ranks[first] < ranks[second] ? first : second];
    const std::size_t plus = random_.below(kPopulation);
    const std::size_t minus = random_.below_except(kPopulation, plus);
    const double share = random_.uniform(kLeastScale, kMostScale);
    Point trial = points[parent];
    for (std::size_t d = 0; d < trial.size(); ++d) {
      if (!random_.chance(kCrossoverRate)) continue;
      const double next = base[d] + share * (points[plus][d] - points[minus][d]);
      const double inside = std::clamp(next, variables_[d].lower, variables_[d].upper);
      trial[d] = next == inside ? next : (base[d] + inside) / 2;
    }
    return trial;
  }

  Tracker& tracker_;
  Random& random_;
  const std::vector<Variable>& variables_;
};

}  // namespace grapopt::detail::rrap
