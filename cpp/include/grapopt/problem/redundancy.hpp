// Redundancy allocation on any system.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "grapopt/evaluate/evaluator.hpp"
#include "grapopt/problem/allocation.hpp"
#include "grapopt/problem/closing_time.hpp"
#include "grapopt/subsystem/subsystem.hpp"

namespace grapopt {

struct RedundancyData {
  Catalogue catalogue;
  std::vector<Probability> parts;  ///< One per option.
  /// One per component, read for those that have no options. May be empty if all have some.
  std::vector<Probability> fixed;
  Goal goal;
  std::vector<Datasheet> datasheets = {};  ///< One per option, in place of `parts`.
  /// One per component, or none. The `existing` of one without options wins over `fixed`.
  std::vector<SubsystemRules> subsystems = {};
  Mission mission = {};
};

/// Each component of the system is a subsystem. Unless its rules say otherwise, its parts are in
/// parallel, in any mix of its options.
class RedundancyProblem final : public Allocation {
 public:
  RedundancyProblem(const System& system, RedundancyData data, EvaluatorOptions evaluator = {})
      : Allocation(system.components(), std::move(data.catalogue)),
        evaluator_(system, evaluator),
        repairable_(data.mission.repairable),
        subsystems_(std::move(data.fixed)) {
    const std::size_t size = system.components();
    const std::size_t options = catalogue().options.size();
    if (data.datasheets.empty()) {
      detail::require_probabilities(data.parts, options);
      for (const Probability part : data.parts) data.datasheets.push_back(Datasheet::of(part));
    } else {
      detail::require(data.parts.empty() && data.datasheets.size() == options, "expected ", options,
                      " datasheets, in place of the parts");
    }
    detail::require(data.subsystems.empty() || data.subsystems.size() == size,
                    "expected rules for ", size, " subsystems, or for none");
    if (!subsystems_.empty()) detail::require_probabilities(subsystems_, size);
    build_models(data);
    for (const Probability part : parts_) allow_for(part);
    for (const Probability part : subsystems_) allow_for(part);
    set_goal(data.goal, catalogue().limits);
  }

  /// The chance of one running part of each option.
  [[nodiscard]] const std::vector<Probability>& parts() const { return parts_; }
  [[nodiscard]] Evaluator& evaluator() { return evaluator_; }
  [[nodiscard]] const System& system() const { return evaluator_.system(); }

  /// For the library's own algorithms. It numbers the subsystem's options from 0.
  [[nodiscard]] const detail::SubsystemModel& model(std::size_t i) const { return models_[i]; }

  /// Each subsystem's reliability. The next call overwrites it.
  const std::vector<Probability>& subsystems(const Point& point) { return update(point, {}); }

  void prepare(RunContext& context) override {
    closing_.start(context.stop);
    const auto refusal =
        evaluator_.prepare(context.seed, context.threads, context.memory_limit, context.stop);
    enclosed_.reset();  // It may be loose past another goal's target.
    if (!refusal) return;
    const char* how =
        evaluator_.may_enclose()
            ? "Each design is evaluated by itself, exactly, within bounds or by Monte Carlo: "
            : "Reliability is a Monte Carlo estimate: ";
    context.notes.push_back(how + *refusal + ".");
  }

  Score score(const Point& point, const Stop& stop) override {
    if (enclosed_ && enclosed_->first == point) return score_with(point, enclosed_->second.worst);
    return score_with(point, evaluator_.evaluate(update(point, stop), stop));
  }

  /// Without a diagram: seeks guaranteed bounds for a design, which its score then goes by in place
  /// of a sample. Returns whether there are any.
  bool enclose(const Point& point, const Stop& stop) {
    if (enclosed_ && enclosed_->first == point) return true;
    const auto found =
        evaluator_.enclose(update(point, stop), goal().allowed_unreliability(), stop);
    if (found) enclosed_.emplace(point, *found);
    return found.has_value();
  }

  Score confirm(const Point& point, Score score, const Stop& stop) override {
    if (evaluator_.is_exact()) return score;
    if (evaluator_.has_exact()) return score_with(point, evaluator_.exact(subsystems(point)));
    if (enclose(point, stop) && enclosed_) {
      const Score verdict = score_with(point, enclosed_->second.worst);
      if (verdict.feasible()) guaranteed_.push_back(*enclosed_);
      return verdict;
    }
    if (goal().max_unreliability >= 1) {
      if (goal().failure_cost == 0) return score;
      // The least total among many small samples would only be the luckiest.
      const auto samples = static_cast<std::uint64_t>(evaluator_.samples_costing(1e8));
      return score_with(point, evaluator_.sample(subsystems(point), samples, stop).probability());
    }
    const Estimate estimate =
        evaluator_.sample_against(subsystems(point), goal().max_unreliability, stop);
    const double worst = estimate.unreliability_interval(Evaluator::kConfidence).upper;
    const Score verdict = score_with(point, Probability::of_failing(worst));
    if (!verdict.feasible()) return verdict;
    confirmed_.emplace_back(point, estimate);
    return score_with(point, estimate.probability());
  }

  void conclude(StopReason reason, RunContext& /*context*/) override { closing_.end(reason); }

  Assessment assess(const Point& point) override {
    require_counts(point);
    Assessment assessment;
    assessment.resources = resources(point);
    assessment.subsystems = subsystems(point);
    assessment.importance = evaluator_.importance(assessment.subsystems);
    assessment.outage_frequency = outage_frequency(point, assessment.importance);
    for (std::size_t i = 0; i < models_.size(); ++i) {
      assessment.running.push_back(models_[i].arrange(held(point, i)).running);
    }
    if (evaluator_.has_exact()) {
      assessment.system = evaluator_.exact(assessment.subsystems);
    } else if (const std::optional<Enclosure> bounds = enclosure_of(point)) {
      assessment.system = bounds->worst;
      if (bounds->best.fails < bounds->worst.fails)
        assessment.interval = {bounds->best.fails, bounds->worst.fails};
    } else {
      const Estimate estimate = estimate_of(point);
      const Range range = estimate.unreliability_interval(Evaluator::kConfidence);
      // That no failure was found is no reason to say that there is none.
      const Probability found = estimate.probability();
      assessment.system = found.fails > 0 ? found : Probability::of_failing(range.upper);
      assessment.confidence = Evaluator::kConfidence;
      assessment.interval = range;
    }
    return assessment;
  }

 private:
  void build_models(const RedundancyData& data) {
    Holdings holdings;
    const bool has_fixed = !subsystems_.empty();
    subsystems_.resize(options_by_subsystem().size());
    parts_.resize(data.datasheets.size());
    for (const Datasheet& sheet : data.datasheets) holdings.installed.push_back(sheet.installed);
    for (std::size_t i = 0; i < subsystems_.size(); ++i) {
      const std::vector<std::size_t>& options = options_by_subsystem()[i];
      SubsystemRules rules = data.subsystems.empty() ? SubsystemRules{} : data.subsystems[i];
      if (options.empty() && !rules.existing) {
        detail::require(has_fixed, "subsystem ", i, " has neither options nor a fixed reliability");
        rules.existing = Datasheet::of(subsystems_[i]);
      }
      std::vector<Datasheet> sheets;
      for (const std::size_t option : options) sheets.push_back(data.datasheets[option]);
      try {
        holdings.counts.push_back(counts_under(rules));
        models_.emplace_back(std::move(sheets), rules, data.mission);
      } catch (const InputError& error) {
        throw InputError(detail::text("subsystem ", i, ": ", error.what()));
      }
      if (!options.empty()) designed_.push_back(i);
      holdings.exclusive.push_back(!models_[i].allows_mixing());
      for (std::size_t k = 0; k < options.size(); ++k) parts_[options[k]] = models_[i].part(k);
      subsystems_[i] = models_[i].with_existing({});
    }
    set_holdings(std::move(holdings));
  }

  [[nodiscard]] Counts counts_under(const SubsystemRules& rules) const {
    Counts own = catalogue().counts;
    own.min_per_subsystem = rules.min.value_or(rules.existing ? 0 : own.min_per_subsystem);
    own.max_per_subsystem = rules.max.value_or(own.max_per_subsystem);
    detail::require(own.min_per_subsystem <= std::min(own.max_per_subsystem, kMaxCount),
                    "min is above max or ", kMaxCount);
    return own;
  }

  /// A point's counts for one subsystem, by its own numbering of the options.
  struct Bought {
    const double* point;
    const std::size_t* options;

    std::size_t operator()(std::size_t place) const {
      const double count = point[options[place]];
      return count >= 1 ? static_cast<std::size_t>(count) : 0;
    }
  };

  const std::vector<Probability>& update(const Point& point, const Stop& stop) {
    detail::require(point.size() == parts_.size(), "expected ", parts_.size(), " counts");
    for (const std::size_t i : designed_) {
      subsystems_[i] =
          models_[i].chance(Bought{point.data(), options_by_subsystem()[i].data()}, stop);
    }
    return subsystems_;
  }

  const detail::SubsystemModel::Counts& held(const Point& point, std::size_t subsystem) const {
    return models_[subsystem].held(Bought{point.data(), options_by_subsystem()[subsystem].data()});
  }

  /// The system goes down when a subsystem does while it is critical.
  std::optional<double> outage_frequency(const Point& point,
                                         const std::vector<double>& importance) {
    // A cause has a probability, but no rate.
    if (importance.empty() || !repairable_ || !system().causes().empty()) return std::nullopt;
    double sum = 0;
    for (std::size_t i = 0; i < models_.size(); ++i) {
      const std::optional<double> own = models_[i].outage_frequency(held(point, i));
      if (!own) return std::nullopt;
      sum += importance[i] * *own;
    }
    return sum;
  }

  [[nodiscard]] bool takes_failure_cost() const override { return true; }

  /// The bounds that cleared the target, or else fresh ones, unless a sample did.
  std::optional<Enclosure> enclosure_of(const Point& point) {
    const auto is_own = [&](const auto& entry) { return entry.first == point; };
    const auto known = std::find_if(guaranteed_.rbegin(), guaranteed_.rend(), is_own);
    if (known != guaranteed_.rend()) return known->second;
    if (std::any_of(confirmed_.begin(), confirmed_.end(), is_own)) return std::nullopt;
    const Stop stop = closing_.stop();
    try {
      return evaluator_.enclose(subsystems(point), 1, stop.share(0.8));
    } catch (const Stopped&) {
      return std::nullopt;
    }
  }

  /// The sample that cleared the target, or else a fresh one.
  Estimate estimate_of(const Point& point) {
    for (auto entry = confirmed_.rbegin(); entry != confirmed_.rend(); ++entry) {
      if (entry->first == point) return entry->second;
    }
    return evaluator_.sample_within(subsystems(point), closing_.stop());
  }

  // Enough parts that all such subsystems together spend a hundredth of the allowed unreliability,
  // and that one more would not pay for itself.
  [[nodiscard]] Variable useful_range(std::size_t option) const override {
    constexpr double kUnnoticeable = 1e-18;
    const auto count = static_cast<double>(subsystems_.size());
    double negligible = goal().maximizes()
                            ? kUnnoticeable
                            : std::max(goal().max_unreliability / (100 * count), 1e-300);
    if (goal().failure_cost > 0) {
      const double price = catalogue().options[option].resources[goal().minimize];
      negligible = std::min(negligible, std::max(price / goal().failure_cost, kUnnoticeable));
    }
    const std::size_t subsystem = catalogue().options[option].subsystem;
    const std::vector<std::size_t>& options = options_by_subsystem()[subsystem];
    const auto place = static_cast<std::size_t>(
        std::lower_bound(options.begin(), options.end(), option) - options.begin());
    const detail::SubsystemModel& model = models_[subsystem];
    const std::size_t held = model.installed(place);
    const std::size_t most =
        std::min(std::min(most_allowed(option), kMaxCount) + held, model.max_parts(place));
    const std::size_t enough = std::min(model.enough(place, negligible, most), most);
    return {0, static_cast<double>(std::max(enough, held + 1) - held), true, model.worth(place)};
  }

  Evaluator evaluator_;
  detail::ClosingTime closing_;
  bool repairable_;
  std::vector<Probability> parts_;
  std::vector<detail::SubsystemModel> models_;
  std::vector<std::size_t> designed_;  ///< The subsystems that have options.
  std::vector<Probability> subsystems_;
  std::vector<std::pair<Point, Estimate>> confirmed_;
  std::optional<std::pair<Point, Enclosure>> enclosed_;  ///< The last.
  std::vector<std::pair<Point, Enclosure>> guaranteed_;
};

}  // namespace grapopt
