// Branch and bound on any number of threads, with one result. The tree is cut into a fixed number
// of shards, which advance in slices and learn of each other's designs only between slices.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "grapopt/core/parallel.hpp"
#include "grapopt/exact/redundancy/diagram_walk.hpp"

namespace grapopt::detail {

inline Verdict search_diagram(const Question& question, const SearchPlan& plan,
                              const DiagramWalk::TreeEstimate& estimate, double effort,
                              const Accept& accept) {
  constexpr double kSlice = 5e5;
  constexpr std::size_t kShards = 16;
  constexpr double kEnoughBranches = 300;  // At the depth where shards part, to share them evenly.
  const auto wide = std::find_if(estimate.branches.begin(), estimate.branches.end(),
                                 [](double branches) { return branches > kEnoughBranches; });
  const std::size_t shards = wide != estimate.branches.end() && effort > 40 * kSlice ? kShards : 1;
  std::vector<DiagramWalk> walks;
  std::vector<std::size_t> active;
  for (std::size_t i = 0; i < shards; ++i) {
    walks.emplace_back(
        question, plan,
        Shard{i, shards, static_cast<std::size_t>(wide - estimate.branches.begin())});
    active.push_back(i);
  }
  const std::size_t threads = usable_threads(question.tracker().context().threads);
  std::vector<DiagramWalk::Pause> pauses(shards);
  const double slice = std::min(kSlice, effort / 4);
  while (!active.empty()) {
    if (effort < 0) return Verdict::unfinished;
    parallel_for(active.size(), threads, [&](std::size_t task, std::size_t) {
      pauses[active[task]] = walks[active[task]].run(slice);
    });
    for (const std::size_t i : active) {
      question.tracker().count(walks[i].take_count());
      effort -= pauses[i] == DiagramWalk::Pause::out_of_work ? slice : 1e3;
      if (pauses[i] != DiagramWalk::Pause::at_design) continue;
      const std::vector<const Mix*> mixes = walks[i].design();
      if (!mixes.empty() && !accept(mixes)) return Verdict::too_coarse;
    }
    const auto done = [&](std::size_t i) { return pauses[i] == DiagramWalk::Pause::done; };
    active.erase(std::remove_if(active.begin(), active.end(), done), active.end());
  }
  return Verdict::proved;
}

}  // namespace grapopt::detail
