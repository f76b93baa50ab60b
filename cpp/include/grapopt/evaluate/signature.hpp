// Coolen and Coolen-Maturi's survival signature, as exact counts. Li, Huang, En and Ding, "A new
// system reliability optimization model based on swapping existing components", equation 2.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "grapopt/evaluate/compile.hpp"
#include "grapopt/evaluate/signature/swapped_diagram.hpp"
#include "grapopt/evaluate/signature/type_grid.hpp"

namespace grapopt {

/// How many states keep the system up, for each number of working components of each type.
struct Signature {
  std::vector<std::size_t> sizes;  ///< The components of each type.
  std::size_t limbs = 1;           ///< Words in each count, the least significant first.
  /// Type k runs from 0 to `sizes[k]` working components, and the last type runs fastest.
  std::vector<std::uint64_t> counts;
};

enum class SignatureMethod : std::uint8_t { automatic, truth_table, bdd };

struct SignatureOptions {
  Swaps swaps;
  SignatureMethod method = SignatureMethod::automatic;
  std::size_t memory_limit = kDefaultMemoryLimit;
};

namespace detail {

inline Signature signature_by_table(const System& system, const std::vector<std::size_t>& type_of,
                                    const Swaps& swaps, const Stop& stop) {
  const StateCounter counter(system, type_of);
  TruthTable table(system, counter.order(), stop);
  if (!swaps.empty()) table = table.with(swaps, stop);
  Signature signature{counter.grid().sizes, 1, {}};
  counter.count(table, true, signature.counts, stop);
  return signature;
}

inline Signature signature_by_diagram(const System& system, const std::vector<std::size_t>& type_of,
                                      const SignatureOptions& options, const Stop& stop) {
  Signature signature{TypeGrid(type_of).sizes, system.components() / 64 + 1, {}};
  Diagram diagram = compile(system, {options.memory_limit, true}, stop);
  if (!options.swaps.empty()) {
    diagram = with_swaps(diagram, options.swaps, options.memory_limit, stop);
  }
  std::vector<std::uint64_t> one(signature.limbs);
  one[0] = 1;
  // No count outgrows its limbs, so a run of them adds like one long number.
  const auto add = [](std::uint64_t* to, const std::uint64_t* from, std::size_t length) {
    bool carry = false;
    for (std::size_t i = 0; i < length; ++i) {
      const std::uint64_t sum = to[i] + from[i];
      to[i] = sum + (carry ? 1 : 0);
      carry = sum < from[i] || to[i] < sum;
    }
  };
  signature.counts = carry_grid(
      diagram.graph(), kWorks, type_of, one, add, [](auto... /*every component has a type*/) {},
      options.memory_limit, stop);
  return signature;
}

}  // namespace detail

/// `type_of` numbers each component's type, from 0.
inline Signature survival_signature(const System& system, const std::vector<std::size_t>& type_of,
                                    const SignatureOptions& options = {}, const Stop& stop = {}) {
  constexpr std::size_t kQuickTable = 24;
  const std::size_t count = system.components();
  detail::require(system.causes().empty(),
                  "causes: a survival signature needs components that fail independently");
  detail::require(type_of.size() == count, "types: expected one for each of the ", count,
                  " components, got ", type_of.size());
  for (const std::size_t type : type_of) detail::require(type != kNone, "types: one is missing");
  detail::require_swaps(options.swaps, count);
  for (const Swap swap : options.swaps) {
    detail::require(type_of[swap.spare] == type_of[swap.target], "swaps: components ", swap.spare,
                    " and ", swap.target, " are of different types");
  }
  const bool automatic = options.method == SignatureMethod::automatic;
  const bool fits =
      detail::TruthTable::fits(count, options.swaps.empty() ? 1 : 2, options.memory_limit);
  if (options.method == SignatureMethod::bdd || (automatic && (!fits || count > kQuickTable))) {
    try {
      return detail::signature_by_diagram(system, type_of, options, stop);
    } catch (const LimitError&) {
      if (!automatic || !fits) throw;
    }
  }
  if (!fits) {
    throw LimitError(detail::text("the truth table of ", count,
                                  " components is past the memory limit; use the method bdd"));
  }
  return detail::signature_by_table(system, type_of, options.swaps, stop);
}

}  // namespace grapopt
