// No rule tells which order suits a block diagram, so several compose it in turns.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "grapopt/core/stopping.hpp"
#include "grapopt/evaluate/diagram/block_layouts.hpp"
#include "grapopt/evaluate/diagram/block_orders.hpp"
#include "grapopt/evaluate/diagram/builder.hpp"
#include "grapopt/evaluate/diagram/composition.hpp"

namespace grapopt::detail {

/// An order gets fewer turns the more steps it has needed than the best did to come as far.
class OrderRace {
 public:
  OrderRace(const Blocks& blocks, std::size_t memory_limit, std::size_t max_failures)
      : blocks_(blocks), memory_limit_(memory_limit), max_failures_(max_failures) {}

  /// The first to finish. Throws `LimitError` if none fits.
  Composition& run(const Stop& stop) {
    const std::size_t inputs = count_inputs(blocks_);
    // Where nothing is shared, no order beats the written one; where it is quick, none need.
    bool has_rivals = inputs >= blocks_.components() + blocks_.gates().size();
    const std::size_t head_start = std::min(kHeadStart + 4 * inputs, memory_limit_ / 1024);
    enter(reading_order(blocks_), 12);
    for (;;) {
      stop.check();
      if (has_rivals && runners_[0].spent > head_start) {
        has_rivals = false;
        enter(correlation_order(blocks_), 1);
        enter(layout_order(blocks_), 1);
        enter(influence_order(blocks_), 1.5);
        enter(finishing_order(blocks_), 6);
        enter(sweeping_order(blocks_), 4);
      }
      Runner& runner = most_deserving();
      const std::size_t steps = std::min(std::clamp(runner.spent / 8, kShortestTurn, kLongestTurn),
                                         memory_limit_ / 256 + 1);
      if (!make_room(runner, steps)) continue;
      if (runner.composition->advance(steps)) return *runner.composition;
      runner.spent += steps;
      runner.marks.emplace_back(runner.composition->progress(), runner.spent);
    }
  }

 private:
  static constexpr std::size_t kHeadStart = 4096;
  static constexpr std::size_t kShortestTurn = 512;
  static constexpr std::size_t kLongestTurn = 1 << 15;
  /// An order that starts badly may still end best, so none is starved.
  static constexpr double kWorstLag = 3;

  struct Runner {
    std::unique_ptr<Composition> composition;  ///< None once it is out.
    double odds = 1;                           ///< Against its kind of order.
    std::size_t spent = 0;
    std::vector<std::pair<std::size_t, std::size_t>> marks;  ///< Progress, and steps by then.
    std::size_t collected_at = 0;
    std::size_t collected_to = 0;
  };

  void enter(std::vector<std::size_t> order, double odds) {
    if (order.size() != blocks_.components()) return;
    for (Runner& runner : runners_) {
      if (runner.composition && runner.composition->order() == order) {
        runner.odds = std::min(runner.odds, odds);
        return;
      }
    }
    Runner& runner = runners_.emplace_back();
    runner.composition = std::make_unique<Composition>(blocks_, std::move(order), max_failures_);
    runner.odds = odds;
  }

  /// Its steps over the fewest in which any order came further.
  [[nodiscard]] double lag(const Runner& runner) const {
    std::size_t fewest = runner.spent;
    for (const Runner& other : runners_) {
      const auto further = std::upper_bound(other.marks.begin(), other.marks.end(),
                                            std::pair(runner.composition->progress(), kNone));
      if (further != other.marks.end()) fewest = std::min(fewest, further->second);
    }
    return static_cast<double>(runner.spent + 1) / static_cast<double>(fewest + 1);
  }

  Runner& most_deserving() {
    Runner* best = runners_.data();
    double least = kInfinity;
    for (Runner& runner : runners_) {
      if (!runner.composition) continue;
      const double behind = std::min(lag(runner), kWorstLag);
      const double penalty = behind * behind;
      const double had = static_cast<double>(runner.spent) * runner.odds * penalty * penalty;
      if (had < least) {
        least = had;
        best = &runner;
      }
    }
    return *best;
  }

  /// Returns whether the turn fits. If not, it frees the runner's garbage, or ends the last order.
  bool make_room(Runner& runner, std::size_t steps) {
    std::size_t bytes = 0;
    std::size_t running = 0;
    Runner* last = &runner;
    for (Runner& each : runners_) {
      if (!each.composition) continue;
      ++running;
      bytes += each.composition->decisions().bytes_with(&each == &runner ? steps : 0);
      if (each.composition->progress() < last->composition->progress()) last = &each;
    }
    if (bytes <= memory_limit_ && bytes <= Decisions::kMostBytes) return true;
    Composition& composition = *runner.composition;
    if (composition.progress() > runner.collected_at &&
        2 * composition.decisions().size() > 3 * runner.collected_to) {
      composition.collect();
      runner.collected_at = composition.progress();
      runner.collected_to = composition.decisions().size();
      return false;
    }
    if (running == 1) require_diagram_fits(bytes, std::min(bytes - 1, memory_limit_));
    last->composition.reset();
    return false;
  }

  const Blocks& blocks_;
  std::size_t memory_limit_;
  std::size_t max_failures_;
  std::vector<Runner> runners_;
};

}  // namespace grapopt::detail
