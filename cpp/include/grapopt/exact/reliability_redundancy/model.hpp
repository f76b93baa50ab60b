// What the parts of the reliability-redundancy prover share.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "grapopt/exact/shared/cost_curve.hpp"
#include "grapopt/problem/reliability_redundancy.hpp"
#include "grapopt/search/tracker.hpp"

namespace grapopt::detail::rrap {

using Problem = ReliabilityRedundancyProblem;

/// -ln(reliability), which keeps its digits at both ends.
inline double hazard_of(Probability p) {
  return p.fails < 0.5 ? -std::log1p(-p.fails) : -std::log(p.works);
}

/// A prepared problem with a diagram, and the run that works on it.
class Model {
 public:
  Model(Problem& solved, Tracker& run)
      : problem(solved),
        data(solved.data()),
        tracker(run),
        diagram(*solved.evaluator().diagram()),
        size(solved.size()),
        states_(data.fixed),
        importance_(diagram.components()) {
    states_.resize(diagram.components());
    for (const auto& row : data.subsystems) {
      curves_.emplace_back(row.unit, data.min_reliability, data.max_reliability);
    }
  }

  [[nodiscard]] CostCurve curve(std::size_t i, std::size_t count) const {
    return curves_[i].times(problem.cost_factor(count));
  }
  [[nodiscard]] Arrangement arrangement(std::size_t i) const { return problem.arrangement(i); }
  [[nodiscard]] double budget() const { return data.limits[Problem::kCost]; }

  /// Whether some reliabilities make these counts meet every limit.
  [[nodiscard]] bool allows(const std::vector<std::size_t>& counts) const {
    double cost = 0;
    for (std::size_t i = 0; i < size; ++i) cost += curve(i, counts[i]).least();
    return cost <= budget() && has_room(counts);
  }

  /// Whether the limits on volume and weight hold, summed as the problem sums them.
  [[nodiscard]] bool has_room(const std::vector<std::size_t>& counts) const {
    double volume = 0;
    double weight = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const auto load = problem.load(i, counts[i]);
      volume += load[0];
      weight += load[1];
    }
    return volume <= data.limits[Problem::kVolume] && weight <= data.limits[Problem::kWeight];
  }

  void set_state(std::size_t i, Probability state) {
    states_[data.subsystems[i].component] = state;
  }

  /// The system's reliability with the states set so far. Updates `importance`.
  Probability evaluate() {
    count_pass();
    return diagram.birnbaum_unchecked(states_.data(), importance_.data(), scratch_);
  }

  [[nodiscard]] double importance(std::size_t i) const {
    return importance_[data.subsystems[i].component];
  }

  /// One pass over the diagram counts as an evaluation.
  void count_pass() {
    tracker.count(1);
    charge(7.2e-9 * static_cast<double>(diagram.nodes() + 10 * diagram.components()));
  }

  /// Effort is an estimate of seconds from counted steps, so that a seed still fixes the result.
  void charge(double seconds) { effort_ += seconds; }
  [[nodiscard]] double effort() const { return effort_; }

  Problem& problem;
  const ReliabilityRedundancyData& data;
  Tracker& tracker;
  const Diagram& diagram;
  const std::size_t size;

 private:
  std::vector<CostCurve> curves_;  ///< Of one part.
  std::vector<Probability> states_;
  std::vector<double> importance_;
  Diagram::Scratch scratch_;
  double effort_ = 0;
};

}  // namespace grapopt::detail::rrap
