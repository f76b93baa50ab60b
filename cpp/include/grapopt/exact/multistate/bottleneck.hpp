// The bound from the smallest capacity that the budget leaves room for.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "grapopt/exact/multistate/menu.hpp"

namespace grapopt::detail {

/// What it takes to give each of the remaining subsystems more than some capacity. The smallest of
/// them caps the system's upper bound, and so deepens every partial shortfall.
class Bottleneck {
 public:
  enum class Measure : std::uint8_t {
    /// No state exceeds it, so a distribution may be cut off there.
    installed,
    /// The mean, if that is twice the peak demand or more: from there a shortfall lies above its
    /// tangent in the upper bound, and by Jensen's inequality a cap at the mean understates it.
    effective,
  };

  /// Has no levels if no state is an interval.
  Bottleneck(const CapacityQuestion& question, const std::vector<CapacityMenu*>& order,
             Measure measure)
      : measure_(measure), peak_(question.model.peak()), slots_(question.slots()) {
    if (!question.model.has_intervals() || peak_ < 1e-300) return;
    for (double level = peak_ / 2; level < kHighestLevel * peak_; level *= kLevelRatio)
      levels_.push_back(level);
    needs_.assign((order.size() + 1) * slots_, std::vector<double>(levels_.size()));
    for (std::size_t depth = order.size(); depth-- > 0;) {
      for (std::size_t slot = 0; slot < slots_; ++slot) {
        question.tracker().stop().check();
        std::vector<double>& needs = needs_[depth * slots_ + slot];
        needs = own_needs(question, *order[depth], slot);
        for (std::size_t i = 0; i < needs.size(); ++i) {
          needs[i] += needs_[(depth + 1) * slots_ + slot][i];
        }
      }
    }
  }

  /// Infinite past the last.
  [[nodiscard]] double level(std::size_t index) const {
    return index < levels_.size() ? levels_[index] : kInfinity;
  }

  /// The first level that the subsystems from `depth` on cannot all exceed.
  [[nodiscard]] std::size_t affordable(std::size_t depth, const std::vector<double>& budgets,
                                       const std::vector<double>& used) const {
    std::size_t first = levels_.size();
    for (std::size_t slot = 0; slot < slots_ && first > 0; ++slot) {
      const std::vector<double>& needs = needs_[depth * slots_ + slot];
      const auto past = std::upper_bound(needs.begin(), needs.end(), budgets[slot] - used[slot]);
      first = std::min(first, static_cast<std::size_t>(past - needs.begin()));
    }
    return first;
  }

  [[nodiscard]] bool exceeds(const CapacityMix& mix, std::size_t count) const {
    return count == 0 || capacity(mix) > levels_[count - 1];
  }

  /// What the subsystems from `depth` on need to exceed the first `count` levels.
  [[nodiscard]] double need(std::size_t depth, std::size_t slot, std::size_t count) const {
    return count == 0 ? 0 : needs_[depth * slots_ + slot][count - 1];
  }

 private:
  static constexpr double kHighestLevel = 32;  ///< In peak demands.
  static constexpr double kLevelRatio = 1.004;

  [[nodiscard]] double capacity(const CapacityMix& mix) const {
    if (measure_ == Measure::installed) return mix.installed;
    return std::min(mix.installed, std::max(mix.expected, 2 * peak_));
  }

  /// By level: the least of a resource with which one subsystem exceeds it.
  [[nodiscard]] std::vector<double> own_needs(const CapacityQuestion& question,
                                              const CapacityMenu& menu, std::size_t slot) const {
    std::vector<double> needs(levels_.size(), kInfinity);
    for (const CapacityMix& mix : menu.mixes()) {
      const auto past = std::lower_bound(levels_.begin(), levels_.end(), capacity(mix));
      if (past == levels_.begin()) continue;
      double& need = needs[static_cast<std::size_t>(past - levels_.begin()) - 1];
      need = std::min(need, mix.amounts[slot]);
    }
    for (std::size_t i = needs.size() - 1; i-- > 0;) needs[i] = std::min(needs[i], needs[i + 1]);
    if (!menu.tail()) return needs;
    double rate = kInfinity;
    for (const std::size_t option : question.model.options(menu.subsystem())) {
      if (!question.delivers(option)) continue;
      rate = std::min(rate, question.amount(option, slot) / question.model.part(option).capacity);
    }
    for (std::size_t i = 0; i < needs.size(); ++i) {
      needs[i] = std::min(needs[i], std::max(menu.tail()->amounts[slot], rate * levels_[i]));
    }
    return needs;
  }

  Measure measure_;
  double peak_;
  std::size_t slots_;
  std::vector<double> levels_;
  /// By depth and slot, for the subsystems from there on.
  std::vector<std::vector<double>> needs_;
};

}  // namespace grapopt::detail
