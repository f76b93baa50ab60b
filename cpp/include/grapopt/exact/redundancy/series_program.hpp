// Finds the choices of one row per group that meet every limit, level by level, dropping partial
// choices that another dominates or that some weighting of the limits rules out.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "grapopt/core/simd.hpp"
#include "grapopt/exact/redundancy/multipliers.hpp"
#include "grapopt/exact/shared/pareto.hpp"
#include "grapopt/search/tracker.hpp"

namespace grapopt::detail {

class SeriesProgram {
 public:
  /// Dominance looks at a row's first number and the next `compared`. Any others follow from those.
  SeriesProgram(const std::vector<Rows>& groups, std::vector<double> limits, std::size_t compared,
                const std::vector<double>& weights, Tracker& tracker)
      : size_(limits.size()), compared_(compared), limits_(std::move(limits)), tracker_(tracker) {
    shortlist(groups, weights);
    make_pool(weights);
    const std::size_t state_bytes = size_ * sizeof(double) + sizeof(Origin);
    const auto branching = static_cast<std::size_t>(std::count_if(
        steps_.begin(), steps_.end(), [](const Step& step) { return step.indices.size() > 1; }));
    batch_ = std::clamp<std::size_t>(
        tracker.context().memory_limit / (4 * state_bytes * (branching + 4)), 64, 1 << 15);
  }

  [[nodiscard]] std::uint64_t states() const { return states_; }

  /// Calls `found(rows, limits)` with each group's row. It may lower the limits, and returns
  /// whether to go on. Levels are taken in batches, depth first, which bounds the memory.
  template <class Found>
  void run(const Found& found) {
    std::vector<Layer> layers(1);
    layers[0].sums.resize(size_);
    layers[0].origins.resize(1);
    while (!layers.empty()) {
      Layer& layer = layers.back();
      const std::size_t depth = layers.size() - 1;
      if (layer.next == layer.origins.size()) {
        layers.pop_back();
      } else if (depth < steps_.size()) {
        Layer below = expand(layer, depth);
        layers.push_back(std::move(below));
      } else if (const std::size_t state = layer.next++; meets_limits(&layer.sums[state * size_]) &&
                                                         !found(rows_of(layers, state), limits_)) {
        return;
      }
    }
  }

 private:
  static constexpr std::size_t kChunk = 16;
  static constexpr std::size_t kWindow = 16;
  static constexpr std::size_t kMaxWeightings = 200;

  struct Step {
    std::size_t group = 0;
    Rows rows;  ///< Those that the slack can pay for, the lightest first.
    std::vector<std::size_t> indices;
    double reduced_cost = kInfinity;  ///< How much heavier the second row is.
  };
  struct Origin {
    std::uint32_t parent = 0;
    std::uint32_t row = 0;
  };
  struct Layer {
    std::vector<double> sums;
    std::vector<Origin> origins;
    std::size_t next = 0;
  };

  /// With a margin for rounding.
  [[nodiscard]] double allowance(const double* weights) const {
    const double sum = dot(weights, limits_.data(), size_);
    return sum + kSumRounding * std::abs(sum);
  }

  [[nodiscard]] bool meets_limits(const double* sums) const {
    return std::equal(sums, sums + size_, limits_.begin(),
                      [](double sum, double limit) { return sum <= limit; });
  }

  void shortlist(const std::vector<Rows>& groups, const std::vector<double>& weights) {
    const auto weigh = [&](const double* row) { return dot(row, weights.data(), size_); };
    double slack = allowance(weights.data());
    for (const Rows& rows : groups) slack -= weigh(lightest(rows, weights));
    for (const Rows& rows : groups) {
      const double least = weigh(lightest(rows, weights));
      std::vector<std::pair<double, std::size_t>> ranked;
      for (std::size_t i = 0; i * size_ < rows.size(); ++i) {
        const double reduced_cost = weigh(&rows[i * size_]) - least;
        if (reduced_cost <= std::max(slack, 0.0)) ranked.emplace_back(reduced_cost, i);
      }
      std::sort(ranked.begin(), ranked.end());
      Step step;
      step.group = steps_.size();
      if (ranked.size() > 1) step.reduced_cost = ranked[1].first;
      for (const auto& [reduced_cost, i] : ranked) {
        step.indices.push_back(i);
        step.rows.insert(step.rows.end(), &rows[i * size_], &rows[i * size_] + size_);
      }
      steps_.push_back(std::move(step));
    }
    // The clearest choices first, so that the number of states grows as late as possible.
    std::stable_sort(steps_.begin(), steps_.end(),
                     [](const Step& a, const Step& b) { return a.reduced_cost > b.reduced_cost; });
  }

  /// The best weights depend on what is left, so keep many, spread around those of the root.
  void make_pool(const std::vector<double>& weights) {
    pool_.push_back(weights);
    Random random(1);
    for (std::size_t i = 0; i < std::min<std::size_t>(6 * size_ * (size_ - 1), kMaxWeightings);
         ++i) {
      const double spread = 0.02 * std::pow(2.5, static_cast<double>(i % 5));
      pool_.push_back(weights);
      for (double& weight : pool_.back()) weight *= std::exp(spread * random.normal());
    }
    for (std::size_t d = 0; d < size_; ++d) pool_.emplace_back(size_)[d] = 1;
    const std::size_t stride = (pool_.size() + kChunk - 1) / kChunk * kChunk;
    by_limit_.resize(size_ * stride);
    for (std::size_t i = 0; i < size_ * pool_.size(); ++i) {
      by_limit_[i % size_ * stride + i / size_] = pool_[i / size_][i % size_];
    }
    ahead_.assign(steps_.size() + 1, std::vector<double>(pool_.size()));
    for (std::size_t depth = steps_.size(); depth-- > 0;) {
      tracker_.stop().check();
      for (std::size_t k = 0; k < pool_.size(); ++k) {
        const double* row = lightest(steps_[depth].rows, pool_[k]);
        ahead_[depth][k] = ahead_[depth + 1][k] + dot(row, pool_[k].data(), size_);
      }
    }
  }

  /// The pool's weighted sums of each row, padded with zeros to whole chunks.
  [[nodiscard]] std::vector<double> weigh_all(const Rows& rows, std::size_t stride) const {
    std::vector<double> sums(rows.size() / size_ * stride);
    for (std::size_t row = 0; row * size_ < rows.size(); ++row) {
      for (std::size_t k = 0; k < pool_.size(); ++k) {
        sums[row * stride + k] = dot(&rows[row * size_], pool_[k].data(), size_);
      }
    }
    return sums;
  }

  /// What each weighting has left for the next row, after a state's sums.
  void take_from(const std::vector<double>& room, const double* sums,
                 std::vector<double>& left) const {
    for (std::size_t first = 0; first < room.size(); first += kChunk) {
      std::array<double, kChunk> rest{};
      std::copy_n(&room[first], kChunk, rest.begin());
      for (std::size_t d = 0; d < size_; ++d) {
        const double* weights = &by_limit_[d * room.size() + first];
        for (std::size_t k = 0; k < kChunk; ++k) rest[k] -= sums[d] * weights[k];
      }
      std::copy(rest.begin(), rest.end(), &left[first]);
    }
  }

  static bool all_within(const double* taken, const std::vector<double>& left) {
    for (std::size_t first = 0; first < left.size(); first += kChunk) {
      std::uint64_t signs = 0;
      for (std::size_t k = 0; k < kChunk; ++k) {
        const double spare = left[first + k] - taken[first + k];
        std::uint64_t bits = 0;
        std::memcpy(&bits, &spare, sizeof bits);
        signs |= bits;
      }
      if (signs >> 63 != 0) return false;
    }
    return true;
  }

  Layer expand(Layer& layer, std::size_t depth) {
    const Step& step = steps_[depth];
    const std::size_t stride = by_limit_.size() / size_;
    std::vector<double> room(stride);
    for (std::size_t k = 0; k < pool_.size(); ++k) {
      room[k] = allowance(pool_[k].data()) - ahead_[depth + 1][k];
    }
    const std::vector<double> taken = weigh_all(step.rows, stride);
    std::vector<double> left(stride);
    Layer next;
    const std::size_t first = layer.next;
    const auto extend = [&](std::size_t state) {
      const double* sums = &layer.sums[state * size_];
      take_from(room, sums, left);
      for (std::size_t row = 0; row < step.indices.size() && taken[row * stride] <= left[0];
           ++row) {
        if (!all_within(&taken[row * stride], left)) continue;
        for (std::size_t d = 0; d < size_; ++d)
          next.sums.push_back(sums[d] + step.rows[row * size_ + d]);
        next.origins.push_back(
            {static_cast<std::uint32_t>(state), static_cast<std::uint32_t>(row)});
      }
    };
    while (layer.next < layer.origins.size() && next.origins.size() < batch_) {
      tracker_.stop().check();
      const std::size_t end = std::min(layer.origins.size(), layer.next + 256);
      dispatch(best_isa(), [&](auto) {
        for (; layer.next < end && next.origins.size() < batch_; ++layer.next) extend(layer.next);
      });
    }
    states_ += layer.next - first;
    tracker_.count(layer.next - first);
    // With many limits few states are dominated, so the sieve rests until it pays again.
    if (compared_ > 2 && next.origins.size() > 1000 && sieve_rest_-- > 0) return next;
    Layer kept = undominated(next);
    sieve_rest_ = 10 * kept.origins.size() > 9 * next.origins.size() ? 7 : 0;
    return kept;
  }

  [[nodiscard]] Layer undominated(const Layer& layer) const {
    const auto first = [&](std::size_t i) { return layer.sums[i * size_]; };
    const auto rest = [&](std::size_t i) { return layer.sums.data() + i * size_ + 1; };
    ParetoSieve sieve(compared_, kWindow);
    Layer kept;
    for (const std::size_t i : sieve_order(layer.origins.size(), compared_, first, rest)) {
      if (!sieve.admit(rest(i))) continue;
      kept.sums.insert(kept.sums.end(), rest(i) - 1, rest(i) - 1 + size_);
      kept.origins.push_back(layer.origins[i]);
    }
    return kept;
  }

  [[nodiscard]] std::vector<std::size_t> rows_of(const std::vector<Layer>& layers,
                                                 std::size_t state) const {
    std::vector<std::size_t> rows(steps_.size());
    for (std::size_t depth = steps_.size(); depth-- > 0;) {
      const Origin origin = layers[depth + 1].origins[state];
      rows[steps_[depth].group] = steps_[depth].indices[origin.row];
      state = origin.parent;
    }
    return rows;
  }

  std::size_t size_;
  std::size_t compared_;
  std::vector<double> limits_;
  Tracker& tracker_;
  std::vector<Step> steps_;
  std::vector<std::vector<double>> pool_;
  std::vector<double> by_limit_;  ///< The pool, transposed and padded, to vectorise over it.
  std::vector<std::vector<double>> ahead_;  ///< By depth and weighting: the least still to come.
  std::size_t batch_ = 0;
  int sieve_rest_ = 0;
  std::uint64_t states_ = 0;
};

}  // namespace grapopt::detail
