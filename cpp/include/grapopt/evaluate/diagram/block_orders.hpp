// Orders of a block diagram's components that come from a walk through its gates.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <queue>
#include <utility>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/system/blocks.hpp"

namespace grapopt::detail {

/// Components as a walk from the top meets them, taking each gate's inputs by falling `priority`.
inline std::vector<std::size_t> depth_first_order(
    const Blocks& blocks, const std::vector<std::pair<double, double>>& priority) {
  const std::size_t count = blocks.components();
  std::vector<bool> seen(count + blocks.gates().size());
  std::vector<std::size_t> pending(count);
  std::iota(pending.rbegin(), pending.rend(), std::size_t{0});
  pending.push_back(seen.size() - 1);
  std::vector<std::size_t> order;
  while (!pending.empty()) {
    const std::size_t id = pending.back();
    pending.pop_back();
    if (seen[id]) continue;
    seen[id] = true;
    if (id < count) {
      order.push_back(id);
      continue;
    }
    const auto& inputs = blocks.gates()[id - count].inputs;
    const auto first = pending.insert(pending.end(), inputs.rbegin(), inputs.rend());
    if (priority.empty()) continue;
    std::stable_sort(first, pending.end(),
                     [&](std::size_t a, std::size_t b) { return priority[a] < priority[b]; });
  }
  return order;
}

inline std::vector<std::size_t> reading_order(const Blocks& blocks) {
  return depth_first_order(blocks, {});
}

/// Components by their mean place among a gate's inputs. For the paths of a network, each listed
/// from source to sink, that is a sweep across it.
inline std::vector<std::size_t> sweeping_order(const Blocks& blocks) {
  std::vector<double> place(blocks.components());
  std::vector<double> uses(blocks.components());
  for (const Gate& gate : blocks.gates()) {
    for (std::size_t i = 0; i < gate.inputs.size(); ++i) {
      const std::size_t input = gate.inputs[i];
      if (input >= blocks.components()) continue;
      const double share = (static_cast<double>(i) + 0.5) / static_cast<double>(gate.inputs.size());
      place[input] += (share - place[input]) / ++uses[input];
    }
  }
  std::vector<std::size_t> order = reading_order(blocks);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return place[a] < place[b]; });
  return order;
}

/// Depth first, by what reaches each part of a unit that every gate splits among its inputs.
/// Among equals the lower gate comes first, so that a chain grows at the top of its diagram.
inline std::vector<std::size_t> influence_order(const Blocks& blocks) {
  const std::size_t count = blocks.components();
  // The share, and minus the height.
  std::vector<std::pair<double, double>> ranks(count + blocks.gates().size());
  for (std::size_t part = count; part < ranks.size(); ++part) {
    for (const std::size_t input : blocks.gates()[part - count].inputs) {
      ranks[part].second = std::min(ranks[part].second, ranks[input].second - 1);
    }
  }
  ranks.back().first = 1;
  for (std::size_t part = ranks.size(); part-- > count;) {
    const auto& inputs = blocks.gates()[part - count].inputs;
    const double share = ranks[part].first / static_cast<double>(inputs.size());
    for (const std::size_t input : inputs) ranks[input].first += share;
  }
  return depth_first_order(blocks, ranks);
}

/// Takes next the part that does most to finish the gates that are begun, so that those with a
/// shared input come together wherever they are written.
class FinishingWalk {
 public:
  FinishingWalk(const Blocks& blocks, std::size_t start)
      : blocks_(blocks), parts_(blocks.components() + blocks.gates().size()) {
    const std::size_t count = blocks.components();
    for (std::size_t gate = count; gate < parts_.size(); ++gate) {
      for (const std::size_t input : inputs(gate)) parts_[input].users.push_back(gate);
      parts_[gate].left = inputs(gate).size();
    }
    enqueue(start);
    enqueue(parts_.size() - 1);
    while (!queue_.empty()) {
      if (parts_[queue_.top().part].is_done) {
        queue_.pop();
      } else {
        take(component_within(queue_.top().part));
      }
    }
    for (std::size_t part = 0; part < count; ++part) {
      if (!parts_[part].is_done) order_.push_back(part);
    }
  }

  [[nodiscard]] const std::vector<std::size_t>& order() const { return order_; }

 private:
  /// Wider gates are looked at only in part, or only now and then, to keep the time linear.
  static constexpr std::size_t kNarrow = 16;

  struct Part {
    std::vector<std::size_t> users;
    bool is_done = false;
    double pull = 0;        ///< Over its users that are begun, the sum of 1 / `left`.
    double given = 0;       ///< What a gate has added to the pull of each input.
    std::size_t left = 0;   ///< A gate's inputs that are not done.
    std::size_t first = 0;  ///< None of them comes before this place.
  };

  struct Waiting {
    double pull;
    std::size_t since;
    std::size_t part;

    bool operator<(const Waiting& other) const {
      return pull != other.pull ? pull < other.pull : since > other.since;
    }
  };

  [[nodiscard]] const std::vector<std::size_t>& inputs(std::size_t gate) const {
    return blocks_.gates()[gate - blocks_.components()].inputs;
  }

  void enqueue(std::size_t part) { queue_.push({parts_[part].pull, ++clock_, part}); }

  /// The way down is kept, or a deep chain would be walked once for each of its components.
  std::size_t component_within(std::size_t part) {
    const auto rank = [&](std::size_t each) {
      return std::pair(parts_[each].pull, parts_[each].users.size());
    };
    const double pull = queue_.top().pull;
    for (std::size_t steps = 1; part >= blocks_.components(); ++steps) {
      if (steps % kNarrow == 0) queue_.push({pull, queue_.top().since - 1, part});
      const auto& choices = inputs(part);
      std::size_t& first = parts_[part].first;
      while (parts_[choices[first]].is_done) ++first;
      part = choices[first];
      for (std::size_t i = first; i < std::min(choices.size(), first + kNarrow); ++i) {
        if (!parts_[choices[i]].is_done && rank(choices[i]) > rank(part)) part = choices[i];
      }
    }
    return part;
  }

  void take(std::size_t component) {
    order_.push_back(component);
    for (std::vector<std::size_t> finished{component}; !finished.empty();) {
      Part& part = parts_[finished.back()];
      finished.pop_back();
      part.is_done = true;
      for (const std::size_t user : part.users) {
        Part& gate = parts_[user];
        if (--gate.left == 0) {
          finished.push_back(user);
          continue;
        }
        const double pull = 1 / static_cast<double>(gate.left);
        if (gate.left > kNarrow / 2 && pull < 2 * gate.given) continue;
        const double gain = pull - std::exchange(gate.given, pull);
        for (const std::size_t input : inputs(user)) {
          if (parts_[input].is_done) continue;
          parts_[input].pull += gain;
          enqueue(input);
        }
      }
    }
  }

  const Blocks& blocks_;
  std::vector<Part> parts_;
  std::priority_queue<Waiting> queue_;
  std::size_t clock_ = kNone / 2;  ///< With room below, for what must come before all others.
  std::vector<std::size_t> order_;
};

/// A walk ends at a far side of the structure, which is a good place to start from.
inline std::vector<std::size_t> finishing_order(const Blocks& blocks) {
  const std::size_t top = blocks.components() + blocks.gates().size() - 1;
  return FinishingWalk(blocks, FinishingWalk(blocks, top).order().back()).order();
}

}  // namespace grapopt::detail
