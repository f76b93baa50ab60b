// The best reliabilities for given counts, to a local optimum.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/exact/reliability_redundancy/model.hpp"

namespace grapopt::detail::rrap {

/// A design by what each subsystem spends, which makes the limit on cost linear.
struct Plan {
  std::vector<std::size_t> counts;
  std::vector<double> spend;
  double hazard = kInfinity;
};

/// Mirror descent with exact gradients: each subsystem's spend is multiplied by a power of its
/// marginal return, and all are scaled back to the budget. The power is Barzilai and Borwein's.
class Polisher {
 public:
  explicit Polisher(Model& model) : model_(model) {}

  /// Improves a plan whose counts fit, and gives it to the tracker if it is the best so far.
  /// Gives up once the plan looks unable to get below the hazard `rival`.
  void polish(Plan& plan, double rival = kInfinity) {
    fill_budget(plan, model_.budget());
    measure(plan, returns_);
    double power = kFirstPower;
    for (std::size_t step = 0; step < kMaxSteps && std::isfinite(plan.hazard); ++step) {
      const double gain = propose(plan, power);
      if (!(gain > kLeastGain * plan.hazard)) break;
      if (step > 0 && kStepsToRival * gain < plan.hazard - rival) break;
      measure(trial_, trial_returns_);
      if (trial_.hazard < plan.hazard) {
        power = next_power(plan);
        std::swap(plan, trial_);
        std::swap(returns_, trial_returns_);
      } else {
        power /= kBacktrack;
      }
    }
    if (-std::expm1(-plan.hazard) < model_.tracker.best_loss() * (1 - kLeastImprovement))
      submit(plan);
  }

  /// Sets the plan's hazard, and leaves each subsystem's importance in the model.
  void measure(Plan& plan) { measure(plan, returns_); }

 private:
  static constexpr std::size_t kMaxSteps = 400;
  static constexpr double kLeastGain = 1e-14;         ///< A share of the hazard.
  static constexpr double kLeastImprovement = 1e-13;  ///< A share of the best loss.
  static constexpr double kStepsToRival = 20;         ///< At the present gain, before giving up.
  static constexpr double kFirstPower = 0.4;
  static constexpr double kLeastPower = 0.01;
  static constexpr double kMostPower = 8;
  static constexpr double kNonconvexPower = 2;
  static constexpr double kBacktrack = 3;
  static constexpr double kLeastReturn = 1e-300;  ///< This and the next prevent underflow.
  static constexpr double kLeastExponent = -200;

  [[nodiscard]] CostCurve curve(const Plan& plan, std::size_t i) const {
    return model_.curve(i, plan.counts[i]);
  }

  /// `returns` gets the logarithm of the hazard that one more unit of spend would remove.
  void measure(Plan& plan, std::vector<double>& returns) {
    returns.resize(model_.size);
    for (std::size_t i = 0; i < model_.size; ++i) {
      const double r = curve(plan, i).reliability_for(plan.spend[i]);
      const Probability state = model_.arrangement(i).state(plan.counts[i], r);
      model_.set_state(i, state);
      const double slope = model_.arrangement(i).slope(plan.counts[i], r, state.fails);
      returns[i] = curve(plan, i).marginal_return(r, plan.spend[i], slope);
    }
    const Probability system = model_.evaluate();
    plan.hazard = hazard_of(system);
    for (std::size_t i = 0; i < model_.size; ++i) {
      returns[i] =
          std::log(std::max(kLeastReturn, returns[i] * model_.importance(i) / system.works));
    }
    model_.charge(work::kPolishPerSubsystem, model_.size);
  }

  /// Fills `trial_`, and returns the hazard that it would remove to first order.
  double propose(const Plan& plan, double power) {
    trial_ = plan;
    const double top = *std::max_element(returns_.begin(), returns_.end());
    for (std::size_t i = 0; i < model_.size; ++i) {
      trial_.spend[i] *= std::exp(std::max(power * (returns_[i] - top), kLeastExponent));
    }
    fill_budget(trial_, model_.budget());
    double gain = 0;
    for (std::size_t i = 0; i < model_.size; ++i) {
      gain += std::exp(returns_[i]) * (trial_.spend[i] - plan.spend[i]);
    }
    return gain;
  }

  [[nodiscard]] double next_power(const Plan& plan) const {
    double moved = 0;
    double flattened = 0;
    for (std::size_t i = 0; i < model_.size; ++i) {
      const double change = trial_.spend[i] - plan.spend[i];
      moved += change * change / (trial_.spend[i] + plan.spend[i]) * 2;
      flattened += change * (returns_[i] - trial_returns_[i]);
    }
    return flattened > 0 ? std::clamp(moved / flattened, kLeastPower, kMostPower) : kNonconvexPower;
  }

  /// Scales the spends by one factor, each within its bounds, until they sum to the budget.
  void fill_budget(Plan& plan, double budget) {
    free_.clear();
    for (std::size_t i = 0; i < model_.size; ++i) free_.push_back(i);
    while (!free_.empty()) {
      double total = 0;
      for (const std::size_t i : free_) total += plan.spend[i];
      const auto scaled = [&](std::size_t i) { return plan.spend[i] / total * budget; };
      double excess = 0;
      for (const std::size_t i : free_) {
        excess += std::max(0.0, scaled(i) - curve(plan, i).most()) -
                  std::max(0.0, curve(plan, i).least() - scaled(i));
      }
      // The side that is broken by more stays at its bounds in the answer.
      double settled = 0;
      std::size_t kept = 0;
      for (const std::size_t i : free_) {
        const double wanted = budget == kInfinity ? budget : scaled(i);
        const double allowed = std::clamp(wanted, curve(plan, i).least(), curve(plan, i).most());
        const bool is_fixed = excess > 0 ? wanted > allowed : !(excess < 0) || wanted < allowed;
        if (is_fixed) {
          plan.spend[i] = allowed;
          settled += allowed;
        } else {
          free_[kept++] = i;
        }
      }
      free_.resize(kept);
      budget -= settled;
    }
  }

  /// Rounding can put the reliabilities over the limit, so the budget shrinks until it does not.
  void submit(Plan plan) {
    Point point(plan.counts.begin(), plan.counts.end());
    point.resize(2 * model_.size);
    for (double margin = 1e-14; margin < 10; margin *= 4) {
      fill_budget(plan, model_.budget() * (1 - margin));
      for (std::size_t i = 0; i < model_.size; ++i) {
        point[model_.size + i] = curve(plan, i).reliability_for(plan.spend[i]);
      }
      if (model_.tracker.evaluate(point).feasible()) return;
    }
  }

  Model& model_;
  Plan trial_;
  std::vector<double> returns_;
  std::vector<double> trial_returns_;
  std::vector<std::size_t> free_;
};

}  // namespace grapopt::detail::rrap
