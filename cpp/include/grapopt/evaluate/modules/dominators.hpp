// Which gates stand between each part and the top, and so which parts are independent.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/evaluate/modules/circuit.hpp"

namespace grapopt::detail {

/// A gate dominates the parts that the top reaches only through it. It is a module if it dominates
/// all that it depends on. The circuit has no constants, and its top is a gate.
class Dominators {
 public:
  explicit Dominators(const Circuit& circuit)
      : gates_(circuit.inner_first()), places_(circuit.parts()) {
    places_[circuit.top] = {circuit.top, circuit.top, 0, kNone};
    for (auto part = gates_.rbegin(); part != gates_.rend(); ++part) {
      for (const std::size_t input : circuit.gate(*part).inputs) {
        const std::size_t before = parent(input);
        attach(input, before == kNone ? *part : common(before, *part));
      }
    }
    for (const std::size_t part : gates_) {
      std::size_t& reach = places_[part].reach;
      for (const std::size_t input : circuit.gate(part).inputs) {
        reach = std::min(reach, depth(input) - 1);
      }
      std::size_t& above = places_[parent(part)].reach;
      above = std::min(above, reach);
    }
  }

  /// As `Circuit::inner_first`.
  [[nodiscard]] const std::vector<std::size_t>& gates() const { return gates_; }

  /// The nearest gate that dominates the part, or kNone if the top does not depend on it.
  [[nodiscard]] std::size_t parent(std::size_t part) const { return places_[part].parent; }
  [[nodiscard]] std::size_t depth(std::size_t part) const { return places_[part].depth; }

  /// Whether `gate`, which is the part or dominates it, dominates all that the part depends on.
  [[nodiscard]] bool stays_within(std::size_t part, std::size_t gate) const {
    return places_[part].reach >= depth(gate);
  }
  [[nodiscard]] bool is_module(std::size_t part) const { return stays_within(part, part); }

  [[nodiscard]] std::size_t ancestor(std::size_t part, std::size_t at_depth) const {
    while (depth(part) > at_depth) {
      part = depth(places_[part].jump) >= at_depth ? places_[part].jump : parent(part);
    }
    return part;
  }

 private:
  struct Place {
    std::size_t parent = kNone;
    std::size_t jump = kNone;  ///< An ancestor, spaced so that a climb takes logarithmic time.
    std::size_t depth = 0;
    std::size_t reach = kNone;  ///< The least depth of the parent of any input at or below it.
  };

  void attach(std::size_t part, std::size_t above) {
    const std::size_t first = places_[above].jump;
    const std::size_t second = places_[first].jump;
    const bool is_even = depth(above) - depth(first) == depth(first) - depth(second);
    places_[part] = {above, is_even ? second : above, depth(above) + 1, kNone};
  }

  [[nodiscard]] std::size_t common(std::size_t a, std::size_t b) const {
    a = ancestor(a, depth(b));
    b = ancestor(b, depth(a));
    while (a != b) {
      const bool is_far = places_[a].jump != places_[b].jump;
      a = is_far ? places_[a].jump : parent(a);
      b = is_far ? places_[b].jump : parent(b);
    }
    return a;
  }

  std::vector<std::size_t> gates_;
  std::vector<Place> places_;
};

}  // namespace grapopt::detail
