// The decision diagram of a block diagram, composed gate by gate so that components may repeat.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <unordered_map>
#include <utility>
#include <vector>

#include "grapopt/core/stopping.hpp"
#include "grapopt/evaluate/diagram/builder.hpp"
#include "grapopt/system/blocks.hpp"

namespace grapopt::detail {

/// A specification whose states are the nodes of an ordinary reduced diagram.
class BlockSpec {
 public:
  static constexpr std::size_t kWords = 1;

  BlockSpec(const Blocks& blocks, std::vector<std::size_t> order, std::size_t memory_limit,
            const Stop& stop)
      : order_(std::move(order)), memory_limit_(memory_limit), stop_(stop) {
    nodes_.assign(2, {order_.size(), kFails, kFails});
    unique_.resize(order_.size());
    std::vector<Ref> outputs(order_.size());
    for (std::size_t depth = 0; depth < order_.size(); ++depth) {
      outputs[order_[depth]] = make(depth, kFails, kWorks);
    }
    for (const Gate& gate : blocks.gates()) {
      std::vector<Ref> inputs;
      inputs.reserve(gate.inputs.size());
      for (const std::size_t input : gate.inputs) inputs.push_back(outputs[input]);
      outputs.push_back(at_least(gate.needed, std::move(inputs)));
    }
    root_ = outputs.back();
  }

  [[nodiscard]] static std::size_t words() { return kWords; }
  [[nodiscard]] const std::vector<std::size_t>& components() const { return order_; }

  Ref start(std::uint64_t* state) const {
    *state = root_;
    return std::min(root_, kOpen);
  }

  Ref advance(std::size_t depth, bool works, std::uint64_t* state) const {
    const Ref next = given(static_cast<Ref>(*state), depth, works);
    *state = next;
    return std::min(next, kOpen);
  }

 private:
  struct Decision {
    std::size_t depth;
    Ref down;
    Ref up;
  };
  using RefsByPair = std::unordered_map<std::uint64_t, Ref>;

  static std::uint64_t pair(Ref first, Ref second) { return std::uint64_t{first} << 32 | second; }

  [[nodiscard]] Ref given(Ref ref, std::size_t depth, bool works) const {
    const Decision& node = nodes_[ref];
    if (node.depth != depth) return ref;
    return works ? node.up : node.down;
  }

  Ref make(std::size_t depth, Ref down, Ref up) {
    if (down == up) return down;
    const auto [entry, is_new] =
        unique_[depth].try_emplace(pair(down, up), static_cast<Ref>(nodes_.size()));
    if (is_new) nodes_.push_back({depth, down, up});
    return entry->second;
  }

  // Deepest inputs first, so that each step only adds nodes above what is built.
  Ref at_least(std::size_t needed, std::vector<Ref> inputs) {
    std::stable_sort(inputs.begin(), inputs.end(),
                     [&](Ref a, Ref b) { return nodes_[a].depth > nodes_[b].depth; });
    std::vector<Ref> enough(needed + 1, kFails);
    enough[0] = kWorks;
    for (std::size_t taken = 1; taken <= inputs.size(); ++taken) {
      const std::size_t left = inputs.size() - taken;
      for (std::size_t k = std::min(needed, taken); k > 0 && k + left >= needed; --k) {
        enough[k] = combine(kWorks, enough[k], combine(kFails, inputs[taken - 1], enough[k - 1]));
      }
    }
    return enough[needed];
  }

  /// AND if the `dominant` terminal is kFails, OR if kWorks. It keeps its own stack, because a
  /// long series would overflow the call stack.
  Ref combine(Ref dominant, Ref first, Ref second) {
    struct Call {
      Ref low, high;
      bool expanded;
    };
    RefsByPair& known = known_[dominant];
    std::vector<Call> calls{{std::min(first, second), std::max(first, second), false}};
    std::vector<Ref> results;
    while (!calls.empty()) {
      const auto [low, high, expanded] = calls.back();
      calls.pop_back();
      const std::size_t depth = std::min(nodes_[low].depth, nodes_[high].depth);
      if (expanded) {
        const Ref up = results.back();
        results.pop_back();
        known[pair(low, high)] = results.back() = make(depth, results.back(), up);
        account();
      } else if (low < kFirstNode || low == high) {
        results.push_back(low == dominant ? low : high);
      } else if (const auto entry = known.find(pair(low, high)); entry != known.end()) {
        results.push_back(entry->second);
      } else {
        calls.push_back({low, high, true});
        for (const bool works : {true, false}) {
          const Ref a = given(low, depth, works);
          const Ref b = given(high, depth, works);
          calls.push_back({std::min(a, b), std::max(a, b), false});
        }
      }
    }
    return results.back();
  }

  void account() const {
    const std::size_t results = known_[0].size() + known_[1].size();
    require_diagram_fits(72 * nodes_.size() + 48 * results, memory_limit_);
    if (results % 4096 == 0) stop_.check();
  }

  std::vector<std::size_t> order_;
  std::size_t memory_limit_;
  const Stop& stop_;
  std::vector<Decision> nodes_;
  std::vector<RefsByPair> unique_;
  std::array<RefsByPair, 2> known_;
  Ref root_ = kFails;
};

/// Components in the order that a reader of the nested blocks meets them.
inline std::vector<std::size_t> reading_order(const Blocks& blocks) {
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
    } else {
      const auto& inputs = blocks.gates()[id - count].inputs;
      pending.insert(pending.end(), inputs.rbegin(), inputs.rend());
    }
  }
  return order;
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

/// No rule tells which order suits the blocks, so the orders take turns on a growing allowance.
inline Graph compose_blocks(const Blocks& blocks, std::size_t memory_limit, const Stop& stop) {
  const std::vector<std::vector<std::size_t>> orders{reading_order(blocks), sweeping_order(blocks)};
  for (std::size_t allowance = std::min(memory_limit, std::size_t{1} << 20);;
       allowance = allowance > memory_limit / 8 ? memory_limit : 8 * allowance) {
    for (const auto& order : orders) {
      try {
        return build_levels(BlockSpec(blocks, order, allowance, stop), memory_limit, stop);
      } catch (const LimitError&) {
        if (allowance == memory_limit && order == orders.back()) throw;
      }
    }
  }
}

struct BlockOptions {
  std::size_t memory_limit = kDefaultMemoryLimit;
  std::size_t threads = 1;
  /// The diagram may be wrong for states in which more components than this have failed.
  std::size_t max_failures = kNone;
};

/// Throws `LimitError` if the diagram does not fit.
class BlockDiagram {
 public:
  BlockDiagram(const Blocks& blocks, const BlockOptions& options, const Stop& stop)
      : diagram_(compose_blocks(blocks, options.memory_limit, stop)) {}

  [[nodiscard]] Probability evaluate(const std::vector<Probability>& components) const {
    return diagram_.evaluate(components);
  }
  [[nodiscard]] std::vector<double> birnbaum(const std::vector<Probability>& components) const {
    return diagram_.birnbaum(components);
  }

  /// With one level for each component.
  [[nodiscard]] Graph graph(const Stop& /*stop*/) const { return diagram_.graph(); }

 private:
  Diagram diagram_;
};

}  // namespace grapopt::detail
