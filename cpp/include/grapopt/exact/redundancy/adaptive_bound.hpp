// The least unreliability from each node of a diagram on each budget, if later choices could see
// which earlier subsystems had failed. No real design has that advantage, so it is a lower bound.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/core/simd.hpp"
#include "grapopt/exact/redundancy/multipliers.hpp"
#include "grapopt/exact/redundancy/stages.hpp"
#include "grapopt/exact/shared/budget_cells.hpp"

namespace grapopt::detail {

/// Several resources are weighted into one, the surrogate, which is cut into cells.
class AdaptiveBound {
 public:
  AdaptiveBound(const Stages& stages, const Question& question, std::vector<double> weights,
                std::size_t max_cells)
      : weights_(std::move(weights)),
        cells_(spans(stages), weigh(question.limits().data()),
               weights_.size() == 1 ? question.grain() * weights_[0] : 0, max_cells) {
    for (std::size_t depth = 0; depth < stages.size(); ++depth) charge(*stages.menus[depth], depth);
  }

  /// Roughly the multiplications that `fill` takes.
  [[nodiscard]] double work(const Graph& graph) const {
    double work = 0;
    for (std::size_t depth = 0; depth < charges_.size(); ++depth) {
      const double each = static_cast<double>(charges_[depth].size()) / kChunk + 1.5;
      work += static_cast<double>(graph.refs(depth) * cells_.size()) * each;
    }
    return work;
  }

  void fill(const Graph& graph, std::size_t threads, const Stop& stop) {
    const std::size_t stride = kChunk + (cells_.size() + kChunk - 1) / kChunk * kChunk;
    std::vector<double> below;
    std::vector<double> here;
    tables_.resize(graph.levels.size() + 1);
    for (std::size_t depth = graph.levels.size() + 1; depth-- > 0;) {
      stop.check();
      const std::size_t refs = graph.refs(depth);
      // Each row starts with a chunk of values above 1, which stand for budgets below 0.
      here.assign(refs * stride, 2);
      std::fill_n(&here[kFails * stride + kChunk], cells_.size(), 1);
      std::fill_n(&here[kWorks * stride + kChunk], cells_.size(), 0);
      const std::size_t group = kTaskCells / stride + 1;
      parallel_for((refs - kFirstNode + group - 1) / group, threads,
                   [&](std::size_t task, std::size_t) {
                     dispatch(best_isa(), [&](auto) {
                       for (std::size_t i = task * group;
                            i < std::min(refs - kFirstNode, (task + 1) * group); ++i) {
                         const Node node = graph.levels[depth].nodes[i];
                         fill_row(charges_[depth], &below[node.down * stride + kChunk],
                                  &below[node.up * stride + kChunk],
                                  &here[(kFirstNode + i) * stride + kChunk]);
                       }
                     });
                   });
      tables_[depth] = {refs, by_cell(here, refs, stride)};
      std::swap(below, here);
    }
  }

  [[nodiscard]] double first_weight() const { return weights_[0]; }

  [[nodiscard]] double weigh(const double* amounts) const {
    double sum = 0;
    for (std::size_t r = 0; r < weights_.size(); ++r) {
      if (weights_[r] > 0) sum += weights_[r] * amounts[r];
    }
    return sum;
  }

  /// The cell of a weighted budget for the levels from `depth` on; `kNone` if it is too small.
  [[nodiscard]] std::size_t cell(std::size_t depth, double budget) const {
    return cells_.cell(depth, budget);
  }

  /// The bound for each ref at a depth.
  [[nodiscard]] const double* row(std::size_t depth, std::size_t cell) const {
    return &tables_[depth].values[cell * tables_[depth].refs];
  }

  /// No design that the question admits has a lower loss. Infinite if there is none.
  [[nodiscard]] double root_loss(const Graph& graph, const Question& question) const {
    const std::vector<double>& limits = question.limits();
    const std::size_t last = cell(0, weigh(limits.data()));
    const auto failure = [&](std::size_t at) { return row(0, at)[graph.root]; };
    if (last == kNone || failure(last) > question.max_failure()) return kInfinity;
    if (!question.minimizes()) return failure(last);
    if (weights_[0] == 0) return question.failure_cost() * failure(last);
    std::vector<double> others = limits;
    others[0] = 0;
    const double spent_elsewhere = weigh(others.data()) * (1 + Question::kTolerance);
    double least = kInfinity;
    for (std::size_t at = 0; at <= last; ++at) {
      if (failure(at) > question.max_failure()) continue;
      const double cost = std::max(0.0, cells_.least_amount(at) - spent_elsewhere) / weights_[0];
      least = std::min(least, cost + question.failure_cost() * failure(at));
    }
    return least;
  }

 private:
  static constexpr std::size_t kChunk = 8;
  static constexpr std::size_t kTaskCells = 1 << 15;

  struct Table {
    std::size_t refs = 0;
    std::vector<double> values;
  };
  struct Charge {
    std::size_t cells;
    Probability chance;
  };

  [[nodiscard]] std::vector<Range> spans(const Stages& stages) const {
    std::vector<Range> spans;
    for (const Menu* menu : stages.menus) {
      Range& span = spans.emplace_back(Range{kInfinity, 0});
      for (std::size_t i = 0; i < menu->size(); ++i) {
        const double amount = weigh(menu->use(i));
        span = {std::min(span.lower, amount), std::max(span.upper, amount)};
      }
    }
    return spans;
  }

  /// The mixes that are the most reliable for their cells, the cheapest first.
  void charge(const Menu& menu, std::size_t depth) {
    std::vector<Charge> charges;
    for (std::size_t i = 0; i < menu.size(); ++i) {
      const std::size_t cells = cells_.charge(depth, weigh(menu.use(i)));
      if (cells < (charges.empty() ? cells_.size() : charges.back().cells)) {
        charges.push_back({cells, menu[i].optimistic});
      }
    }
    charges_.emplace_back(charges.rbegin(), charges.rend());
  }

  void fill_row(const std::vector<Charge>& charges, const double* down, const double* up,
                double* row) const {
    for (std::size_t first = 0; first < cells_.size(); first += kChunk) {
      std::array<double, kChunk> least{};
      least.fill(2);
      for (const Charge& charge : charges) {
        if (charge.cells >= first + kChunk) break;
        const double* if_down = down + first - charge.cells;
        const double* if_up = up + first - charge.cells;
        for (std::size_t k = 0; k < kChunk; ++k) {
          const double value = charge.chance.fails * if_down[k] + charge.chance.works * if_up[k];
          least[k] = value < least[k] ? value : least[k];
        }
      }
      std::copy(least.begin(), least.end(), row + first);
    }
  }

  /// The search reads all nodes at one budget, so it wants them side by side.
  [[nodiscard]] std::vector<double> by_cell(const std::vector<double>& rows, std::size_t refs,
                                            std::size_t stride) const {
    std::vector<double> table(refs * cells_.size());
    for (std::size_t first = 0; first < refs; first += kChunk) {
      for (std::size_t at = 0; at < cells_.size(); ++at) {
        for (std::size_t ref = first; ref < std::min(refs, first + kChunk); ++ref) {
          table[at * refs + ref] = rows[ref * stride + kChunk + at];
        }
      }
    }
    return table;
  }

  std::vector<double> weights_;
  BudgetCells cells_;
  std::vector<std::vector<Charge>> charges_;
  std::vector<Table> tables_;
};

}  // namespace grapopt::detail
