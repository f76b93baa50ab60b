// Rewrites that keep a circuit's function and leave fewer parts shared. Each takes a folded
// circuit.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "grapopt/evaluate/modules/circuit.hpp"
#include "grapopt/evaluate/modules/dominators.hpp"

namespace grapopt::detail {

/// series(a, f(a)) is series(a, f(works)), and parallel(a, f(a)) is parallel(a, f(fails)).
inline bool absorb(Circuit& circuit) {
  const Dominators dominators(circuit);
  std::vector<std::vector<std::size_t>> dominated(circuit.gates.size());
  for (const std::size_t part : dominators.gates()) {
    if (part != circuit.top) dominated[dominators.parent(part) - circuit.variables].push_back(part);
  }
  // The plain gate that last took each part. In a walk of the tree, none above it can come later.
  std::vector<std::size_t> taker(circuit.parts(), kNone);
  std::vector<std::size_t> pending{circuit.top};
  bool changed = false;
  while (!pending.empty()) {
    const std::size_t part = pending.back();
    pending.pop_back();
    Gate& gate = circuit.gate(part);
    for (std::size_t& input : gate.inputs) {
      const std::size_t above = taker[input];
      if (above != kNone && above != part &&
          dominators.ancestor(part, dominators.depth(above)) == above) {
        input = is_series(circuit.gate(above)) ? Circuit::kWorking : Circuit::kFailed;
        changed = true;
      } else if (is_plain(gate)) {
        taker[input] = part;
      }
    }
    const auto& below = dominated[part - circuit.variables];
    pending.insert(pending.end(), below.begin(), below.end());
  }
  return changed;
}

/// Parts that are inputs of the same like gates, and of no other, move into one gate of their own.
inline bool merge_twins(Circuit& circuit) {
  std::vector<std::vector<std::size_t>> users(circuit.parts());
  const std::vector<std::size_t> gates = circuit.inner_first();
  for (const std::size_t part : gates) {
    for (const std::size_t input : circuit.gate(part).inputs) users[input].push_back(part);
  }
  std::vector<std::size_t> shared;
  for (std::size_t part = 0; part < users.size(); ++part) {
    const auto& own = users[part];
    if (own.size() > 1 && std::all_of(own.begin(), own.end(), [&](std::size_t user) {
          return are_alike(circuit.gate(user), circuit.gate(own[0]));
        })) {
      shared.push_back(part);
    }
  }
  std::stable_sort(shared.begin(), shared.end(),
                   [&](std::size_t a, std::size_t b) { return users[a] < users[b]; });
  std::vector<std::size_t> merged(users.size(), kNone);
  for (auto first = shared.begin(), last = first; first != shared.end(); first = last) {
    while (last != shared.end() && users[*last] == users[*first]) ++last;
    if (last - first == 1) continue;
    const std::size_t twins = circuit.add(gate_like(circuit.gate(users[*first][0]), {first, last}));
    for (auto part = first; part != last; ++part) merged[*part] = twins;
  }
  for (const std::size_t part : gates) {
    for (std::size_t& input : circuit.gate(part).inputs) {
      if (merged[input] != kNone) input = merged[input];
    }
  }
  return circuit.parts() > users.size();
}

/// k-out-of-n(series(a, b), series(a, c), ...) is series(a, k-out-of-n(b, c, ...)), and likewise
/// for parallel gates.
inline bool factor(Circuit& circuit) {
  const std::vector<std::size_t> gates = circuit.inner_first();
  const std::vector<std::size_t> uses = circuit.uses(gates);
  std::vector<std::size_t> counts;
  bool changed = false;
  for (const std::size_t part : gates) {
    const std::vector<std::size_t> terms = circuit.gate(part).inputs;
    if (!std::all_of(terms.begin(), terms.end(), [&](std::size_t term) {
          return circuit.is_gate(term) && uses[term] == 1 &&
                 are_alike(circuit.gate(term), circuit.gate(terms[0]));
        })) {
      continue;
    }
    counts.resize(circuit.parts());
    std::vector<std::size_t> common;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      for (const std::size_t input : circuit.gate(terms[i]).inputs) {
        if (input >= counts.size()) continue;
        counts[input] = i == 0 || counts[input] == i ? i + 1 : counts[input];
        if (i + 1 == terms.size() && counts[input] == i + 1) common.push_back(input);
      }
    }
    const std::size_t neutral =
        is_series(circuit.gate(terms[0])) ? Circuit::kWorking : Circuit::kFailed;
    for (const std::size_t term : terms) {
      for (std::size_t& input : circuit.gate(term).inputs) {
        if (input >= counts.size()) continue;
        if (counts[input] == terms.size()) {
          input = neutral;
        } else {
          counts[input] = 0;
        }
      }
    }
    if (common.empty()) continue;
    for (const std::size_t input : common) counts[input] = 0;
    common.push_back(circuit.add(circuit.gate(part)));
    circuit.gate(part) = gate_like(circuit.gate(terms[0]), std::move(common));
    changed = true;
  }
  return changed;
}

/// Inputs of a series or parallel gate that share nothing with the rest move into gates of their
/// own, which are modules.
inline void group_independent(Circuit& circuit) {
  const Dominators dominators(circuit);
  // Parts with one nearest dominator are in one group if some input leads from one to another.
  std::vector<std::size_t> leaders(circuit.parts());
  std::iota(leaders.begin(), leaders.end(), std::size_t{0});
  const auto leader = [&](std::size_t part) {
    while (leaders[part] != part) part = leaders[part] = leaders[leaders[part]];
    return part;
  };
  for (const std::size_t part : dominators.gates()) {
    for (const std::size_t input : circuit.gate(part).inputs) {
      if (dominators.parent(input) == part) continue;
      leaders[leader(input)] = leader(dominators.ancestor(part, dominators.depth(input)));
    }
  }
  std::vector<bool> leaks(leaders.size());
  for (const std::size_t part : dominators.gates()) {
    if (!dominators.stays_within(part, dominators.parent(part))) leaks[leader(part)] = true;
  }
  std::vector<std::size_t> places(leaders.size(), kNone);
  for (const std::size_t part : dominators.gates()) {
    if (!is_plain(circuit.gate(part))) continue;
    const Gate gate = circuit.gate(part);
    std::vector<std::vector<std::size_t>> groups;
    std::vector<std::size_t> rest;
    std::size_t first_place = 0;
    for (const std::size_t input : gate.inputs) {
      if (dominators.parent(input) != part || leaks[leader(input)]) {
        rest.push_back(input);
        continue;
      }
      if (groups.empty()) first_place = rest.size();
      std::size_t& place = places[leader(input)];
      if (place == kNone) {
        place = groups.size();
        groups.emplace_back();
      }
      groups[place].push_back(input);
    }
    if (groups.empty() || (groups.size() == 1 && rest.empty())) continue;
    const auto joined = [&](std::vector<std::size_t>& parts) {
      return parts.size() == 1 ? parts[0] : circuit.add(gate_like(gate, std::move(parts)));
    };
    std::vector<std::size_t> modules(groups.size());
    std::transform(groups.begin(), groups.end(), modules.begin(), joined);
    if (rest.empty()) {
      rest = std::move(modules);
    } else {
      rest.insert(rest.begin() + static_cast<std::ptrdiff_t>(first_place), joined(modules));
    }
    circuit.gate(part) = gate_like(gate, std::move(rest));
  }
}

}  // namespace grapopt::detail
