// Reduces each subsystem's options to its undominated mixes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/exact/redundancy/mix_enumeration.hpp"

namespace grapopt::detail {

class SubsystemMenus {
 public:
  /// A mix that more parts could improve by `saturation` at most takes no further parts.
  SubsystemMenus(const RedundancyProblem& problem, const Question& question, double saturation)
      : saturation_(saturation), options_(problem.catalogue().options.size()) {
    const std::size_t size = problem.options_by_subsystem().size();
    std::vector<double> spare = question.limits();
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t r = 0; r < spare.size(); ++r) spare[r] -= least_use(problem, question, i, r);
    }
    std::size_t memory = question.tracker().context().memory_limit / 2;
    for (std::size_t i = 0; i < size; ++i) {
      std::vector<double> room = spare;
      for (std::size_t r = 0; r < room.size(); ++r) room[r] += least_use(problem, question, i, r);
      // Once one menu is cut short nothing is provable, so the rest need not be long.
      MixEnumeration mixes(problem, question, i, std::move(room), saturation, complete ? memory : 0,
                           traceback);
      const Menu& menu = menus.emplace_back(mixes.menu());
      complete = complete && mixes.complete();
      for (std::size_t k = 0; k < menu.size(); ++k) saturated = saturated || menu[k].saturated();
      memory -= std::min(memory, menu.size() * (sizeof(Mix) + menu.resources() * sizeof(double)));
    }
    const std::vector<double> nothing(spare.size());
    for (const Probability event : problem.system().events()) {
      menus.emplace_back(spare.size()).add({event, event}, nothing.data());
    }
  }

  [[nodiscard]] bool any_empty() const {
    return std::any_of(menus.begin(), menus.end(), [](const Menu& m) { return m.size() == 0; });
  }

  /// The most unreliability that saturation takes off any design.
  [[nodiscard]] double hidden() const { return saturation_ * static_cast<double>(menus.size()); }

  /// The design that a list of traces makes.
  [[nodiscard]] Point design(std::vector<std::size_t> chosen) const {
    Point point(options_);
    traceback.add_to(point, std::move(chosen));
    return point;
  }

  [[nodiscard]] Point design_of(const std::vector<const Mix*>& mixes) const {
    std::vector<std::size_t> traces;
    traces.reserve(mixes.size());
    for (const Mix* mix : mixes) traces.push_back(mix->trace);
    return design(std::move(traces));
  }

  /// Returns false if a saturated mix leaves the question open.
  bool offer(Question& question, const std::vector<const Mix*>& mixes) const {
    constexpr double kUnnoticeable = 1e-15;  // As a share of the unreliability.
    const bool improved = question.offer(design_of(mixes));
    if (std::none_of(mixes.begin(), mixes.end(), [](const Mix* mix) { return mix->saturated(); }))
      return true;
    // Where unreliability is part of the loss, a stand-in may hide a better design still.
    if (improved && question.minimizes() && question.failure_cost() == 0) return true;
    return hidden() <= kUnnoticeable * question.scale();
  }

  std::vector<Menu> menus;  ///< By variable; an event's has one mix.
  Traceback traceback;
  bool saturated = false;  ///< Some mix stands in for larger ones.
  bool complete = true;    ///< False if there were too many mixes to keep, so nothing is provable.

 private:
  /// What the parts that the least count still asks for must use.
  static double least_use(const RedundancyProblem& problem, const Question& question,
                          std::size_t subsystem, std::size_t slot) {
    const std::vector<std::size_t>& options = problem.options_by_subsystem()[subsystem];
    double least = options.empty() ? 0 : kInfinity;
    std::size_t lacking = problem.counts(subsystem).min_per_subsystem;
    for (std::size_t k = 0; k < options.size(); ++k) {
      least = std::min(least, question.amount(options[k], slot));
      lacking -= std::min(lacking, problem.model(subsystem).installed(k));
    }
    return least * static_cast<double>(lacking);
  }

  double saturation_;
  std::size_t options_;
};

}  // namespace grapopt::detail
