// Simulated annealing in sweeps over a diagram. With the masses above a level and the values below
// it, the unreliability is known for every mix of that level's subsystem. So one pass makes an
// exact heat-bath move at every subsystem, for the price of one evaluation.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "grapopt/core/bits.hpp"
#include "grapopt/core/random.hpp"
#include "grapopt/evaluate/diagram.hpp"
#include "grapopt/exact/redundancy/menu.hpp"
#include "grapopt/exact/shared/question.hpp"

namespace grapopt::detail {

/// A mix for each variable.
struct MenuDesign {
  std::vector<std::size_t> mixes;
  double loss = kInfinity;  ///< Infinite unless it meets the goal.
  double failure = 1;
};

/// To about 1e-5, for a positive normal number. The library's takes half of a sweep's time.
inline double rough_log(double x) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  const double exponent = static_cast<double>(static_cast<std::int64_t>(bits >> 52)) - 1023;
  bits = (bits & low_bits(52)) | std::uint64_t{1023} << 52;
  std::memcpy(&x, &bits, sizeof bits);
  const double z = (x - 1.4142135623730951) / (x + 1.4142135623730951);
  return (exponent + 0.5) * 0.6931471805599453 + z * (2 + z * z * (2.0 / 3 + 0.4 * z * z));
}

/// The logarithm of the odds of failure, in which a design's strength grows about as its cost does.
inline double log_odds(double failure) {
  return rough_log((failure + 1e-300) / (1 + 1e-12 - failure));
}

class Annealer {
 public:
  struct Schedule {
    std::size_t sweeps = 0;
    double heat = 0;  ///< At first, as a share of what a subsystem spends. It falls tenfold.
    /// The goal starts this much stronger, in log odds, which gives weak additions time to grow.
    double overshoot = 0;
    double bias = 1;  ///< The true unreliability over the graph's.
  };

  Annealer(const Question& question, const std::vector<Menu>& menus)
      : question_(question), menus_(menus), slots_(question.slots()), least_(slots_) {
    for (const Menu& menu : menus) {
      const std::vector<double> least = menu.least();
      for (std::size_t r = 0; r < slots_; ++r) least_[r] += least[r];
    }
  }

  /// Moves `mixes`, and returns the best design met. Variables without a level stay as they are.
  MenuDesign run(const Graph& graph, std::vector<std::size_t>& mixes, const Schedule& schedule,
                 Random& random, const Stop& stop) {
    bias_ = schedule.bias;
    best_ = {};
    start(graph, mixes);
    const auto has_choice = [&](const Level& level) { return menus_[level.component].size() > 1; };
    if (std::none_of(graph.levels.begin(), graph.levels.end(), has_choice)) {
      // There is no move to make, but the design itself may do.
      for (std::size_t r = 0; r < slots_; ++r) used_[r] -= menus_[0].use(mixes[0])[r];
      energy(mixes, 0, mixes[0], failure_);
      return std::move(best_);
    }
    const auto sweeps = static_cast<double>(schedule.sweeps);
    const double cooling = std::pow(0.1, 1 / sweeps);
    const double nudge = 1 + std::clamp(3 / sweeps, 0.02, 0.15);
    temperature_ = schedule.heat * nats_ / spenders(mixes);
    for (std::size_t sweep = 0; sweep < schedule.sweeps; ++sweep, temperature_ *= cooling) {
      if (sweep % 16 == 0 || values_.size() > 20'000) stop.check();
      shift_ = schedule.overshoot * std::max(0.0, 1 - 2 * static_cast<double>(sweep) / sweeps);
      sweep % 2 == 0 ? descend(graph, mixes, random) : ascend(graph, mixes, random);
      for (std::size_t k = 0; k <= slots_; ++k) {
        const double moved = excess(k) > 0 ? prices_[k] * nudge : prices_[k] / nudge;
        prices_[k] = std::clamp(moved, 1e-2, 1e3);
      }
    }
    return std::move(best_);
  }

  /// In multiplications, since the last call.
  double take_work() { return std::exchange(work_, 0); }

  /// How much worse than this design one is, in what a subsystem spends on average.
  [[nodiscard]] double setback(const MenuDesign& from, const MenuDesign& to) const {
    const double parts = spenders(from.mixes);
    if (question_.minimizes())
      return parts * (to.loss - from.loss) / std::max(from.loss - least_[0], 1e-100);
    return parts * (log_odds(to.loss) - log_odds(from.loss)) / std::max(1.0, -log_odds(from.loss));
  }

 private:
  static constexpr std::size_t kNearby = 8;  ///< Mixes tried on either side, in a long menu.
  static constexpr double kPull = 0.5;       ///< Of the square of a constraint's excess.

  [[nodiscard]] double spenders(const std::vector<std::size_t>& mixes) const {
    double count = 0;
    for (std::size_t i = 0; i < mixes.size(); ++i) count += mixes[i] + 1 < menus_[i].size() ? 1 : 0;
    return std::max(count, 1.0);
  }

  void start(const Graph& graph, const std::vector<std::size_t>& mixes) {
    rows_.assign(1, 0);
    for (std::size_t depth = 0; depth <= graph.levels.size(); ++depth) {
      rows_.push_back(rows_.back() + graph.refs(depth));
    }
    values_.resize(rows_.back());
    masses_.assign(rows_.back(), 0);
    masses_[graph.root] = 1;
    for (std::size_t depth = 0; depth <= graph.levels.size(); ++depth) {
      values_[rows_[depth] + kFails] = 1;
      values_[rows_[depth] + kWorks] = 0;
    }
    for (std::size_t depth = graph.levels.size(); depth-- > 0;) lift(graph, depth, mixes);
    failure_ = std::min(1.0, bias_ * values_[graph.root]);
    used_.assign(slots_, 0);
    for (std::size_t i = 0; i < mixes.size(); ++i) {
      for (std::size_t r = 0; r < slots_; ++r) used_[r] += menus_[i].use(mixes[i])[r];
    }
    work_ += static_cast<double>(10 * mixes.size() + 3 * values_.size());

    // All that may be spent buys about the whole of the log odds.
    const bool has_target = question_.minimizes() && question_.max_failure() < 1;
    target_ = has_target ? log_odds(question_.max_failure()) : kInfinity;
    const bool is_aimed = has_target && question_.failure_cost() == 0;
    nats_ = std::clamp(is_aimed ? -target_ : -log_odds(std::min(failure_, question_.scale())), 2.0,
                       100.0);
    units_.resize(slots_);
    for (std::size_t r = 0; r < slots_; ++r) {
      const double limit = question_.limits()[r];
      const double span = (limit < kInfinity ? limit : used_[r]) - least_[r];
      units_[r] =
          nats_ / std::max({span, r == 0 ? question_.grain() : 0, 1e-6 * least_[r], 1e-100});
    }
    if (prices_.empty()) prices_.assign(slots_ + 1, 1);
    for (double& price : prices_) price = std::clamp(price, 0.2, 5.0);
  }

  /// Of the limit on a slot, or past the slots of the target, in log odds.
  [[nodiscard]] double excess(std::size_t k) const {
    return k == slots_ ? log_odds(failure_) - target_ + shift_ : excess_of(k, used_[k]);
  }

  [[nodiscard]] double excess_of(std::size_t slot, double used) const {
    return (used - question_.limits()[slot]) * units_[slot] - shift_;
  }

  /// An augmented Lagrangian: linear near the limit, and flat well inside it.
  static double penalty(double excess) {
    excess = std::max(excess, -0.5 / kPull);
    return excess * (1 + kPull * excess);
  }

  /// Of the design with one mix changed. Notes it if it is the best so far.
  double energy(std::vector<std::size_t>& mixes, std::size_t variable, std::size_t mix,
                double failure) {
    const double* use = menus_[variable].use(mix);
    const bool minimizes = question_.minimizes();
    const double loss =
        minimizes ? used_[0] + use[0] + question_.failure_cost() * failure : failure;
    const double odds = log_odds(failure);
    double energy =
        minimizes ? loss * units_[0] + prices_[slots_] * penalty(odds - target_ + shift_) : odds;
    bool fits = failure <= question_.goal_failure() &&
                (!minimizes || used_[0] + use[0] <= question_.goal_limit());
    for (std::size_t r = minimizes ? 1 : 0; r < slots_; ++r) {
      energy += prices_[r] * penalty(excess_of(r, used_[r] + use[r]));
      fits = fits && used_[r] + use[r] <= question_.limits()[r];
    }
    if (fits && loss < best_.loss * (1 - 1e-11)) {
      mixes[variable] = mix;
      best_.mixes = mixes;
      best_.loss = loss;
      best_.failure = failure;
    }
    return energy;
  }

  void choose(const Graph& graph, std::size_t depth, std::vector<std::size_t>& mixes,
              Random& random) {
    const Level& level = graph.levels[depth];
    const Menu& menu = menus_[level.component];
    if (menu.size() == 1) return;
    const double* below = &values_[rows_[depth + 1]];
    const double* mass = &masses_[rows_[depth]];
    double if_down = mass[kFails];
    double if_up = mass[kFails];
    mass += kFirstNode;
    for (const Node node : level.nodes) {
      if_down += *mass * below[node.down];
      if_up += *mass++ * below[node.up];
    }
    const std::size_t now = mixes[level.component];
    for (std::size_t r = 0; r < slots_; ++r) used_[r] -= menu.use(now)[r];

    std::array<std::size_t, 2 * kNearby + 3>
        tried;                                 // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::array<double, tried.size()> weights;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::size_t count = 0;
    const std::size_t stride =
        menu.size() > tried.size() ? 1 + random.below(1 + random.below(menu.size() / kNearby)) : 1;
    for (std::size_t mix = now - stride * std::min(now / stride, kNearby);
         mix < menu.size() && count + 1 < tried.size(); mix += stride) {
      tried[count++] = mix;
    }
    if (tried[count - 1] + 1 < menu.size()) tried[count++] = menu.size() - 1;
    const auto failure_with = [&](std::size_t mix) {
      return std::min(1.0,
                      bias_ * (menu[mix].chance.fails * if_down + menu[mix].chance.works * if_up));
    };
    double lowest = kInfinity;
    for (std::size_t k = 0; k < count; ++k) {
      lowest = std::min(
          lowest, weights[k] = energy(mixes, level.component, tried[k], failure_with(tried[k])));
    }
    double total = 0;
    for (std::size_t k = 0; k < count; ++k) {
      // Nearly exp(-x), and 0 from x = 16 on.
      double weight = std::max(0.0, 1 - (weights[k] - lowest) / (16 * temperature_));
      for (int doubling = 0; doubling < 4; ++doubling) weight *= weight;
      weights[k] = total += weight;
    }
    total *= random.uniform();
    std::size_t drawn = 0;
    while (drawn + 1 < count && weights[drawn] <= total) ++drawn;
    mixes[level.component] = tried[drawn];
    failure_ = failure_with(tried[drawn]);
    for (std::size_t r = 0; r < slots_; ++r) used_[r] += menu.use(tried[drawn])[r];
    work_ += static_cast<double>(25 * count + 6 * level.nodes.size() + 40);
  }

  void lift(const Graph& graph, std::size_t depth, const std::vector<std::size_t>& mixes) {
    const Level& level = graph.levels[depth];
    const Probability p = menus_[level.component][mixes[level.component]].chance;
    const double* below = &values_[rows_[depth + 1]];
    double* value = &values_[rows_[depth]] + kFirstNode;
    for (const Node node : level.nodes)
      *value++ = p.fails * below[node.down] + p.works * below[node.up];
  }

  void descend(const Graph& graph, std::vector<std::size_t>& mixes, Random& random) {
    for (std::size_t depth = 0; depth < graph.levels.size(); ++depth) {
      choose(graph, depth, mixes, random);
      const Level& level = graph.levels[depth];
      const Probability p = menus_[level.component][mixes[level.component]].chance;
      const double* mass = &masses_[rows_[depth]];
      double* next = &masses_[rows_[depth + 1]];
      std::fill_n(next, graph.refs(depth + 1), 0.0);
      next[kFails] = mass[kFails];
      mass += kFirstNode;
      for (const Node node : level.nodes) {
        next[node.down] += *mass * p.fails;
        next[node.up] += *mass++ * p.works;
      }
    }
  }

  void ascend(const Graph& graph, std::vector<std::size_t>& mixes, Random& random) {
    for (std::size_t depth = graph.levels.size(); depth-- > 0;) {
      choose(graph, depth, mixes, random);
      lift(graph, depth, mixes);
    }
  }

  const Question& question_;
  const std::vector<Menu>& menus_;
  std::size_t slots_;
  std::vector<double> least_;
  std::vector<std::size_t> rows_;  ///< Where each depth starts in `values_` and `masses_`.
  std::vector<double> values_;
  std::vector<double> masses_;
  std::vector<double> used_;
  std::vector<double> units_;   ///< Log odds for a unit of each slot.
  std::vector<double> prices_;  ///< Of each slot's limit, and then of the target.
  double nats_ = 1;
  double target_ = 0;
  double shift_ = 0;
  double temperature_ = 0;
  double bias_ = 1;
  double failure_ = 1;
  double work_ = 0;
  MenuDesign best_;
};

}  // namespace grapopt::detail
