// A sweep over a network, written out as steps on the slots of its frontier: the nodes that have
// links both behind the sweep and ahead of it. A cause is remembered likewise, in one bit, from the
// first part that it threatens to the last.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "grapopt/evaluate/diagram.hpp"
#include "grapopt/evaluate/diagram/builder.hpp"
#include "grapopt/system/mesh.hpp"

namespace grapopt::detail {

enum class Action : std::uint8_t {
  mark_source,
  mark_sink,
  select,  ///< Mark the sink, unless one is marked already.
  fail,
  kill,      ///< The node is down, so its links carry nothing.
  join,      ///< A link both ways.
  lead,      ///< A link one way.
  last_in,   ///< No later link leads into the node.
  last_out,  ///< No later link leads out of it.
  leave,
};

struct Step {
  Action action;
  std::uint32_t slot = 0;
  std::uint32_t other_slot = 0;
  bool source_met = false;
  bool sinks_met = false;  ///< No further sink will be marked.
};

/// What one level does to the bits of the causes.
struct CauseStep {
  std::uint64_t sets = 0;   ///< If the level's variable fails,
  std::uint64_t given = 0;  ///< and these are set.
  std::uint64_t fatal = 0;  ///< Any of these fails the level's part.
  std::uint64_t forgets = 0;
};

class FrontierPlan {
 public:
  FrontierPlan(const Mesh& mesh, const std::vector<std::size_t>& links)
      : mesh_(mesh),
        ends_(mesh.nodes),
        sink_places_(mesh.sink_places()),
        sinks_left_(mesh.selectors.empty() ? mesh.sinks.size() : 0) {
    for (const std::size_t index : links) {
      const Link& link = mesh.links[index];
      directed_ = directed_ || link.directed;
      count_threats(mesh.link_parts[index]);
      for (const std::size_t node : {link.from, link.to}) {
        if (ends_[node].arcs_in + ends_[node].arcs_out == 0) count_threats(mesh.node_parts[node]);
      }
      count_arcs(link, 1);
    }
    for (const std::size_t index : links) sweep(index);
    // What the sweep has not connected by now stays apart.
    always({Action::fail});
  }

  [[nodiscard]] std::size_t slots() const { return slots_; }
  [[nodiscard]] bool directed() const { return directed_; }
  [[nodiscard]] bool has_failing_nodes() const { return has_failing_nodes_; }
  [[nodiscard]] bool has_causes() const { return !causes_.empty(); }
  [[nodiscard]] const std::vector<std::size_t>& components() const { return components_; }

  /// The steps before the first level.
  [[nodiscard]] const std::vector<Step>& opening() const { return opening_; }

  [[nodiscard]] const std::vector<Step>& steps(std::size_t depth, bool works) const {
    return steps_[2 * depth + (works ? 1 : 0)];
  }

  [[nodiscard]] const CauseStep& cause_step(std::size_t depth) const { return cause_steps_[depth]; }

  /// Marks the levels at which a failure changes no state.
  [[nodiscard]] std::vector<bool> still_levels() const {
    std::vector<bool> still(components_.size());
    for (std::size_t depth = 0; depth < still.size(); ++depth) {
      still[depth] = steps(depth, false).empty() &&
                     (cause_steps_[depth].sets | cause_steps_[depth].forgets) == 0;
    }
    return still;
  }

  /// For `Beam::foresee`: each further node in the frontier doubles a level, up to eight times.
  [[nodiscard]] std::vector<double> widths_ahead() const {
    std::vector<double> levels_by_size(slots_ + 65);
    std::vector<double> ahead(sizes_.size());
    double levels = 0;
    for (std::size_t depth = sizes_.size(); depth-- > 0;) {
      const std::size_t size = sizes_[depth];
      ++levels_by_size[size];
      ahead[depth] = 8 * ++levels;
      for (std::size_t other = 0; other < std::min(size + 3, levels_by_size.size()); ++other) {
        ahead[depth] -= levels_by_size[other] * (other < size ? 8 : 8 - (1 << (other - size)));
      }
    }
    return ahead;
  }

 private:
  static constexpr std::uint64_t kStruck = 1;  ///< The bit of an uncertain hit on the next part.

  struct End {
    std::size_t slot = kNone;
    int arcs_in = 0;
    int arcs_out = 0;
  };

  struct OpenCause {
    std::uint64_t bit = 0;
    std::size_t threats_left = 0;
  };

  void count_arcs(const Link& link, int change) {
    ends_[link.from].arcs_out += change;
    ends_[link.to].arcs_in += change;
    if (link.directed) return;
    ends_[link.from].arcs_in += change;
    ends_[link.to].arcs_out += change;
  }

  void count_threats(std::size_t part) {
    for (auto [threat, last] = threats_to(mesh_.threats, part); threat != last; ++threat) {
      ++causes_[threat->cause].threats_left;
    }
  }

  void sweep(std::size_t index) {
    const Link& link = mesh_.links[index];
    const Step step{link.directed ? Action::lead : Action::join, enter(link.from), enter(link.to)};
    if (mesh_.link_parts[index] == kNone) {
      always(step);
    } else {
      ask(mesh_.link_parts[index]);
      only_if(true, step);
    }
    count_arcs(link, -1);
    for (const std::size_t node : {link.from, link.to}) {
      const End& end = ends_[node];
      const auto slot = static_cast<std::uint32_t>(end.slot);
      if (end.arcs_in == 0 && end.arcs_out == 0) {
        always({Action::leave, slot});
        free_slots_.push_back(end.slot);
      } else if (end.arcs_in == 0 || end.arcs_out == 0) {
        always({end.arcs_in == 0 ? Action::last_in : Action::last_out, slot});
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
    if (node == mesh_.source) {
      source_met_ = true;
      always({Action::mark_source, slot});
    } else if (sink_places_[node] != kNone && mesh_.selectors.empty()) {
      --sinks_left_;
      always({Action::mark_sink, slot});
    } else if (sink_places_[node] != kNone) {
      branch(mesh_.selectors[sink_places_[node]], {});
      only_if(false, {Action::select, slot});
    }
    if (mesh_.node_parts[node] != kNone) {
      has_failing_nodes_ = true;
      ask(mesh_.node_parts[node]);
      only_if(false, {Action::kill, slot});
    }
    return slot;
  }

  /// The level of a part, after those of the causes and hits that may fail it.
  void ask(std::size_t part) {
    CauseStep own;
    for (auto [threat, last] = threats_to(mesh_.threats, part); threat != last; ++threat) {
      OpenCause& cause = causes_[threat->cause];
      if (cause.bit == 0) {
        cause.bit = ~cause_bits_ & (cause_bits_ + 1);
        if (cause.bit == 0) {
          throw LimitError(
              "the causes are too far-flung for a decision diagram: its sweep would "
              "hold more than 63 at once");
        }
        cause_bits_ |= cause.bit;
        branch(threat->cause, {cause.bit});
      }
      if (threat->hit != kNone) branch(threat->hit, {kStruck, cause.bit});
      own.fatal |= threat->hit == kNone ? cause.bit : kStruck;
      own.forgets |= kStruck | (--cause.threats_left == 0 ? cause.bit : 0);
    }
    branch(part, own);
    cause_bits_ = (cause_bits_ & ~own.forgets) | kStruck;
  }

  void branch(std::size_t part, CauseStep cause_step) {
    components_.push_back(part);
    steps_.resize(steps_.size() + 2);
    cause_steps_.push_back(cause_step);
    sizes_.push_back(slots_ - free_slots_.size() + count_ones(cause_bits_) - 1);
  }

  [[nodiscard]] Step dated(Step step) const {
    step.source_met = source_met_;
    step.sinks_met = sinks_left_ == 0;
    return step;
  }

  void only_if(bool works, Step step) {
    steps_[steps_.size() - (works ? 1 : 2)].push_back(dated(step));
  }

  void always(Step step) {
    if (steps_.empty()) return opening_.push_back(dated(step));
    only_if(false, step);
    only_if(true, step);
  }

  const Mesh& mesh_;
  std::vector<End> ends_;
  std::vector<std::size_t> sink_places_;
  std::size_t sinks_left_;
  bool source_met_ = false;
  std::vector<std::size_t> free_slots_;
  std::size_t slots_ = 0;
  bool directed_ = false;
  bool has_failing_nodes_ = false;
  std::map<std::size_t, OpenCause> causes_;
  std::uint64_t cause_bits_ = kStruck;
  std::vector<std::size_t> components_;
  std::vector<std::size_t> sizes_;  ///< Of the frontier, by level.
  std::vector<Step> opening_;
  std::vector<std::vector<Step>> steps_;
  std::vector<CauseStep> cause_steps_;
};

/// The specification that follows a plan with the states of `Frontier`, and a word for any causes.
/// With a fixed number of `Words` there are none.
template <class Frontier, std::size_t Words = 0>
class FrontierSpec {
 public:
  static constexpr std::size_t kWords = Words;

  FrontierSpec(const FrontierPlan& plan, Frontier frontier)
      : plan_(plan), frontier_(frontier), has_causes_(plan.has_causes()) {}

  [[nodiscard]] std::size_t words() const { return frontier_.words() + (has_causes_ ? 1 : 0); }
  [[nodiscard]] const std::vector<std::size_t>& components() const { return plan_.components(); }

  Ref start(std::uint64_t* state) const {
    state[words() - 1] = 0;
    frontier_.clear(state);
    return frontier_.follow(plan_.opening(), state);
  }

  Ref advance(std::size_t depth, bool works, std::uint64_t* state) const {
    if (Words == 0 && has_causes_) {
      const CauseStep& step = plan_.cause_step(depth);
      const std::uint64_t bits = state[frontier_.words()];
      const bool sets = !works && (bits & step.given) == step.given;
      state[frontier_.words()] = (bits | (sets ? step.sets : 0)) & ~step.forgets;
      works = works && (bits & step.fatal) == 0;
    }
    return frontier_.follow(plan_.steps(depth, works), state);
  }

 private:
  const FrontierPlan& plan_;
  Frontier frontier_;
  bool has_causes_;
};

}  // namespace grapopt::detail
