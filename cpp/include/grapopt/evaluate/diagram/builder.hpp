// Builds a diagram from the top, level by level, from a specification of its states.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/stopping.hpp"
#include "grapopt/evaluate/diagram.hpp"
#include "grapopt/evaluate/diagram/beam.hpp"
#include "grapopt/evaluate/diagram/state_table.hpp"

namespace grapopt::detail {

/// What a specification returns for a state that has reached no terminal.
inline constexpr Ref kOpen = kFirstNode;

inline constexpr std::size_t kStateBatch = 32;

/// Puts the children of the states in `parents` into `table`. With `InPlace` the two are one, and a
/// failure leaves every state as it is.
template <bool InPlace, class Spec>
void expand_level(const Spec& spec, std::size_t depth, const StateTable<Spec::kWords>& parents,
                  StateTable<Spec::kWords>& table, std::vector<Node>& nodes, const Stop& stop) {
  const std::size_t width = parents.size();
  const std::size_t words = table.words();
  std::vector<std::uint64_t> children(2 * std::min(kStateBatch, width) * words);
  std::array<Ref, 2 * kStateBatch> refs{};
  std::array<std::size_t, 2 * kStateBatch> homes{};
  for (std::size_t first = 0; first < width; first += kStateBatch) {
    if (first % (256 * kStateBatch) == 0) stop.check();
    // Hash a batch before inserting any of it, so that the cache misses overlap.
    const std::size_t count = 2 * std::min(kStateBatch, width - first);
    if (InPlace) table.reserve(table.size() + count / 2, 2 * width);
    const auto expand = [&](std::size_t i, bool works) {
      std::uint64_t* child = &children[i * words];
      const std::uint64_t* parent = parents.state(first + i / 2);
      for (std::size_t word = 0; word < words; ++word) child[word] = parent[word];
      refs[i] = spec.advance(depth, works, child);
      homes[i] = table.home(child);
    };
    for (std::size_t i = 0; !InPlace && i < count; i += 2) expand(i, false);
    for (std::size_t i = 1; i < count; i += 2) expand(i, true);
    const auto settle = [&](std::size_t i) {
      return refs[i] == kOpen ? table.insert(&children[i * words], homes[i]) : refs[i];
    };
    for (std::size_t i = 0; i < count; i += 2) {
      nodes.push_back(
          {InPlace ? static_cast<Ref>(kFirstNode + first + i / 2) : settle(i), settle(i + 1)});
    }
  }
}

/// A `Spec` has `kWords` (0 if only `words()` knows), `components()` in level order,
/// `start(state)` and `advance(depth, works, state)`. The last two return a terminal or `kOpen`.
/// `still` may mark the levels at which a failure changes no state.
template <class Spec>
void sweep_levels(const Spec& spec, Beam& beam, const Stop& stop,
                  const std::vector<bool>& still = {}) {
  StateTable<Spec::kWords> current(spec.words());
  StateTable<Spec::kWords> next(spec.words());
  std::vector<std::uint64_t> start(spec.words());
  const Ref root = spec.start(start.data());
  beam.start(root);
  current.reset(1);
  if (root == kOpen) current.insert(start.data());
  std::vector<Node> nodes;
  const std::vector<Ref>* kept = nullptr;
  for (std::size_t depth = 0; depth < spec.components().size(); ++depth) {
    beam.admit(depth, current.size(), current.bytes_for(1));
    nodes.clear();
    nodes.reserve(current.size());
    if (kept == nullptr && !still.empty() && still[depth]) {
      expand_level<true>(spec, depth, current, current, nodes, stop);
    } else {
      next.reset(2 * current.size());
      expand_level<false>(spec, depth, current, next, nodes, stop);
      std::swap(current, next);
    }
    kept = beam.take(spec.components()[depth], nodes, current.size());
    if (kept != nullptr) current.keep(*kept);
  }
}

/// The whole diagram.
template <class Spec>
Graph build_levels(const Spec& spec, std::size_t memory_limit, const Stop& stop) {
  Beam beam({memory_limit});
  sweep_levels(spec, beam, stop);
  return std::move(beam.graph);
}

}  // namespace grapopt::detail
