// A network as the diagrams see it: one perfect source, and a part or none on each link and node.
#pragma once

#include <cstddef>
#include <vector>

#include "grapopt/system/network.hpp"

namespace grapopt::detail {

struct Mesh {
  std::size_t nodes = 0;
  std::vector<Link> links;
};

}  // namespace grapopt::detail
