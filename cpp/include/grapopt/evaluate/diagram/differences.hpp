// The difference between two nodes' chances, where subtracting them would leave no digits.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <utility>

#include "grapopt/core/probability.hpp"

namespace grapopt::detail {

/// Two nodes of a diagram, at the same depth if its refs go by level.
using NodePair = std::array<std::uint32_t, 3>;  // Depth, first, second.

/// What a pair becomes if the next variable fails, and if it works.
struct PairSplit {
  Probability chance;
  NodePair down, up;
};

/// Whether a difference of numbers of this size has lost too many digits.
inline bool cancels(double difference, double size) { return std::abs(difference) < 1e-6 * size; }

/// Follows both nodes down together, until they meet or their chances lie well apart. `Values`
/// gives the two chances of a pair, and `Split` its `PairSplit`.
template <class Values, class Split>
class Differences {
 public:
  /// It takes about as long as the diagram took to build. After that, it subtracts.
  Differences(Values values, Split split, std::size_t nodes)
      : values_(std::move(values)), split_(std::move(split)), most_(20'000 + nodes / 40) {}

  [[nodiscard]] bool is_spent() const { return known_.size() >= most_; }

  double of(const NodePair& pair, std::size_t nesting = 0) {
    if (pair[1] == pair[2]) return 0;
    const auto [first, second] = values_(pair);
    if (!cancels(first - second, first)) return first - second;
    if (const auto known = known_.find(pair); known != known_.end()) return known->second;
    if (is_spent() || nesting >= kDeepest) return first - second;
    const PairSplit split = split_(pair);
    const double down = of(split.down, nesting + 1);
    const double up = of(split.up, nesting + 1);
    return known_[pair] = split.chance.fails * down + split.chance.works * up;
  }

 private:
  static constexpr std::size_t kDeepest = 1000;  ///< For the sake of a thread's stack.

  Values values_;
  Split split_;
  std::size_t most_;
  std::map<NodePair, double> known_;
};

}  // namespace grapopt::detail
