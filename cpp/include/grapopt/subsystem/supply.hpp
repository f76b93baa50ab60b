// Whether independent parts of different capacities meet a demand. k-out-of-n is the case in which
// every capacity is 1.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/core/probability.hpp"
#include "grapopt/core/stopping.hpp"

namespace grapopt::detail {

/// The demand, and each part of it that working parts can leave unmet, the largest first. A mix is
/// known by its chance of covering each of these levels.
class SupplyLevels {
 public:
  static constexpr std::size_t kMaxLevels = 20'000;
  /// A share of the demand, so that 0.1 + 0.2 meets 0.3 and no more.
  static constexpr double kRounding = 1e-12;

  SupplyLevels() = default;

  SupplyLevels(const std::vector<double>& capacities, double demand) : after_(capacities.size()) {
    const double slack = kRounding * demand;
    std::map<double, std::size_t, std::greater<>> levels{{demand, 0}};
    const auto find = [&](double left) {
      const auto near = levels.lower_bound(left + slack);
      return near != levels.end() && near->first >= left - slack ? near : levels.end();
    };
    size_ = 0;
    for (auto& [level, index] : levels) {
      index = size_++;
      if (index == kMaxLevels) {
        throw LimitError(text("the parts can leave more than ", kMaxLevels,
                              " different amounts of what is needed unmet; allow one option only, "
                              "or round any capacities"));
      }
      for (const double capacity : capacities) {
        const double left = level - capacity;
        if (left > slack && find(left) == levels.end()) levels.emplace(left, 0);
      }
    }
    for (std::size_t option = 0; option < capacities.size(); ++option) {
      for (const auto& entry : levels) {
        const double left = entry.first - capacities[option];
        after_[option].push_back(left > slack ? find(left)->second : kNone);
      }
    }
  }

  [[nodiscard]] std::size_t size() const { return size_; }

  /// Adds `count` parts of an option to a mix, given by its chance at each level.
  void add(Probability* covers, std::size_t option, Probability part, std::size_t count,
           const Stop& stop) const {
    if (after_.empty() || (size_ == 1 && after_[option][0] == kNone)) {
      covers[0] = in_parallel(covers[0], in_parallel(part, count));
      return;
    }
    for (; count > 0; --count) {
      if (count % 256 == 0) stop.check();
      for (std::size_t level = 0; level < size_; ++level) {
        covers[level] = mixture(part, with_one_working(covers, option, level), covers[level]);
      }
    }
  }

  /// The chance that a mix covers a level with one more part of the option, which works.
  [[nodiscard]] Probability with_one_working(const Probability* covers, std::size_t option,
                                             std::size_t level = 0) const {
    const std::size_t left = after_.empty() ? kNone : after_[option][level];
    return left == kNone ? Probability{1, 0} : covers[left];
  }

 private:
  std::size_t size_ = 1;
  /// By option and level: the level that one working part leaves. Empty if any one part is enough.
  std::vector<std::vector<std::size_t>> after_;
};

}  // namespace grapopt::detail
