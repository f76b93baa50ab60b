// Redundancy allocation on any system.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/evaluate/evaluator.hpp"
#include "grapopt/problem/allocation.hpp"
#include "grapopt/subsystem/subsystem.hpp"

namespace grapopt {

struct RedundancyData {
  Catalogue catalogue;
  std::vector<Probability> parts;  ///< One per option.
  /// One per component, read for those that have no options. May be empty if all have some.
  std::vector<Probability> fixed;
  Goal goal;
};

/// Each component of the system is a subsystem of parts in parallel, in any mix of its options.
class RedundancyProblem final : public Allocation {
 public:
  RedundancyProblem(const System& system, RedundancyData data, EvaluatorOptions evaluator = {})
      : Allocation(system.components(), std::move(data.catalogue)),
        evaluator_(system, evaluator),
        parts_(std::move(data.parts)),
        subsystems_(std::move(data.fixed)) {
    detail::require_probabilities(parts_, catalogue().options.size());
    for (std::size_t i = 0; subsystems_.empty() && i < system.components(); ++i) {
      detail::require(!options_by_subsystem()[i].empty(), "subsystem ", i,
                      " has neither options nor a fixed reliability");
    }
    if (subsystems_.empty()) subsystems_.resize(system.components());
    detail::require_probabilities(subsystems_, system.components());
    for (const auto& options : options_by_subsystem()) {
      std::vector<Probability> own;
      for (const std::size_t option : options) own.push_back(parts_[option]);
      models_.emplace_back(std::move(own));
    }
    set_goal(data.goal, catalogue().limits);
  }

  [[nodiscard]] const std::vector<Probability>& parts() const { return parts_; }
  [[nodiscard]] Evaluator& evaluator() { return evaluator_; }

  /// For the library's own algorithms. It numbers the subsystem's options from 0.
  [[nodiscard]] const detail::SubsystemModel& model(std::size_t i) const { return models_[i]; }

  /// Each subsystem's reliability. The next call overwrites it.
  const std::vector<Probability>& subsystems(const Point& point) {
    detail::require(point.size() == parts_.size(), "expected ", parts_.size(), " counts");
    for (const auto& options : space().groups) {
      const auto count_of = [&](std::size_t place) {
        const double count = point[options[place]];
        return count >= 1 ? static_cast<std::size_t>(count) : 0;
      };
      const std::size_t subsystem = catalogue().options[options.front()].subsystem;
      subsystems_[subsystem] = models_[subsystem].chance(count_of);
    }
    return subsystems_;
  }

  void prepare(RunContext& context) override {
    const auto refusal =
        evaluator_.prepare(context.seed, context.threads, context.memory_limit, context.stop);
    if (refusal)
      context.notes.push_back("Reliability is a Monte Carlo estimate: " + *refusal + ".");
  }

  Score score(const Point& point, const Stop& stop) override {
    return score_with(point, evaluator_.evaluate(subsystems(point), stop));
  }

  Score confirm(const Point& point, Score score, const Stop& stop) override {
    if (evaluator_.is_exact()) return score;
    if (evaluator_.has_exact()) return score_with(point, evaluator_.exact(subsystems(point)));
    if (goal().max_unreliability >= 1) return score;
    const Estimate estimate =
        evaluator_.sample_against(subsystems(point), goal().max_unreliability, stop);
    const double worst = estimate.unreliability_interval(Evaluator::kConfidence).upper;
    const Score verdict = score_with(point, Probability::of_failing(worst));
    if (!verdict.feasible()) return verdict;
    confirmed_.emplace_back(point, estimate);
    return score_with(point, estimate.probability());
  }

  Assessment assess(const Point& point) override {
    require_counts(point);
    Assessment assessment;
    assessment.resources = resources(point);
    assessment.subsystems = subsystems(point);
    assessment.importance = evaluator_.importance(assessment.subsystems);
    if (evaluator_.has_exact()) {
      assessment.system = evaluator_.exact(assessment.subsystems);
    } else {
      const Estimate estimate = estimate_of(point);
      assessment.system = estimate.probability();
      assessment.confidence = Evaluator::kConfidence;
      assessment.interval = estimate.unreliability_interval(assessment.confidence);
    }
    return assessment;
  }

 private:
  /// The sample that cleared the target, or else a fresh one.
  Estimate estimate_of(const Point& point) {
    for (auto entry = confirmed_.rbegin(); entry != confirmed_.rend(); ++entry) {
      if (entry->first == point) return entry->second;
    }
    const auto samples = static_cast<std::uint64_t>(evaluator_.samples_costing(1e9));
    return evaluator_.sample(subsystems(point), samples, {});
  }

  // Enough parts that all such subsystems together spend a hundredth of the allowed unreliability.
  [[nodiscard]] Variable useful_range(std::size_t option) const override {
    const auto count = static_cast<double>(subsystems_.size());
    const double negligible =
        goal().maximizes() ? 1e-18 : std::max(goal().max_unreliability / (100 * count), 1e-300);
    const std::size_t subsystem = catalogue().options[option].subsystem;
    const std::vector<std::size_t>& options = options_by_subsystem()[subsystem];
    const auto place = static_cast<std::size_t>(
        std::lower_bound(options.begin(), options.end(), option) - options.begin());
    const detail::SubsystemModel& model = models_[subsystem];
    return {0, std::max(model.enough(place, negligible), 1.0), true,
            std::clamp(model.strength(place), 1e-9, 40.0)};
  }

  Evaluator evaluator_;
  std::vector<Probability> parts_;
  std::vector<detail::SubsystemModel> models_;
  std::vector<Probability> subsystems_;
  std::vector<std::pair<Point, Estimate>> confirmed_;
};

}  // namespace grapopt
