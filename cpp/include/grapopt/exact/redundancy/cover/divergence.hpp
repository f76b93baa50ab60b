// Inequalities from a change of measure. Take any reference chances r, and let m be each variable's
// chance of having failed given that the system has. With KL the divergence of two coins,
//
//     ln Q(q) >= ln Q(r) + sum over the variables of KL(m, r) - KL(m, min(q, m))
//
// for every design q. A fixed-point iteration seeks the r that a fractional choice breaks the most.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "grapopt/evaluate/diagram.hpp"
#include "grapopt/exact/redundancy/cover/inequality.hpp"

namespace grapopt::detail {

class DivergenceCuts {
 public:
  static constexpr std::size_t kLanes = 4;  ///< References that share one pass over the graph.
  using Figures = std::array<double, kLanes>;

  /// The graph may understate the unreliability.
  explicit DivergenceCuts(const Graph& graph) : graph_(graph) {
    for (std::size_t depth = 0; depth <= graph.levels.size(); ++depth) {
      rows_.push_back(rows_.back() + graph.refs(depth));
      widest_ = std::max(widest_, graph.refs(depth));
    }
  }

  [[nodiscard]] double step_work() const {
    return static_cast<double>(14 * rows_.back() + 250 * graph_.levels.size());
  }

  /// The reference that suits a fractional choice best, if the variable's m is `share`.
  static double reference_for(const Columns& columns, const std::vector<double>& choice,
                              std::size_t variable, double share) {
    share = std::clamp(share, kRarest, kSurest);
    double softer = 0;
    double log_odds = 0;
    for (std::size_t j = columns.first[variable]; j < columns.first[variable + 1]; ++j) {
      if (choice[j] == 0) continue;
      if (columns.fails[j] >= share) {
        softer += choice[j];
      } else {
        log_odds += choice[j] * (columns.log_up[j] - std::min(columns.log_down[j], 200.0));
      }
    }
    if (softer > 1 - 1e-9) return share;
    if (softer > 0) log_odds += softer * std::log(share / (1 - share));
    return 1 / (1 + std::exp(-log_odds));
  }

  /// From a start for each lane, by variable. A lane in which the system cannot fail gives none.
  std::vector<std::shared_ptr<const Inequality>> find(const Columns& columns,
                                                      const std::vector<double>& choice,
                                                      std::vector<Figures> references,
                                                      std::size_t steps) {
    for (Figures& reference : references) {
      for (double& chance : reference) chance = std::clamp(chance, kRarest, kSurest);
    }
    Figures fails = pass(references);
    for (std::size_t step = 1; step < steps; ++step) {
      for (std::size_t i = 0; i < references.size(); ++i) {
        for (std::size_t k = 0; k < kLanes; ++k) {
          references[i][k] =
              std::clamp(reference_for(columns, choice, i, shares_[i][k]), kRarest, kSurest);
        }
      }
      fails = pass(references);
    }
    std::vector<std::shared_ptr<const Inequality>> found;
    for (std::size_t k = 0; k < kLanes; ++k) {
      if (!(fails[k] > 1e-280)) continue;
      auto inequality = std::make_shared<Inequality>();
      inequality->constant = std::log(fails[k]);
      for (std::size_t i = 0; i < references.size(); ++i) {
        const double share = shares_[i][k];
        if (share == 0) continue;
        inequality->constant -= share * std::log(references[i][k]) +
                                (1 - share) * std::log1p(-references[i][k]) + entropy(share);
        if (share > columns.fails[columns.first[i]]) inequality->terms.push_back({i, share});
      }
      found.push_back(std::move(inequality));
    }
    return found;
  }

 private:
  static constexpr double kRarest = 1e-60;
  static constexpr double kSurest = 1 - 1e-9;

  /// Returns the unreliability, and sets `shares_`.
  Figures pass(const std::vector<Figures>& references) {
    values_.resize(rows_.back());
    for (std::size_t depth = graph_.levels.size() + 1; depth-- > 0;) {
      Figures* value = &values_[rows_[depth]];
      (value++)->fill(1);
      (value++)->fill(0);
      if (depth == graph_.levels.size()) continue;
      const Figures down = references[graph_.levels[depth].component];
      const Figures* below = &values_[rows_[depth + 1]];
      for (const Node node : graph_.levels[depth].nodes) {
        Figures mixed{};
        for (std::size_t k = 0; k < kLanes; ++k)
          mixed[k] = down[k] * below[node.down][k] + (1 - down[k]) * below[node.up][k];
        *value++ = mixed;
      }
    }
    const Figures fails = values_[graph_.root];
    shares_.assign(references.size(), {});
    masses_.assign(widest_, {});
    masses_[graph_.root].fill(1);
    for (std::size_t depth = 0; depth < graph_.levels.size(); ++depth) {
      const Level& level = graph_.levels[depth];
      const Figures down = references[level.component];
      const Figures* below = &values_[rows_[depth + 1]];
      next_.assign(graph_.refs(depth + 1), {});
      Figures if_down = next_[kFails] = masses_[kFails];
      const Figures* mass = masses_.data() + kFirstNode;
      for (const Node node : level.nodes) {
        const Figures own = *mass++;
        for (std::size_t k = 0; k < kLanes; ++k) if_down[k] += own[k] * below[node.down][k];
        for (std::size_t k = 0; k < kLanes; ++k) next_[node.down][k] += own[k] * down[k];
        for (std::size_t k = 0; k < kLanes; ++k) next_[node.up][k] += own[k] * (1 - down[k]);
      }
      for (std::size_t k = 0; k < kLanes; ++k) {
        shares_[level.component][k] =
            fails[k] > 0 ? std::min(1.0, down[k] * if_down[k] / fails[k]) : 0;
      }
      std::swap(masses_, next_);
    }
    return fails;
  }

  const Graph& graph_;
  std::vector<std::size_t> rows_{0};
  std::size_t widest_ = 0;
  std::vector<Figures> values_;
  std::vector<Figures> masses_;
  std::vector<Figures> next_;
  std::vector<Figures> shares_;  ///< m, by variable.
};

}  // namespace grapopt::detail
