// The state of a sweep over a directed network, or one with a wide frontier.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

#include "grapopt/evaluate/diagram/frontier_plan.hpp"

namespace grapopt::detail {

/// Which frontier nodes reach which, for directed networks and wide frontiers. A `Set` has a bit
/// per slot. What can no longer matter is cleared, so that equivalent states meet.
template <class Set>
class ReachFrontier {
 public:
  static constexpr std::size_t kWords = 0;
  static constexpr std::size_t kMaxSlots = 8 * sizeof(Set);

  explicit ReachFrontier(std::size_t slots) : slots_(slots) {}

  [[nodiscard]] std::size_t words() const { return ((slots_ + 4) * sizeof(Set) + 7) / 8; }
  void clear(std::uint64_t* state) const { std::fill_n(state, words(), 0); }

  Ref follow(const std::vector<Step>& steps, std::uint64_t* words) const {
    State state;
    std::memcpy(&state, words, 8 * this->words());
    for (const Step& step : steps) {
      const Ref outcome = apply(step, state);
      if (outcome != kOpen) return outcome;
    }
    std::memcpy(words, &state, 8 * this->words());
    return kOpen;
  }

 private:
  struct State {
    Set fed;       ///< Reached from the source.
    Set draining;  ///< Reaching the sink.
    Set dead;
    Set met;  ///< Bit 0: the source has entered. Bit 1: the sink has.
    std::array<Set, kMaxSlots> reaches;
  };

  static Set bit(std::size_t slot) { return static_cast<Set>(Set{1} << slot); }
  static void remove(Set& set, Set members) { set &= static_cast<Set>(~members); }

  Ref apply(const Step& step, State& state) const {
    const Set self = bit(step.slot);
    switch (step.action) {
      case Action::mark_source:
        state.fed |= self;
        state.met |= 1;
        return kOpen;
      case Action::mark_sink:
        state.draining |= self;
        state.met |= 2;
        return kOpen;
      case Action::kill:
        state.dead |= self;
        return kOpen;
      case Action::fail:
        return kFails;
      case Action::join:
      case Action::lead:
        if ((state.dead & (self | bit(step.other_slot))) != 0) return kOpen;
        return connect(state, step.slot, step.other_slot) ||
                       (step.action == Action::join && connect(state, step.other_slot, step.slot))
                   ? kWorks
                   : kOpen;
      default:
        return retire(step, state);
    }
  }

  Ref retire(const Step& step, State& state) const {
    const Set self = bit(step.slot);
    if (step.action != Action::last_out) {
      state.reaches[step.slot] = 0;
      remove(state.draining, self);
    }
    if (step.action != Action::last_in) {
      for (std::size_t slot = 0; slot < slots_; ++slot) remove(state.reaches[slot], self);
      remove(state.fed, self);
    }
    if (step.action == Action::leave) remove(state.dead, self);
    const bool cut_off =
        ((state.met & 1) != 0 && state.fed == 0) || ((state.met & 2) != 0 && state.draining == 0);
    return cut_off ? kFails : kOpen;
  }

  /// Adds an arc, and tells whether the source now reaches the sink.
  bool connect(State& state, std::size_t tail, std::size_t head) const {
    if ((state.fed & bit(head)) != 0 || (state.draining & bit(tail)) != 0) return false;
    const bool feeds = (state.fed & bit(tail)) != 0;
    const bool drains = (state.draining & bit(head)) != 0;
    if (feeds && drains) return true;
    const auto onward = static_cast<Set>(state.reaches[head] | bit(head));
    if (feeds) state.fed |= onward;
    for (std::size_t slot = 0; slot < slots_ && !feeds; ++slot) {
      if (slot != tail && (state.reaches[slot] & bit(tail)) == 0) continue;
      if (drains) state.draining |= bit(slot);
      state.reaches[slot] |= onward;
    }
    const auto settled = static_cast<Set>(state.fed | state.draining);
    for (std::size_t slot = 0; slot < slots_; ++slot) {
      const bool is_settled = (settled & bit(slot)) != 0;
      remove(state.reaches[slot], static_cast<Set>(is_settled ? ~Set{0} : settled | bit(slot)));
    }
    return false;
  }

  std::size_t slots_;
};

}  // namespace grapopt::detail
