// Sweeps a network in a given order, with the smallest kind of state that serves.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "grapopt/evaluate/diagram/partition_frontier.hpp"
#include "grapopt/evaluate/diagram/reach_frontier.hpp"

namespace grapopt::detail {

/// The levels are the mesh's parts. Throws `LimitError` past the beam's limits.
inline Beam sweep_mesh(const Mesh& mesh, const std::vector<std::size_t>& links,
                       const BeamOptions& options, const Stop& stop) {
  const FrontierPlan plan(mesh, links);
  const auto follow = [&](const auto& spec) {
    Beam beam(options);
    beam.foresee(plan.widths_ahead());
    sweep_levels(spec, beam, stop, plan.still_levels());
    return beam;
  };
  using Narrow = PartitionFrontier<4>;
  using Wide = PartitionFrontier<8>;
  if (Narrow::fits(plan) && !plan.has_causes()) {
    return follow(FrontierSpec<Narrow, 1>(plan, Narrow(plan)));
  }
  if (Wide::fits(plan)) return follow(FrontierSpec(plan, Wide(plan)));
  if (plan.slots() > 64) {
    throw LimitError(text("the network is too wide for a decision diagram: its sweep holds ",
                          plan.slots(), " nodes at once, and the limit is ",
                          plan.directed() ? "64 with one-way links" : "254"));
  }
  const std::size_t sinks =
      mesh.selectors.empty() ? std::max<std::size_t>(mesh.sinks.size(), 1) : 1;
  for (std::size_t room = plan.slots() + 2;; room *= 4) {
    const std::size_t needs = std::min({room, sinks, TooManyNeeds::kMost});
    try {
      return plan.slots() <= 16
                 ? follow(FrontierSpec(plan, ReachFrontier<std::uint16_t>(plan.slots(), needs)))
                 : follow(FrontierSpec(plan, ReachFrontier<std::uint64_t>(plan.slots(), needs)));
    } catch (const TooManyNeeds&) {
      if (needs == TooManyNeeds::kMost) throw;
    }
  }
}

}  // namespace grapopt::detail
