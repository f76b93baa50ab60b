// Block diagrams: series, parallel and k-out-of-n gates.
#pragma once

#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "grapopt/core/errors.hpp"

namespace grapopt {

/// Works while at least `needed` of its inputs do.
struct Gate {
  std::size_t needed = 0;
  std::vector<std::size_t> inputs;
};

/// A block diagram. An input below `components` is a component, and any other is what `series`,
/// `parallel` or `k_out_of_n` returned. The gate added last is the system.
class Blocks {
 public:
  explicit Blocks(std::size_t components) : components_(components) {}

  static Blocks all_in_series(std::size_t components) {
    std::vector<std::size_t> inputs(components);
    std::iota(inputs.begin(), inputs.end(), std::size_t{0});
    Blocks blocks(components);
    blocks.series(std::move(inputs));
    return blocks;
  }

  /// Works while every component of some path does.
  static Blocks from_paths(std::size_t components,
                           const std::vector<std::vector<std::size_t>>& paths) {
    Blocks blocks(components);
    std::vector<std::size_t> gates;
    for (const auto& path : paths) {
      for (const std::size_t component : path) {
        detail::require(component < components, "path ", gates.size(), ": ", component,
                        " is not one of the ", components, " components");
      }
      gates.push_back(blocks.series(path));
    }
    blocks.parallel(std::move(gates));
    return blocks;
  }

  std::size_t k_out_of_n(std::size_t needed, std::vector<std::size_t> inputs) {
    const std::size_t id = components_ + gates_.size();
    detail::require(!inputs.empty(), "gate ", gates_.size(), " has no inputs");
    detail::require(needed >= 1 && needed <= inputs.size(), "gate ", gates_.size(),
                    ": k must be between 1 and ", inputs.size(), ", got ", needed);
    for (const std::size_t input : inputs) {
      detail::require(input < id, "gate ", gates_.size(), ": input ", input,
                      " is neither a component nor an earlier gate");
    }
    gates_.push_back({needed, std::move(inputs)});
    return id;
  }

  std::size_t series(std::vector<std::size_t> inputs) {
    const std::size_t needed = inputs.size();
    return k_out_of_n(needed, std::move(inputs));
  }

  std::size_t parallel(std::vector<std::size_t> inputs) { return k_out_of_n(1, std::move(inputs)); }

  [[nodiscard]] std::size_t components() const { return components_; }
  [[nodiscard]] const std::vector<Gate>& gates() const { return gates_; }

  void validate() const { detail::require(!gates_.empty(), "the block diagram has no gate"); }

 private:
  std::size_t components_;
  std::vector<Gate> gates_;
};

}  // namespace grapopt
