// The state of a sweep over an undirected network.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "grapopt/core/bits.hpp"
#include "grapopt/evaluate/diagram/frontier_plan.hpp"

namespace grapopt::detail {

/// Which frontier nodes are connected. Each slot has a label of 4 or 8 `Bits`. The lowest slot of a
/// block says whether the block holds a terminal, and the others name that slot. So a state has one
/// spelling, and every step is a few operations on each word. With 4 bits there is one word.
template <unsigned Bits>
class PartitionFrontier {
 public:
  /// The label of a dead node takes that of the last slot but one.
  static bool fits(const FrontierPlan& plan) {
    return !plan.directed() && plan.slots() <= (plan.has_failing_nodes() ? kPlain : kMarked);
  }

  explicit PartitionFrontier(const FrontierPlan& plan)
      : words_(plan.slots() / kFields + 1),
        dead_(plan.has_failing_nodes() ? kPlain - 1 : kMarked + 1) {}

  [[nodiscard]] std::size_t words() const { return Bits == 4 ? 1 : words_; }
  void clear(std::uint64_t* state) const { std::fill_n(state, words(), kOnes * kPlain); }

  Ref follow(const std::vector<Step>& steps, std::uint64_t* state) const {
    for (const Step& step : steps) {
      const std::uint64_t own = label(state, step.slot);
      if (step.action == Action::join) {
        if (join(state, step, own)) return kWorks;
      } else if (step.action == Action::leave) {
        if (own >= kPlain && !bequeath(state, step.slot, own) && own == kMarked) return kFails;
        set(state, step.slot, kPlain);
      } else if (step.action == Action::fail || (step.action == Action::kill && own == kMarked)) {
        return kFails;
      } else if (step.action != Action::select || marks(state) == (step.source_met ? 1U : 0U)) {
        set(state, step.slot, step.action == Action::kill ? dead_ : kMarked);
      }
    }
    return kOpen;
  }

 private:
  static constexpr std::size_t kFields = 64 / Bits;
  static constexpr std::uint64_t kMarked = (1U << Bits) - 1;
  static constexpr std::uint64_t kPlain = kMarked - 1;
  static constexpr std::uint64_t kOnes = ~std::uint64_t{0} / kMarked;

  static std::size_t word_of(std::uint64_t slot) { return Bits == 4 ? 0 : slot / kFields; }
  static std::uint64_t shift_of(std::uint64_t slot) {
    return Bits * (Bits == 4 ? slot : slot % kFields);
  }

  static std::uint64_t label(const std::uint64_t* state, std::uint64_t slot) {
    return state[word_of(slot)] >> shift_of(slot) & kMarked;
  }

  static void set(std::uint64_t* state, std::uint64_t slot, std::uint64_t value) {
    state[word_of(slot)] ^= (label(state, slot) ^ value) << shift_of(slot);
  }

  /// The lowest bit of every field that has `value`.
  static std::uint64_t holders(std::uint64_t word, std::uint64_t value) {
    std::uint64_t differs = word ^ (kOnes * value);
    if (Bits == 8) differs |= differs >> 4;
    differs |= differs >> 2;
    return ~(differs | differs >> 1) & kOnes;
  }

  /// The members of the block of slot `from` name `to` instead.
  void relabel(std::uint64_t* state, std::uint64_t from, std::uint64_t to) const {
    for (std::size_t i = word_of(from); i < words(); ++i) {
      state[i] ^= (from < std::min(dead_, kPlain) ? holders(state[i], from) : 0) * (from ^ to);
    }
  }

  /// The marked blocks, as far as two.
  [[nodiscard]] std::size_t marks(const std::uint64_t* state) const {
    std::size_t count = 0;
    for (std::size_t i = 0; i < words(); ++i) {
      const std::uint64_t marked = holders(state[i], kMarked);
      count += (marked != 0 ? 1U : 0U) + ((marked & (marked - 1)) != 0 ? 1U : 0U);
    }
    return count;
  }

  /// Returns whether all terminals are now joined.
  bool join(std::uint64_t* state, const Step& step, std::uint64_t own) const {
    const std::uint64_t other = label(state, step.other_slot);
    const std::uint64_t first = own >= kPlain ? step.slot : own;
    const std::uint64_t second = other >= kPlain ? step.other_slot : other;
    if (own == dead_ || other == dead_) return false;
    const std::uint64_t low = std::min(first, second);
    const std::uint64_t high = std::max(first, second);
    const std::uint64_t low_kind = label(state, low);
    const std::uint64_t high_kind = label(state, high);
    // Within one block these change nothing, which is cheaper than a branch that is a toss-up.
    relabel(state, high, low);
    set(state, high, low);
    set(state, low, low_kind | high_kind);
    return step.sinks_met && step.source_met && marks(state) == 1 && low != high &&
           (low_kind & high_kind) == kMarked;
  }

  /// Makes the next slot of a block its lowest. Returns false if there is none.
  bool bequeath(std::uint64_t* state, std::uint64_t slot, std::uint64_t kind) const {
    for (std::size_t i = word_of(slot); i < words() && slot < std::min(dead_, kPlain); ++i) {
      const std::uint64_t members = holders(state[i], slot);
      if (members == 0) continue;
      const std::uint64_t heir = i * kFields + lowest_one(members) / Bits;
      relabel(state, slot, heir);
      set(state, heir, kind);
      return true;
    }
    return false;
  }

  std::size_t words_;
  std::uint64_t dead_;
};

}  // namespace grapopt::detail
