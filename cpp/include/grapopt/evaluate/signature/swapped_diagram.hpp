// The decision diagram of a system whose components may be swapped.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "grapopt/evaluate/diagram/builder.hpp"
#include "grapopt/system/swaps.hpp"

namespace grapopt {
namespace detail {

/// Walks one diagram twice at once: with the states as they are, and as the swaps leave them.
/// The two members of a swap are decided in a row. A state is the two walks' nodes, and for each
/// swap the two values that its later member will have.
class SwappedSpec {
 public:
  static constexpr std::size_t kWords = 0;

  SwappedSpec(const Graph& graph, const Swaps& swaps)
      : graph_(graph), swaps_(swaps), swap_of_(graph.levels.size(), kNone) {
    for (std::size_t i = 0; i < swaps.size(); ++i) {
      swap_of_[swaps[i].spare] = swap_of_[swaps[i].target] = i;
    }
    std::vector<bool> decided(swaps.size());
    for (std::size_t level = 0; level < graph.levels.size(); ++level) {
      const std::size_t component = graph.levels[level].component;
      const std::size_t swap = swap_of_[component];
      if (swap != kNone && decided[swap]) {
        steps_.back().end = level + 1;
        continue;
      }
      order_.push_back(component);
      if (swap != kNone) {
        decided[swap] = true;
        steps_.push_back({level, level});
        order_.push_back(swaps[swap].spare + swaps[swap].target - component);
      }
      steps_.push_back({level, level + 1});
    }
  }

  [[nodiscard]] std::size_t words() const { return 1 + (swaps_.size() + 31) / 32; }
  [[nodiscard]] const std::vector<std::size_t>& components() const { return order_; }

  Ref start(std::uint64_t* state) const {
    std::fill_n(state, words(), 0);
    return settle(graph_.root, graph_.root, state);
  }

  Ref advance(std::size_t depth, bool works, std::uint64_t* state) const {
    const Step step = steps_[depth];
    const std::size_t swap = swap_of_[order_[depth]];
    if (step.level == step.end) {
      hold(state, swap, works, false);
      return kOpen;
    }
    std::uint64_t values = works ? 3 : 0;
    if (swap != kNone) {
      const bool earlier = take(state, swap) != 0;
      const bool is_target = order_[depth] == swaps_[swap].target;
      const bool target = earlier || works;
      const bool spare = earlier && works;
      hold(state, swap, works, is_target ? target : spare);
      values = pack(earlier, is_target ? spare : target);
    }
    auto plain = static_cast<Ref>(state[0]);
    auto swapped = static_cast<Ref>(state[0] >> 32);
    for (std::size_t level = step.level; level < step.end; ++level) {
      if (level != step.level) values = take(state, swap_of_[graph_.levels[level].component]);
      plain = follow(level, plain, (values & 1) != 0);
      swapped = follow(level, swapped, (values & 2) != 0);
    }
    return settle(plain, swapped, state);
  }

 private:
  /// The levels of the walked diagram that a decision lets the walks pass.
  struct Step {
    std::size_t level, end;
  };

  static std::uint64_t pack(bool plain, bool swapped) {
    return (plain ? 1U : 0U) | (swapped ? 2U : 0U);
  }

  static void hold(std::uint64_t* state, std::size_t swap, bool plain, bool swapped) {
    state[1 + swap / 32] |= pack(plain, swapped) << (swap % 32 * 2);
  }

  static std::uint64_t take(std::uint64_t* state, std::size_t swap) {
    const std::uint64_t values = state[1 + swap / 32] >> (swap % 32 * 2) & 3;
    state[1 + swap / 32] ^= values << (swap % 32 * 2);
    return values;
  }

  [[nodiscard]] Ref follow(std::size_t level, Ref ref, bool works) const {
    if (ref < kFirstNode) return ref;
    const Node node = graph_.levels[level].nodes[ref - kFirstNode];
    return works ? node.up : node.down;
  }

  static Ref settle(Ref plain, Ref swapped, std::uint64_t* state) {
    if (plain == kWorks || swapped == kWorks) return kWorks;
    if (plain == kFails && swapped == kFails) return kFails;
    state[0] = std::uint64_t{swapped} << 32 | plain;
    return kOpen;
  }

  const Graph& graph_;
  const Swaps& swaps_;
  std::vector<std::size_t> swap_of_;
  std::vector<std::size_t> order_;
  std::vector<Step> steps_;
};

}  // namespace detail

/// Works where `diagram` does, or would after the swaps. That need not be monotone, so its
/// `birnbaum`, which is never negative, is not always the derivative.
inline Diagram with_swaps(const Diagram& diagram, const Swaps& swaps,
                          std::size_t memory_limit = kDefaultMemoryLimit, const Stop& stop = {}) {
  detail::require_swaps(swaps, diagram.components());
  detail::require(diagram.events().empty(),
                  "causes: swaps need components that fail independently");
  return Diagram(
      detail::build_levels(detail::SwappedSpec(diagram.graph(), swaps), memory_limit, stop));
}

}  // namespace grapopt
