// Both goals of an allocation come down to one question, asked again after each improvement: is
// there a design with at most this unreliability and at most these resources?
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include "grapopt/problem/allocation.hpp"
#include "grapopt/search/tracker.hpp"

namespace grapopt::detail {

/// The largest step of which every option's amount is a multiple; 0 if they are not decimals.
inline double grain_of(const Catalogue& catalogue, std::size_t resource) {
  double scale = 1;
  for (int decimals = 0; decimals <= 9; ++decimals, scale *= 10) {
    std::uint64_t divisor = 0;
    const auto is_whole = [&](const Option& option) {
      const double amount = option.resources[resource] * scale;
      if (amount > 1e12 || std::abs(amount - std::round(amount)) > 1e-15 * amount) return false;
      divisor = std::gcd(divisor, static_cast<std::uint64_t>(std::round(amount)));
      return true;
    };
    if (std::all_of(catalogue.options.begin(), catalogue.options.end(), is_whole)) {
      return static_cast<double>(divisor) / scale;
    }
  }
  return 0;
}

class Question {
 public:
  /// Designs this close, relatively, count as equally good. The searches also widen every limit by
  /// it, so rounding never prunes a design; the problem itself has the last word on feasibility.
  static constexpr double kTolerance = 1e-12;

  using Reliability = std::function<Probability(const Point&)>;

  /// Given `aside`, it sets the goal aside and asks for the best reliability within the limits. The
  /// answers then go to `best_chance`, and not to the tracker.
  Question(const Allocation& problem, Tracker& tracker, Reliability aside = {})
      : problem_(problem), tracker_(tracker), aside_(std::move(aside)) {
    const Goal goal = aside_ ? Goal::most_reliable() : problem.goal();
    minimizes_ = !goal.maximizes();
    failure_cost_ = goal.failure_cost;
    goal_failure_ = goal.allowed_unreliability();
    max_failure_ = goal_failure_ * (1 + kTolerance / 2);
    if (minimizes_) resources_.push_back(goal.minimize);
    for (std::size_t r = 0; r < problem.resource_count(); ++r) {
      if (r != goal.minimize && problem.catalogue().limits[r] < kInfinity) resources_.push_back(r);
    }
    for (const std::size_t r : resources_) {
      limits_.push_back(problem.catalogue().limits[r] * (1 + kTolerance / 2));
    }
    if (!resources_.empty()) goal_limit_ = limits_[0];
    if (!resources_.empty()) grain_ = grain_of(problem.catalogue(), resources_[0]);
  }

  [[nodiscard]] Tracker& tracker() const { return tracker_; }

  /// If so, the first resource is the one minimised.
  [[nodiscard]] bool minimizes() const { return minimizes_; }

  /// Each resource that matters has a slot, by which `amount` and `limits` go.
  [[nodiscard]] std::size_t slots() const { return resources_.size(); }
  [[nodiscard]] double amount(std::size_t option, std::size_t slot) const {
    return problem_.catalogue().options[option].resources[resources_[slot]];
  }
  [[nodiscard]] const std::vector<double>& limits() const { return limits_; }
  [[nodiscard]] double max_failure() const { return max_failure_; }

  /// What the goal itself allows of the unreliability and the first resource, whatever is found.
  [[nodiscard]] double goal_failure() const { return goal_failure_; }
  [[nodiscard]] double goal_limit() const { return goal_limit_; }

  /// With a failure cost the question has one more limit, on the first resource plus that cost
  /// times the unreliability.
  [[nodiscard]] double failure_cost() const { return failure_cost_; }
  [[nodiscard]] double max_total() const { return max_total_; }

  /// The most of the first resource that a design this unreliable may use.
  [[nodiscard]] double budget_at(double failure) const {
    return std::min(limits_[0], max_total_ - failure_cost_ * failure);
  }

  /// Of the first resource.
  [[nodiscard]] double grain() const { return grain_; }

  /// Whether the best design cannot be beaten for the plain reason that it is free, or perfect.
  [[nodiscard]] bool closed() const { return (minimizes_ ? limits_[0] : max_failure_) < 0; }

  [[nodiscard]] bool has_best() const { return best_loss_ < kInfinity; }
  [[nodiscard]] double best_loss() const { return best_loss_; }
  [[nodiscard]] Probability best_chance() const { return best_chance_; }

  /// Returns whether the design is feasible and the best so far.
  bool offer(const Point& point) {
    if (!aside_) {
      tracker_.evaluate(point);
      return tighten(tracker_.best_loss());
    }
    if (!problem_.score_with(point, {1, 0}).feasible()) return false;
    const Probability chance = aside_(point);
    if (chance.fails < best_loss_) best_chance_ = chance;
    return tighten(chance.fails);
  }

  /// From now on asks for designs better than one with this loss. Returns whether that is new.
  bool tighten(double loss) {
    if (loss >= best_loss_) return false;
    best_loss_ = loss;
    if (failure_cost_ > 0) {
      max_total_ = best_loss_ * (1 - kTolerance) - negligible();
      limits_[0] = std::min(limits_[0], max_total_);
      max_failure_ = std::min(max_failure_, max_total_ / failure_cost_);
    } else if (minimizes_) {
      const double step = std::max(grain_, 2 * kTolerance * best_loss_);
      limits_[0] = best_loss_ == 0 ? -1 : best_loss_ - step + kTolerance * best_loss_;
    } else {
      max_failure_ = best_loss_ * (1 - kTolerance) - negligible();
    }
    return true;
  }

  /// An unreliability too small to tell from 0.
  [[nodiscard]] double negligible() const { return aside_ ? 1e-17 : negligible_; }
  void set_negligible(double failure) { negligible_ = failure; }

  /// The unreliability that the question is about, to which errors are relative.
  [[nodiscard]] double scale() const {
    return has_best() && !minimizes_ ? std::max(best_loss_, negligible())
                                     : std::min(max_failure_, 1.0);
  }

  /// No design that the question admits has a loss below this.
  void raise_bound(double loss) {
    if (aside_) return;
    loss *= 1 - 10 * kTolerance;
    if (minimizes_ && grain_ > 0 && failure_cost_ == 0) {
      // Scaled to whole numbers first, so that three steps of 0.1 come out as 0.3.
      loss = std::ceil(loss / grain_) * std::round(grain_ * 1e9) / 1e9;
    }
    tracker_.raise_bound(std::min(loss, best_loss_));
  }

 private:
  const Allocation& problem_;
  Tracker& tracker_;
  Reliability aside_;
  bool minimizes_ = false;
  std::vector<std::size_t> resources_;
  std::vector<double> limits_;
  double goal_failure_ = 1;
  double goal_limit_ = kInfinity;
  double max_failure_ = 1;
  double failure_cost_ = 0;
  double max_total_ = kInfinity;
  double grain_ = 0;
  double negligible_ = 1e-100;
  double best_loss_ = kInfinity;
  Probability best_chance_;
};

}  // namespace grapopt::detail
