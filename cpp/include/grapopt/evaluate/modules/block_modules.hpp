// The modules of a block diagram.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "grapopt/evaluate/modules/circuit.hpp"
#include "grapopt/evaluate/modules/dominators.hpp"
#include "grapopt/evaluate/modules/modules.hpp"
#include "grapopt/evaluate/modules/rewrites.hpp"

namespace grapopt::detail {

inline Circuit simplified(const Blocks& blocks, const std::vector<bool>& perfect) {
  // Each round takes near-linear time, and few trees gain from more.
  constexpr int kRounds = 12;
  std::vector<std::size_t> images(blocks.components());
  for (std::size_t i = 0; i < images.size(); ++i) {
    images[i] = !perfect.empty() && perfect[i] ? Circuit::kWorking : i;
  }
  GateFolder folder(std::move(images), blocks.gates().size());
  std::size_t part = blocks.components();
  for (const Gate& gate : blocks.gates()) folder.copy(part++, gate);
  Circuit circuit = folder.finish(part - 1);
  for (int round = 0; flatten(circuit); ++round) {
    fold(circuit);
    if (!circuit.is_gate(circuit.top)) break;
    if (round == kRounds || !(absorb(circuit) || merge_twins(circuit))) {
      group_independent(circuit);
      if (round == kRounds || !factor(circuit)) break;
    }
    fold(circuit);
  }
  return circuit;
}

/// The components marked in `perfect`, which may be empty, are taken to work.
inline Modules modules_of(const Blocks& blocks, const std::vector<bool>& perfect) {
  Modules modules{blocks.components(), {}};
  Circuit circuit = simplified(blocks, perfect);
  if (!circuit.is_gate(circuit.top)) {
    modules.add(circuit.top == Circuit::kWorking ? Gate{} : Gate{1, {circuit.top}});
    return modules;
  }
  const Dominators dominators(circuit);
  // Each gate belongs to the nearest module that is it or dominates it.
  std::vector<std::size_t> owners(circuit.parts());
  for (auto part = dominators.gates().rbegin(); part != dominators.gates().rend(); ++part) {
    owners[*part] = dominators.is_module(*part) ? *part : owners[dominators.parent(*part)];
  }
  std::vector<std::vector<std::size_t>> members(circuit.gates.size());
  std::vector<std::size_t> outer(circuit.parts());
  for (std::size_t i = 0; i < circuit.variables; ++i) outer[i] = i;
  std::vector<std::size_t> inner(circuit.parts(), kNone);
  for (const std::size_t part : dominators.gates()) {
    auto& gates = members[owners[part] - circuit.variables];
    if (owners[part] == part && gates.empty() && is_plain(circuit.gate(part))) {
      for (std::size_t& input : circuit.gate(part).inputs) input = outer[input];
      outer[part] = modules.add(std::move(circuit.gate(part)));
      continue;
    }
    gates.push_back(part);
    if (owners[part] != part) continue;
    std::vector<std::size_t> inputs;
    for (const std::size_t member : gates) {
      for (const std::size_t input : circuit.gate(member).inputs) {
        if (!dominators.is_module(input) || inner[input] != kNone) continue;
        inner[input] = inputs.size();
        inputs.push_back(outer[input]);
      }
    }
    Blocks tree(inputs.size());
    for (const std::size_t member : gates) {
      Gate& gate = circuit.gate(member);
      for (std::size_t& input : gate.inputs) input = inner[input];
      inner[member] = tree.k_out_of_n(gate.needed, std::move(gate.inputs));
    }
    inner[part] = kNone;
    outer[part] = modules.add(Tree{std::move(tree), std::move(inputs)});
  }
  return modules;
}

}  // namespace grapopt::detail
