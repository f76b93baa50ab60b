// The state of a sweep over a network with one-way links.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "grapopt/evaluate/diagram/frontier_plan.hpp"

namespace grapopt::detail {

/// A state had more needs than it has room for.
struct TooManyNeeds : LimitError {
  static constexpr std::size_t kMost = 256;

  TooManyNeeds()
      : LimitError("the one-way links leave too many sinks waiting for a decision diagram") {}
};

/// Which frontier nodes are supplied, which reach which, and the needs: for each sink that waits,
/// the frontier nodes that reach it. A `Set` has a bit per slot. What can no longer matter is
/// cleared, so that equivalent states meet.
template <class Set>
class ReachFrontier {
 public:
  static constexpr std::size_t kMaxSlots = 8 * sizeof(Set);

  ReachFrontier(std::size_t slots, std::size_t needs) : slots_(slots), room_(needs) {}

  [[nodiscard]] std::size_t words() const { return ((2 + slots_ + room_) * sizeof(Set) + 7) / 8; }
  void clear(std::uint64_t* state) const { std::fill_n(state, words(), 0); }

  Ref follow(const std::vector<Step>& steps, std::uint64_t* words) const {
    State state;
    std::memcpy(&state, words, 8 * this->words());
    state.needs = &state.reaches[slots_];
    state.waiting =
        static_cast<std::size_t>(std::find(state.needs, state.needs + room_, 0) - state.needs);
    for (const Step& step : steps) {
      const Ref outcome = apply(step, state);
      if (outcome != kOpen) return outcome;
    }
    if (state.waiting > 1) tidy_needs(state);
    std::memcpy(words, &state, 8 * this->words());
    return kOpen;
  }

 private:
  struct State {
    Set fed;
    Set dead;
    std::array<Set, kMaxSlots + TooManyNeeds::kMost + 6> reaches;  ///< And then the needs.
    Set* needs;
    std::size_t waiting;
  };

  static Set bit(std::size_t slot) { return static_cast<Set>(Set{1} << slot); }
  static void remove(Set& set, Set members) { set &= static_cast<Set>(~members); }

  static void drop_need(State& state, std::size_t index) {
    state.needs[index] = state.needs[--state.waiting];
    state.needs[state.waiting] = 0;
  }

  /// A need that holds another is met with it.
  static void tidy_needs(State& state) {
    std::sort(state.needs, state.needs + state.waiting);
    Set* kept = state.needs;
    for (std::size_t i = 0; i < state.waiting; ++i) {
      const Set need = std::exchange(state.needs[i], 0);
      if (std::none_of(state.needs, kept, [&](Set less) { return (less & need) == less; })) {
        *kept++ = need;
      }
    }
  }

  /// The node can no longer bring supply to a sink. Returns false if one is lost by that.
  static bool withdraw(State& state, Set node) {
    for (std::size_t i = 0; i < state.waiting; ++i) {
      remove(state.needs[i], node);
      if (state.needs[i] == 0) return false;
    }
    return true;
  }

  Ref apply(const Step& step, State& state) const {
    const Set self = bit(step.slot);
    switch (step.action) {
      case Action::mark_source:
        state.fed |= self;
        return kOpen;
      case Action::select:
      case Action::mark_sink:
        if (step.action == Action::select && state.waiting > 0) return kOpen;
        if (state.waiting == room_) throw TooManyNeeds();
        state.needs[state.waiting++] = self;
        return kOpen;
      case Action::kill:
        state.dead |= self;
        return withdraw(state, self) ? kOpen : kFails;
      case Action::fail:
        return kFails;
      case Action::join:
      case Action::lead:
        if ((state.dead & (self | bit(step.other_slot))) != 0) return kOpen;
        return connect(state, step.slot, step.other_slot, step.sinks_met) ||
                       (step.action == Action::join &&
                        connect(state, step.other_slot, step.slot, step.sinks_met))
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
      if (!withdraw(state, self)) return kFails;
    }
    if (step.action != Action::last_in) {
      for (std::size_t slot = 0; slot < slots_; ++slot) remove(state.reaches[slot], self);
      remove(state.fed, self);
    }
    if (step.action == Action::leave) remove(state.dead, self);
    return step.source_met && state.fed == 0 ? kFails : kOpen;
  }

  /// The nodes whose supply would settle everything, so that nothing else about them matters.
  static Set draining(const State& state, bool sinks_met) {
    if (!sinks_met || state.waiting == 0) return 0;
    Set common = state.needs[0];
    for (std::size_t i = 1; i < state.waiting; ++i) common &= state.needs[i];
    return common;
  }

  /// Adds an arc, and tells whether every sink is now supplied.
  bool connect(State& state, std::size_t tail, std::size_t head, bool sinks_met) const {
    const Set decisive = draining(state, sinks_met);
    if ((state.fed & bit(head)) != 0 || (decisive & bit(tail)) != 0) return false;
    const bool feeds = (state.fed & bit(tail)) != 0;
    if (feeds && (decisive & bit(head)) != 0) return true;
    const auto onward = static_cast<Set>(state.reaches[head] | bit(head));
    Set upstream = 0;
    if (feeds) state.fed |= onward;
    for (std::size_t slot = 0; slot < slots_ && !feeds; ++slot) {
      if (slot != tail && (state.reaches[slot] & bit(tail)) == 0) continue;
      upstream |= bit(slot);
      state.reaches[slot] |= onward;
    }
    for (std::size_t i = state.waiting; i-- > 0;) {
      if ((state.needs[i] & bit(head)) == 0) continue;
      state.needs[i] |= upstream;
      if (feeds) drop_need(state, i);
    }
    const auto settled = static_cast<Set>(state.fed | draining(state, sinks_met));
    for (std::size_t slot = 0; slot < slots_; ++slot) {
      const bool is_settled = (settled & bit(slot)) != 0;
      remove(state.reaches[slot], static_cast<Set>(is_settled ? ~Set{0} : settled | bit(slot)));
    }
    return false;
  }

  std::size_t slots_;
  std::size_t room_;
};

}  // namespace grapopt::detail
