// A budget cut into cells, for bounds that dynamic programming tabulates by level and budget.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/evaluate/confidence.hpp"

namespace grapopt::detail {

/// Each level takes one choice. A choice is charged whole cells, rounded down, for what it uses
/// above the least of its level. So whatever fits a budget also fits that budget's cell.
class BudgetCells {
 public:
  /// `spans` has the least and the most that each level uses. Where all amounts are multiples of a
  /// `grain` above 0, and those are few enough, a cell is one grain and nothing is rounded.
  BudgetCells(const std::vector<Range>& spans, double budget, double grain, std::size_t max_cells)
      : least_(spans.size()), reserved_(spans.size() + 1) {
    double most = 0;
    for (std::size_t depth = spans.size(); depth-- > 0;) {
      least_[depth] = spans[depth].lower;
      reserved_[depth] = reserved_[depth + 1] + least_[depth];
      most += spans[depth].upper;
    }
    const double top = std::min(most, budget);
    const double span = std::max(0.0, top - reserved_[0]);
    const auto last = static_cast<double>(max_cells - 1);
    per_unit_ = span == 0 ? 0 : 1 / std::max({grain, span / last, kNarrowest * top, 1e-300});
    const double sum_error = std::numeric_limits<double>::epsilon() * top * per_unit_;
    margin_ = 1e-6 + (kRounding + sum_error) * static_cast<double>(spans.size());
    size_ = static_cast<std::size_t>(span * per_unit_ + margin_) + 1;
  }

  [[nodiscard]] std::size_t size() const { return size_; }

  /// The least that the levels from `depth` on must use.
  [[nodiscard]] double reserved(std::size_t depth) const { return reserved_[depth]; }

  /// What a choice at this level is charged; `size()` if no cell can pay for it.
  [[nodiscard]] std::size_t charge(std::size_t depth, double amount) const {
    const double cells = (amount - least_[depth]) * per_unit_ + kRounding;
    return static_cast<std::size_t>(std::min(cells, static_cast<double>(size_)));
  }

  /// The cell of a budget for the levels from `depth` on; `kNone` if it is too small.
  [[nodiscard]] std::size_t cell(std::size_t depth, double budget) const {
    const double spare = budget - reserved_[depth];
    if (spare < 0) return kNone;
    const auto last = static_cast<double>(size_ - 1);
    return static_cast<std::size_t>(std::min(last, spare * per_unit_ + margin_));
  }

  /// No choice for all the levels that is charged so many cells uses less than this.
  [[nodiscard]] double least_amount(std::size_t cells) const {
    return reserved_[0] + (cells == 0 ? 0 : (static_cast<double>(cells) - margin_) / per_unit_);
  }

 private:
  /// Keeps 0.3 / 0.1 from rounding down to two cells. `margin_` gives it back to the budget.
  static constexpr double kRounding = 1e-9;
  /// A cell's least share of the total, so that the error of a sum stays far below one cell.
  static constexpr double kNarrowest = 1e-9;

  std::vector<double> least_;
  std::vector<double> reserved_;
  double margin_ = 0;
  double per_unit_ = 0;
  std::size_t size_ = 1;
};

}  // namespace grapopt::detail
