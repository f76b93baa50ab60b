// A system taken apart into modules: structures that share no variable, so that each can be
// evaluated alone and then count as one component.
#pragma once

#include <cstddef>
#include <utility>
#include <variant>
#include <vector>

#include "grapopt/system/blocks.hpp"
#include "grapopt/system/mesh.hpp"

namespace grapopt::detail {

/// Blocks whose component i is the part `inputs[i]`.
struct Tree {
  Blocks blocks;
  std::vector<std::size_t> inputs;
};

/// A `Gate` here has its parts in series or in parallel. With none, it works if `needed` is 0.
using Module = std::variant<Gate, Tree, Mesh>;

/// A part below `variables` is a variable, and any other is what `add` returned. Each is used by
/// one module at most, and the module added last is the system.
struct Modules {
  std::size_t variables = 0;
  std::vector<Module> list;
  /// If there are any, these parts are asked for in place of the system, and may share modules.
  std::vector<std::size_t> outputs = {};

  std::size_t add(Module module) {
    list.push_back(std::move(module));
    return variables + list.size() - 1;
  }
};

}  // namespace grapopt::detail
