// Gates that can be rewritten in place, and the pass that tidies them up afterwards.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/limits.hpp"
#include "grapopt/system/blocks.hpp"

namespace grapopt::detail {

inline bool is_series(const Gate& gate) { return gate.needed == gate.inputs.size(); }
inline bool is_parallel(const Gate& gate) { return gate.needed == 1; }
inline bool is_plain(const Gate& gate) { return is_series(gate) || is_parallel(gate); }
inline bool are_alike(const Gate& a, const Gate& b) {
  return (is_series(a) && is_series(b)) || (is_parallel(a) && is_parallel(b));
}

/// A series or parallel gate like `model`.
inline Gate gate_like(const Gate& model, std::vector<std::size_t> inputs) {
  return {is_series(model) ? inputs.size() : 1, std::move(inputs)};
}

/// Sums of these tell sets of parts apart, whatever their order.
inline std::uint64_t scattered(std::uint64_t part) {
  part = (part + 1) * 0x9E3779B97F4A7C15U;
  part = (part ^ part >> 32) * 0xD6E8FEB86659FD93U;
  return part ^ part >> 32;
}

/// Parts are numbered as in `Blocks`, but gates come in any order, and an input may be a constant.
struct Circuit {
  static constexpr std::size_t kWorking = kNone - 1;
  static constexpr std::size_t kFailed = kNone - 2;

  std::size_t variables = 0;
  std::vector<Gate> gates;
  std::size_t top = kWorking;

  [[nodiscard]] std::size_t parts() const { return variables + gates.size(); }
  [[nodiscard]] bool is_gate(std::size_t part) const { return part >= variables && part < kFailed; }
  [[nodiscard]] Gate& gate(std::size_t part) { return gates[part - variables]; }
  [[nodiscard]] const Gate& gate(std::size_t part) const { return gates[part - variables]; }

  std::size_t add(Gate gate) {
    gates.push_back(std::move(gate));
    return parts() - 1;
  }

  /// The gates that the top depends on, each after its inputs.
  [[nodiscard]] std::vector<std::size_t> inner_first() const {
    std::vector<std::size_t> order;
    std::vector<std::size_t> next(gates.size());
    std::vector<std::size_t> path;
    if (is_gate(top)) path.push_back(top);
    while (!path.empty()) {
      const std::size_t part = path.back();
      const std::size_t place = next[part - variables]++;
      if (place == gate(part).inputs.size()) {
        order.push_back(part);
        path.pop_back();
      } else if (const std::size_t input = gate(part).inputs[place];
                 is_gate(input) && next[input - variables] == 0) {
        path.push_back(input);
      }
    }
    return order;
  }

  /// How often each part is an input of these gates, which have no constants.
  [[nodiscard]] std::vector<std::size_t> uses(const std::vector<std::size_t>& among) const {
    std::vector<std::size_t> counts(parts());
    for (const std::size_t part : among) {
      for (const std::size_t input : gate(part).inputs) ++counts[input];
    }
    return counts;
  }
};

/// Copies gates, inner ones first, without constants, idle repeats, lone inputs or equal gates.
class GateFolder {
 public:
  /// `images` holds what stands for each variable.
  GateFolder(std::vector<std::size_t> images, std::size_t gates)
      : folded_{images.size(), {}}, images_(std::move(images)) {
    images_.resize(folded_.variables + gates);
    last_seen_.assign(images_.size(), kNone);
    std::size_t slots = 2;
    while (slots < 2 * gates) slots *= 2;
    slots_.assign(slots, {0, kNone});
  }

  void copy(std::size_t part, const Gate& gate) { images_[part] = fold(part, gate); }

  Circuit finish(std::size_t top) {
    folded_.top = image(top);
    return std::move(folded_);
  }

 private:
  [[nodiscard]] std::size_t image(std::size_t part) const {
    return part < images_.size() ? images_[part] : part;
  }

  std::size_t fold(std::size_t part, const Gate& gate) {
    std::size_t needed = gate.needed;
    inputs_.clear();
    for (const std::size_t input : gate.inputs) {
      const std::size_t stand_in = image(input);
      if (stand_in < Circuit::kFailed) inputs_.push_back(stand_in);
      if (stand_in == Circuit::kWorking && needed > 0) --needed;
    }
    if (needed == 0) return Circuit::kWorking;
    if (needed > inputs_.size()) return Circuit::kFailed;
    if (needed == 1 || needed == inputs_.size()) {
      std::size_t kept = 0;
      for (const std::size_t input : inputs_) {
        if (std::exchange(last_seen_[input], part) != part) inputs_[kept++] = input;
      }
      inputs_.resize(kept);
      needed = std::min(needed, kept);
    }
    return inputs_.size() == 1 ? inputs_[0] : find_or_add(needed);
  }

  std::size_t find_or_add(std::size_t needed) {
    std::uint64_t hash = needed;
    for (const std::size_t input : inputs_) hash += scattered(input);
    for (std::size_t slot = hash;; ++slot) {
      auto& [held, part] = slots_[slot & (slots_.size() - 1)];
      if (part == kNone) {
        held = hash;
        return part = folded_.add({needed, inputs_});
      }
      if (held == hash && folded_.gate(part).needed == needed &&
          sorted(folded_.gate(part).inputs) == sorted(inputs_)) {
        return part;
      }
    }
  }

  static std::vector<std::size_t> sorted(std::vector<std::size_t> parts) {
    std::sort(parts.begin(), parts.end());
    return parts;
  }

  Circuit folded_;
  std::vector<std::size_t> images_;
  std::vector<std::size_t> last_seen_;
  std::vector<std::size_t> inputs_;
  std::vector<std::pair<std::uint64_t, std::size_t>> slots_;
};

inline void fold(Circuit& circuit) {
  std::vector<std::size_t> images(circuit.variables);
  for (std::size_t i = 0; i < images.size(); ++i) images[i] = i;
  GateFolder folder(std::move(images), circuit.gates.size());
  for (const std::size_t part : circuit.inner_first()) folder.copy(part, circuit.gate(part));
  circuit = folder.finish(circuit.top);
}

/// Spills each gate into a like one that is its only user. Returns whether any part is shared.
inline bool flatten(Circuit& circuit) {
  const std::vector<std::size_t> order = circuit.inner_first();
  const std::vector<std::size_t> uses = circuit.uses(order);
  std::vector<std::size_t> pending;
  // From the top, so that a long chain is copied once.
  for (auto part = order.rbegin(); part != order.rend(); ++part) {
    Gate& gate = circuit.gate(*part);
    const auto spills = [&](std::size_t input) {
      return circuit.is_gate(input) && uses[input] == 1 && are_alike(gate, circuit.gate(input));
    };
    if (std::none_of(gate.inputs.begin(), gate.inputs.end(), spills)) continue;
    std::vector<std::size_t> inputs;
    pending.assign(gate.inputs.rbegin(), gate.inputs.rend());
    while (!pending.empty()) {
      const std::size_t input = pending.back();
      pending.pop_back();
      if (spills(input)) {
        const Gate inner = std::exchange(circuit.gate(input), {});
        pending.insert(pending.end(), inner.inputs.rbegin(), inner.inputs.rend());
      } else {
        inputs.push_back(input);
      }
    }
    gate = gate_like(gate, std::move(inputs));
  }
  return std::any_of(uses.begin(), uses.end(), [](std::size_t count) { return count > 1; });
}

}  // namespace grapopt::detail
