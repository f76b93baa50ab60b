// The modules of a block diagram.
#pragma once

#include <cstddef>
#include <vector>

#include "grapopt/evaluate/modules/modules.hpp"

namespace grapopt::detail {

/// The components marked in `perfect`, which may be empty, are taken to work.
inline Modules modules_of(const Blocks& blocks, const std::vector<bool>& perfect) {
  Modules modules{blocks.components(), {}};
  Tree tree{blocks, {}};
  for (std::size_t i = 0; i < blocks.components(); ++i) {
    tree.inputs.push_back(!perfect.empty() && perfect[i] ? modules.add(Gate{}) : i);
  }
  modules.add(std::move(tree));
  return modules;
}

}  // namespace grapopt::detail
