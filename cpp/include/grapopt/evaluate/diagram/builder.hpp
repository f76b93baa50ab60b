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

/// A `Spec` has `kWords` (0 if only `words()` knows), `components()` in level order,
/// `start(state)` and `advance(depth, works, state)`. The last two return a terminal or `kOpen`.
template <class Spec>
void sweep_levels(const Spec& spec, Beam& beam, const Stop& stop) {
  constexpr std::size_t kBatch = 32;
  StateTable<Spec::kWords> current(spec.words());
  StateTable<Spec::kWords> next(spec.words());
  std::vector<std::uint64_t> children(2 * kBatch * spec.words());
  std::array<Ref, 2 * kBatch> refs{};
  std::array<std::size_t, 2 * kBatch> homes{};

  const Ref root = spec.start(children.data());
  beam.start(root);
  current.reset(1);
  if (root == kOpen) current.insert(children.data());
  std::vector<Node> nodes;
  for (std::size_t depth = 0; depth < spec.components().size(); ++depth) {
    const std::size_t width = current.size();
    beam.admit(depth, width, next.bytes_for(1));
    next.reset(2 * width);
    nodes.clear();
    nodes.reserve(width);
    for (std::size_t first = 0; first < width; first += kBatch) {
      if (first % (256 * kBatch) == 0) stop.check();
      // Hash a batch before inserting any of it, so that the cache misses overlap.
      const std::size_t count = 2 * std::min(kBatch, width - first);
      const auto expand = [&](std::size_t i, bool works) {
        std::uint64_t* child = &children[i * next.words()];
        const std::uint64_t* parent = current.state(first + i / 2);
        for (std::size_t word = 0; word < next.words(); ++word) child[word] = parent[word];
        refs[i] = spec.advance(depth, works, child);
        homes[i] = next.home(child);
      };
      for (std::size_t i = 0; i < count; i += 2) expand(i, false);
      for (std::size_t i = 1; i < count; i += 2) expand(i, true);
      const auto settle = [&](std::size_t i) {
        return refs[i] == kOpen ? next.insert(&children[i * next.words()], homes[i]) : refs[i];
      };
      for (std::size_t i = 0; i < count; i += 2) nodes.push_back({settle(i), settle(i + 1)});
    }
    if (const auto* kept = beam.take(spec.components()[depth], nodes, next.size()))
      next.keep(*kept);
    std::swap(current, next);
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
