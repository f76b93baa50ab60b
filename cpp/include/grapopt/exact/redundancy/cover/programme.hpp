// The linear programme of choosing one column of each group, at least cost, under cuts. It is
// solved by the dual simplex method on a dense tableau, since the cuts are few and dense. No proof
// rests on its arithmetic: `bound` works from its dual values and the cuts themselves.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "grapopt/core/random.hpp"
#include "grapopt/core/simd.hpp"
#include "grapopt/core/stopping.hpp"
#include "grapopt/exact/redundancy/cover/inequality.hpp"

namespace grapopt::detail {

/// A group with a single basic column, its key, needs no row. A costly rescue column meets every
/// cut, so there is always a solution. A copy goes on from where the original was.
class Programme {
 public:
  /// `unit` is about the cost that matters.
  Programme(const Columns& columns, double unit)
      : columns_(&columns), unit_(unit), allowed_(columns.size(), true), keys_(columns.groups()) {
    std::uint64_t seed = 1;
    for (std::size_t group = 0; group < columns.groups(); ++group) {
      const auto begin = columns.cost.begin();
      const auto key =
          std::min_element(begin + static_cast<std::ptrdiff_t>(columns.first[group]),
                           begin + static_cast<std::ptrdiff_t>(columns.first[group + 1]));
      keys_[group] = static_cast<std::size_t>(key - begin);
      for (std::size_t j = columns.first[group]; j < columns.first[group + 1]; ++j) {
        if (j == keys_[group]) continue;
        outside_.push_back({j, nullptr});
        // Ties would make it cycle.
        const double jitter = 1e-8 * (1 + static_cast<double>(split_mix(seed) >> 44) * 0x1p-20);
        prices_.push_back((columns.cost[j] - *key) / unit + jitter);
      }
    }
    outside_.push_back({kRescue, nullptr});
    prices_.push_back(kRescueCost);
  }

  [[nodiscard]] const std::vector<bool>& allowed() const { return allowed_; }
  [[nodiscard]] std::size_t size() const { return rows_.size() * outside_.size(); }

  /// In multiplications, since the last call.
  double take_work() { return std::exchange(work_, 0); }

  void add(const std::shared_ptr<const Cut>& cut) {
    std::vector<double> weights(columns_->size());
    for (const Cut::Entry& entry : cut->entries) weights[entry.column] = entry.weight;
    Row row{{kSlack, cut}, -cut->least, std::vector<double>(padded()), 0, 0};
    for (const std::size_t key : keys_) row.value += key == kNone ? 0 : weights[key];
    for (std::size_t c = 0; c < outside_.size(); ++c) {
      const std::size_t j = outside_[c].column;
      if (j == kSlack) continue;
      const std::size_t key = j == kRescue ? kNone : keys_[columns_->group[j]];
      row.slopes[c] = j == kRescue ? 1 : weights[j] - (key == kNone ? 0 : weights[key]);
    }
    row.norm = add_multiple(row.slopes, row.slopes, 0);
    for (const Row& basic : rows_) {
      const std::size_t j = basic.variable.column;
      const double weight = j == kRescue ? 1 : j == kSlack ? 0 : weights[j];
      if (weight == 0) continue;
      row.value += weight * basic.value;
      row.norm = add_multiple(row.slopes, basic.slopes, weight);
    }
    work_ += 10 * static_cast<double>(columns_->size());
    rows_.push_back(std::move(row));
  }

  /// Its group must keep another.
  void forbid(std::size_t column) {
    allowed_[column] = false;
    if (keys_[columns_->group[column]] == column) give_row(columns_->group[column]);
    has_forbidden_ = true;
  }

  /// Stops early if the cost has risen by more than `enough`.
  void solve(double enough, const Stop& stop) {
    double risen = 0;
    for (std::size_t steps = 0; steps < 200 + 20 * rows_.size() && risen * unit_ <= enough;
         ++steps) {
      if (std::exchange(has_forbidden_, false)) drop_forbidden();
      if (steps % 16 == 15) stop.check();
      const std::size_t leaving = worst_row();
      if (leaving == kNone) return;
      const std::size_t entering = ratio_test(rows_[leaving]);
      if (entering == kNone) return;
      risen -= prices_[entering] * rows_[leaving].value / rows_[leaving].slopes[entering];
      pivot(leaving, entering);
    }
  }

  /// How much of each column is chosen.
  [[nodiscard]] std::vector<double> choice() const {
    std::vector<double> shares(columns_->size());
    for (const std::size_t key : keys_) {
      if (key != kNone) shares[key] = 1;
    }
    for (const Row& row : rows_) {
      const std::size_t j = row.variable.column;
      if (j < kRescue && allowed_[j]) shares[j] = std::clamp(row.value, 0.0, 1.0);
    }
    return shares;
  }

  /// The Lagrangian bound at the dual values, which holds for any that are not negative. `extra`
  /// gets what choosing each column adds to it.
  double bound(std::vector<double>& extra) {
    extra = columns_->cost;
    double total = 0;
    double size = 0;
    for (std::size_t c = 0; c < outside_.size(); ++c) {
      const double price = prices_[c] * unit_;
      if (outside_[c].column != kSlack || !(price > 0 && price < kInfinity)) continue;
      const Cut& cut = *outside_[c].cut;
      total += price * cut.least;
      size += price * (std::abs(cut.least) + 1) * static_cast<double>(columns_->groups());
      for (const Cut::Entry& entry : cut.entries) extra[entry.column] -= price * entry.weight;
      work_ += 2 * static_cast<double>(cut.entries.size());
    }
    for (std::size_t group = 0; group < columns_->groups(); ++group) {
      double least = kInfinity;
      for (std::size_t j = columns_->first[group]; j < columns_->first[group + 1]; ++j) {
        if (allowed_[j]) least = std::min(least, extra[j]);
      }
      for (std::size_t j = columns_->first[group]; j < columns_->first[group + 1]; ++j)
        extra[j] -= least;
      total += least;
      size += std::abs(least);
    }
    work_ += 10 * static_cast<double>(columns_->size());
    return total - 1e-11 * size;
  }

  /// The cuts that are tight, each with its dual value.
  [[nodiscard]] std::vector<std::pair<const Cut*, double>> tight_cuts() const {
    std::vector<std::pair<const Cut*, double>> cuts;
    for (std::size_t c = 0; c < outside_.size(); ++c) {
      const Cut* cut = outside_[c].cut.get();
      if (cut != nullptr && cut->source) cuts.emplace_back(cut, prices_[c] * unit_);
    }
    return cuts;
  }

  /// Drops the cuts that have had slack at several of these calls in a row.
  void drop_idle() {
    for (Row& row : rows_) {
      const bool is_idle = row.variable.cut && row.variable.cut->source && row.value > 1e-6;
      row.idle = is_idle ? row.idle + 1 : 0;
    }
    rows_.erase(std::remove_if(rows_.begin(), rows_.end(),
                               [&](const Row& row) { return row.idle > kPatience; }),
                rows_.end());
  }

 private:
  static constexpr std::size_t kSlack = kNone;
  static constexpr std::size_t kRescue = kNone - 1;
  static constexpr double kRescueCost = 200;
  static constexpr double kFeasible = 1e-7;
  static constexpr double kLeastPivot = 1e-7;
  static constexpr std::size_t kPatience = 5;
  static constexpr std::size_t kChunk = 8;

  struct Variable {
    std::size_t column;
    std::shared_ptr<const Cut> cut;  ///< Of a slack.
  };

  /// A basic variable is `value` plus `slopes` times the variables outside, which are all 0.
  struct Row {
    Variable variable;
    double value;
    std::vector<double> slopes;  ///< With zeros up to a whole chunk.
    double norm;                 ///< The sum of their squares.
    std::size_t idle;
  };

  [[nodiscard]] std::size_t padded() const {
    return (outside_.size() + kChunk - 1) / kChunk * kChunk;
  }

  /// Returns the sum of the squares of the result.
  double add_multiple(std::vector<double>& to, const std::vector<double>& from, double factor) {
    std::array<double, kChunk> squares{};
    dispatch(best_isa(), [&, out = to.data(), in = from.data(), size = to.size()](auto) {
      std::array<double, kChunk> sums{};
      for (std::size_t first = 0; first < size; first += kChunk) {
        std::array<double, kChunk> chunk{};
        GRAPOPT_UNROLL
        for (std::size_t k = 0; k < kChunk; ++k) chunk[k] = out[first + k] + factor * in[first + k];
        GRAPOPT_UNROLL
        for (std::size_t k = 0; k < kChunk; ++k) out[first + k] = chunk[k];
        GRAPOPT_UNROLL
        for (std::size_t k = 0; k < kChunk; ++k) sums[k] += chunk[k] * chunk[k];
      }
      squares = sums;
    });
    work_ += 0.7 * static_cast<double>(to.size()) + 20;
    double sum = 0;
    for (const double square : squares) sum += square;
    return sum;
  }

  [[nodiscard]] bool is_forbidden(const Variable& variable) const {
    return variable.column < kRescue && !allowed_[variable.column];
  }

  [[nodiscard]] std::size_t group_of(const Variable& variable) const {
    return variable.column < kRescue ? columns_->group[variable.column] : kNone;
  }

  void give_row(std::size_t group) {
    Row row{{std::exchange(keys_[group], kNone), nullptr}, 1, std::vector<double>(padded()), 0, 0};
    for (std::size_t c = 0; c < outside_.size(); ++c) {
      if (group_of(outside_[c]) != group) continue;
      row.slopes[c] = -1;
      ++row.norm;
    }
    rows_.push_back(std::move(row));
  }

  /// If the group has one basic column left.
  void take_row(std::size_t group) {
    const auto is_member = [&](const Row& row) { return group_of(row.variable) == group; };
    const auto row = std::find_if(rows_.begin(), rows_.end(), is_member);
    if (row == rows_.end() || is_forbidden(row->variable) ||
        std::any_of(row + 1, rows_.end(), is_member))
      return;
    keys_[group] = row->variable.column;
    rows_.erase(row);
  }

  void drop_forbidden() {
    for (std::size_t c = outside_.size(); c-- > 0;) {
      if (!is_forbidden(outside_[c])) continue;
      const std::size_t last = outside_.size() - 1;
      for (Row& row : rows_) {
        row.slopes[c] = row.slopes[last];
        row.slopes[last] = 0;
      }
      std::swap(outside_[c], outside_[last]);
      prices_[c] = prices_[last];
      outside_.pop_back();
      prices_.pop_back();
      work_ += 4 * static_cast<double>(rows_.size());
    }
    for (Row& row : rows_) row.slopes.resize(padded());
  }

  /// By the steepest edge. A forbidden column must come down to 0.
  [[nodiscard]] std::size_t worst_row() const {
    std::size_t worst = kNone;
    double steepest = 0;
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      const Row& row = rows_[r];
      if (row.value >= -kFeasible && (row.value <= kFeasible || !is_forbidden(row.variable)))
        continue;
      const double steepness = row.value * row.value / (1 + row.norm);
      if (steepness > steepest) worst = r;
      steepest = std::max(steepest, steepness);
    }
    return worst;
  }

  /// Harris's: the largest pivot among those that nearly tie.
  std::size_t ratio_test(const Row& row) {
    const double sign = row.value < 0 ? 1 : -1;
    double most = kInfinity;
    for (std::size_t c = 0; c < outside_.size(); ++c) {
      const double slope = sign * row.slopes[c];
      if (slope > kLeastPivot && prices_[c] + 1e-10 < most * slope)
        most = (prices_[c] + 1e-10) / slope;
    }
    std::size_t entering = kNone;
    double largest = kLeastPivot;
    for (std::size_t c = 0; c < outside_.size(); ++c) {
      const double slope = sign * row.slopes[c];
      if (slope <= largest || prices_[c] > most * slope) continue;
      largest = slope;
      entering = c;
    }
    work_ += 12 * static_cast<double>(outside_.size());
    return entering;
  }

  void pivot(std::size_t leaving, std::size_t entering) {
    if (const std::size_t group = group_of(outside_[entering]);
        group != kNone && keys_[group] != kNone)
      give_row(group);
    Row& row = rows_[leaving];
    const double inverse = 1 / std::exchange(row.slopes[entering], -1);
    for (double& slope : row.slopes) slope *= -inverse;
    row.value *= -inverse;
    row.norm = add_multiple(row.slopes, row.slopes, 0);
    row.idle = 0;
    for (Row& other : rows_) {
      if (&other == &row) continue;
      const double factor = std::exchange(other.slopes[entering], 0);
      if (std::abs(factor) < 1e-13) continue;
      other.value += factor * row.value;
      other.norm = add_multiple(other.slopes, row.slopes, factor);
    }
    const double price = std::exchange(prices_[entering], 0);
    for (std::size_t c = 0; c < prices_.size(); ++c)
      prices_[c] = std::max(0.0, prices_[c] + price * row.slopes[c]);
    std::swap(row.variable, outside_[entering]);
    has_forbidden_ = is_forbidden(outside_[entering]);
    if (const std::size_t group = group_of(outside_[entering]); group != kNone) take_row(group);
  }

  const Columns* columns_;
  double unit_;
  std::vector<bool> allowed_;
  bool has_forbidden_ = false;     ///< Among the variables outside.
  std::vector<std::size_t> keys_;  ///< By group; `kNone` where its basic columns have rows.
  std::vector<Variable> outside_;
  std::vector<double> prices_;  ///< Their reduced costs.
  std::vector<Row> rows_;
  double work_ = 0;
};

}  // namespace grapopt::detail
