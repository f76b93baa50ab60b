// A sweep over a network, written out as steps on the slots of its frontier: the nodes that have
// links both behind the sweep and ahead of it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "grapopt/evaluate/diagram.hpp"
#include "grapopt/evaluate/diagram/builder.hpp"
#include "grapopt/system/terminals.hpp"

namespace grapopt::detail {

enum class Action : std::uint8_t {
  mark_source,
  mark_sink,
  fail,      ///< A terminal is down.
  kill,      ///< The node is down, so its links carry nothing.
  join,      ///< A link both ways.
  lead,      ///< A link one way.
  last_in,   ///< No later link leads into the node.
  last_out,  ///< No later link leads out of it.
  leave,
};

struct Step {
  Action action;
  std::uint32_t slot;
  std::uint32_t other_slot;
};

class FrontierPlan {
 public:
  FrontierPlan(const Network& network, const std::vector<std::size_t>& links)
      : network_(network),
        terminals_(network),
        ends_(network.nodes),
        placed_(network.components()) {
    for (const std::size_t index : links) {
      const Link& link = network.links[index];
      directed_ = directed_ || link.directed;
      count_arcs(link, 1);
    }
    for (const std::size_t index : links) sweep(index);
    // What the sweep has not connected by now stays apart.
    always({Action::fail, 0, 0});
    for (std::size_t component = 0; component < placed_.size(); ++component) {
      if (!placed_[component]) branch(component);
    }
  }

  [[nodiscard]] std::size_t slots() const { return slots_; }
  [[nodiscard]] bool directed() const { return directed_; }
  [[nodiscard]] const std::vector<std::size_t>& components() const { return components_; }

  /// The steps before the first level.
  [[nodiscard]] const std::vector<Step>& opening() const { return opening_; }

  [[nodiscard]] const std::vector<Step>& steps(std::size_t depth, bool works) const {
    return steps_[2 * depth + (works ? 1 : 0)];
  }

 private:
  struct End {
    std::size_t slot = kNone;
    int arcs_in = 0;
    int arcs_out = 0;
  };

  void count_arcs(const Link& link, int change) {
    ends_[link.from].arcs_out += change;
    ends_[link.to].arcs_in += change;
    if (link.directed) return;
    ends_[link.from].arcs_in += change;
    ends_[link.to].arcs_out += change;
  }

  void sweep(std::size_t index) {
    const Link& link = network_.links[index];
    const Step step{link.directed ? Action::lead : Action::join, enter(link.from), enter(link.to)};
    if (network_.link_component(index) == kNone) {
      always(step);
    } else {
      branch(network_.link_component(index));
      steps_.back().push_back(step);
    }
    count_arcs(link, -1);
    for (const std::size_t node : {link.from, link.to}) {
      const End& end = ends_[node];
      const auto slot = static_cast<std::uint32_t>(end.slot);
      if (end.arcs_in == 0 && end.arcs_out == 0) {
        always({Action::leave, slot, 0});
        free_slots_.push_back(end.slot);
      } else if (end.arcs_in == 0 || end.arcs_out == 0) {
        always({end.arcs_in == 0 ? Action::last_in : Action::last_out, slot, 0});
      }
    }
  }

  std::uint32_t enter(std::size_t node) {
    End& end = ends_[node];
    if (end.slot != kNone) return static_cast<std::uint32_t>(end.slot);
    if (free_slots_.empty()) free_slots_.push_back(slots_++);
    end.slot = free_slots_.back();
    free_slots_.pop_back();
    const auto slot = static_cast<std::uint32_t>(end.slot);
    if (const Role role = terminals_.role(node); role != Role::transit) {
      always({role == Role::source ? Action::mark_source : Action::mark_sink, slot, 0});
    }
    if (network_.node_component(node) != kNone) {
      branch(network_.node_component(node));
      const Action if_down = terminals_.is_essential(node) ? Action::fail : Action::kill;
      steps_[steps_.size() - 2].push_back({if_down, slot, 0});
    }
    return slot;
  }

  void branch(std::size_t component) {
    placed_[component] = true;
    components_.push_back(component);
    steps_.resize(steps_.size() + 2);
  }

  void always(Step step) {
    if (steps_.empty()) return opening_.push_back(step);
    steps_[steps_.size() - 2].push_back(step);
    steps_.back().push_back(step);
  }

  const Network& network_;
  Terminals terminals_;
  std::vector<End> ends_;
  std::vector<bool> placed_;
  std::vector<std::size_t> free_slots_;
  std::size_t slots_ = 0;
  bool directed_ = false;
  std::vector<std::size_t> components_;
  std::vector<Step> opening_;
  std::vector<std::vector<Step>> steps_;
};

/// The specification that follows a plan with the states of `Frontier`.
template <class Frontier>
class FrontierSpec {
 public:
  static constexpr std::size_t kWords = Frontier::kWords;

  explicit FrontierSpec(const FrontierPlan& plan) : plan_(plan), frontier_(plan.slots()) {}

  [[nodiscard]] std::size_t words() const { return frontier_.words(); }
  [[nodiscard]] const std::vector<std::size_t>& components() const { return plan_.components(); }

  Ref start(std::uint64_t* state) const {
    frontier_.clear(state);
    return frontier_.follow(plan_.opening(), state);
  }

  Ref advance(std::size_t depth, bool works, std::uint64_t* state) const {
    return frontier_.follow(plan_.steps(depth, works), state);
  }

 private:
  const FrontierPlan& plan_;
  Frontier frontier_;
};

}  // namespace grapopt::detail
