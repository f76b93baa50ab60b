// The state of a sweep over an undirected network with a narrow frontier.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "grapopt/core/bits.hpp"
#include "grapopt/evaluate/diagram/frontier_plan.hpp"

namespace grapopt::detail {

/// Which frontier nodes of an undirected network are connected, in one word. Each slot has a
/// four-bit label: the lowest slot of its block, or a mark. So a state has one spelling, and every
/// step is a few word operations.
class PartitionFrontier {
 public:
  static constexpr std::size_t kWords = 1;

  /// The mark of a dead node takes the label of the fourteenth slot.
  static bool fits(const FrontierPlan& plan, Fails fails) {
    return !plan.directed() && plan.slots() <= (fails == Fails::links ? 14 : 13);
  }

  explicit PartitionFrontier(std::size_t slots)
      : ones_(0x1111111111111111 & low_bits(4 * slots)), dead_(slots <= 13 ? 13 : 16) {}

  [[nodiscard]] static std::size_t words() { return kWords; }
  void clear(std::uint64_t* state) const { *state = 0xfedcba9876543210 & (ones_ * 15); }

  Ref follow(const std::vector<Step>& steps, std::uint64_t* state) const {
    std::uint64_t labels = *state;
    for (const Step& step : steps) {
      const std::uint64_t own = labels >> (4 * step.slot) & 15;
      const std::uint64_t place = std::uint64_t{1} << (4 * step.slot);
      if (step.action == Action::join) {
        const std::uint64_t other = labels >> (4 * step.other_slot) & 15;
        const std::uint64_t low = std::min(own, other);
        const std::uint64_t high = std::max(own, other);
        if (low == kSource && high == kSink) return kWorks;
        if (own == dead_ || other == dead_) continue;
        labels ^= holders(labels, high >= kSource ? low : high) * (low ^ high);
      } else if (step.action == Action::leave) {
        const std::uint64_t others = holders(labels, own) & ~place;
        if (own >= kSource && others == 0) return kFails;
        const std::uint64_t heir = lowest_one(others | std::uint64_t{1} << 60) / 4;
        labels ^= others * (own == step.slot ? own ^ heir : 0) | place * (own ^ step.slot);
      } else if (step.action == Action::fail) {
        return kFails;
      } else {
        const std::uint64_t mark = step.action == Action::mark_source ? kSource : kSink;
        labels ^= place * (own ^ (step.action == Action::kill ? dead_ : mark));
      }
    }
    *state = labels;
    return kOpen;
  }

 private:
  static constexpr std::uint64_t kSource = 14;
  static constexpr std::uint64_t kSink = 15;

  /// The lowest bit of every slot that has `label`.
  [[nodiscard]] std::uint64_t holders(std::uint64_t labels, std::uint64_t label) const {
    std::uint64_t differs = labels ^ (ones_ * label);
    differs |= differs >> 2;
    return ~(differs | differs >> 1) & ones_;
  }

  std::uint64_t ones_;
  std::uint64_t dead_;
};

}  // namespace grapopt::detail
