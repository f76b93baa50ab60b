// Modules and decision diagrams of block diagrams, against brute force.
#include <algorithm>
#include <cstddef>
#include <numeric>
#include <variant>
#include <vector>

#include "check.hpp"
#include "grapopt/evaluate/diagram/block_diagram.hpp"
#include "grapopt/evaluate/minimal_sets.hpp"
#include "grapopt/evaluate/modules/block_modules.hpp"
#include "random_system.hpp"

using namespace grapopt;
using detail::BlockDiagram;
using detail::Modules;
using detail::Tree;

namespace {

using Parts = std::vector<std::size_t>;
using States = std::vector<bool>;

/// Mostly series and parallel gates of recent parts, which gives the rewrites something to find.
Blocks random_blocks(Random& random, std::size_t components, std::size_t gates) {
  Blocks blocks(components);
  Parts unused(components);
  std::iota(unused.begin(), unused.end(), std::size_t{0});
  const double sharing = random.uniform();
  for (; gates > 0; --gates) {
    Parts inputs(1 + random.below(4));
    for (auto& input : inputs) {
      if (unused.empty() || random.chance(sharing)) {
        input = random.below(components + (random.chance(0.5) ? 0 : blocks.gates().size()));
      } else {
        std::swap(unused[random.below(unused.size())], unused.back());
        input = unused.back();
        unused.pop_back();
      }
    }
    if (gates == 1) inputs.insert(inputs.end(), unused.begin(), unused.end());
    const std::size_t plain = random.chance(0.5) ? 1 : inputs.size();
    const std::size_t needed = random.chance(0.2) ? 1 + random.below(inputs.size()) : plain;
    unused.push_back(blocks.k_out_of_n(needed, inputs));
  }
  return blocks;
}

bool works(const Gate& gate, const States& states) {
  std::size_t up = 0;
  for (const std::size_t input : gate.inputs) up += states[input] ? 1U : 0U;
  return up >= gate.needed;
}

bool works(const Blocks& blocks, States states) {
  for (const Gate& gate : blocks.gates()) states.push_back(works(gate, states));
  return states.back();
}

bool works(const Modules& modules, States states) {
  for (const auto& module : modules.list) {
    if (const Tree* tree = std::get_if<Tree>(&module)) {
      States own;
      for (const std::size_t input : tree->inputs) own.push_back(states[input]);
      states.push_back(works(tree->blocks, own));
    } else {
      states.push_back(works(std::get<Gate>(module), states));
    }
  }
  return states.back();
}

States states_of(std::size_t bits, std::size_t count) {
  States states(count);
  for (std::size_t i = 0; i < count; ++i) states[i] = (bits >> i & 1) != 0;
  return states;
}

void shuffle(Parts& parts, Random& random) {
  for (std::size_t i = parts.size(); i > 1; --i) std::swap(parts[i - 1], parts[random.below(i)]);
}

/// A vote of members that each need a component of their own, and one of the first `shared`.
std::size_t add_bank(Blocks& blocks, std::size_t needed, std::size_t size, std::size_t shared,
                     std::size_t first_own, Random& random) {
  Parts members(size);
  std::iota(members.begin(), members.end(), std::size_t{0});
  shuffle(members, random);
  for (auto& member : members) member = blocks.series({first_own + member, member % shared});
  return blocks.k_out_of_n(needed, members);
}

std::size_t count_trees(const Modules& modules) {
  std::size_t trees = 0;
  for (const auto& module : modules.list) trees += std::holds_alternative<Tree>(module) ? 1U : 0U;
  return trees;
}

}  // namespace

TEST(block_modules_keep_the_function_and_share_nothing) {
  Random random(1);
  for (int trial = 0; trial < 1500; ++trial) {
    const std::size_t count = 1 + random.below(7);
    const Blocks blocks = random_blocks(random, count, 1 + random.below(12));
    const std::size_t perfect = random.chance(0.3) ? random.below(std::size_t{1} << count) : 0;
    const Modules modules =
        detail::modules_of(blocks, perfect == 0 ? States{} : states_of(perfect, count));
    Parts uses(count + modules.list.size());
    for (const auto& module : modules.list) {
      const Tree* tree = std::get_if<Tree>(&module);
      if (tree == nullptr) CHECK(detail::is_plain(std::get<Gate>(module)));
      for (const std::size_t input : tree ? tree->inputs : std::get<Gate>(module).inputs) {
        CHECK(++uses[input] == 1);
      }
    }
    for (std::size_t bits = 0; bits >> count == 0; ++bits) {
      CHECK(works(modules, states_of(bits, count)) ==
            works(blocks, states_of(bits | perfect, count)));
    }
  }
}

TEST(block_modules_see_through_shared_parts) {
  // The paths of (0 or 1) and 2, and of 3 and 4, with one that is not minimal.
  const Blocks paths = Blocks::from_paths(5, {{0, 2}, {3, 4}, {2, 1}, {4, 3}});
  CHECK(count_trees(detail::modules_of(paths, {})) == 0);

  Blocks absorbed(3);
  absorbed.series({0, absorbed.parallel({1, absorbed.series({0, 2})})});
  CHECK(count_trees(detail::modules_of(absorbed, {})) == 0);

  // Two triangles whose sides are listed in turn.
  const Blocks triangles = Blocks::from_paths(6, {{0, 1}, {3, 4}, {1, 2}, {4, 5}, {2, 0}, {5, 3}});
  CHECK(count_trees(detail::modules_of(triangles, {})) == 2);
}

TEST(block_diagrams_match_brute_force) {
  Random random(2);
  for (int trial = 0; trial < 400; ++trial) {
    const std::size_t count = 1 + random.below(7);
    const Blocks blocks = random_blocks(random, count, 1 + random.below(12));
    const auto chances = check::random_probabilities(count, random);
    double reliability = 0;
    for (std::size_t bits = 0; bits >> count == 0; ++bits) {
      const States states = states_of(bits, count);
      double mass = works(blocks, states) ? 1 : 0;
      for (std::size_t i = 0; i < count; ++i)
        mass *= states[i] ? chances[i].works : chances[i].fails;
      reliability += mass;
    }
    const BlockDiagram diagram(blocks, {}, {});
    const Diagram levelled(diagram.graph({}));
    CHECK_NEAR(diagram.evaluate(chances).works, reliability, 1e-14);
    CHECK_NEAR(levelled.evaluate(chances).works, reliability, 1e-14);
    const auto slopes = diagram.birnbaum(chances);
    const auto wanted = levelled.birnbaum(chances);
    for (std::size_t i = 0; i < count; ++i) CHECK_NEAR(slopes[i], wanted[i], 1e-14);
  }
}

TEST(block_diagrams_agree_in_every_order_with_pauses_and_collections) {
  Random random(3);
  for (int trial = 0; trial < 60; ++trial) {
    const Blocks blocks = random_blocks(random, 6, 1 + random.below(40));
    for (const auto order_of :
         {detail::sweeping_order, detail::influence_order, detail::finishing_order,
          detail::layout_order, detail::correlation_order}) {
      const Parts order = order_of(blocks);
      if (order.empty() && order_of == detail::correlation_order) continue;
      CHECK(order.size() == 6);
      detail::Composition composition(blocks, order, kNone);
      while (!composition.advance(1 + random.below(3))) {
        if (random.chance(0.05)) composition.collect();
      }
      detail::Ref root = 0;
      const auto nodes = composition.release(root);
      for (std::size_t bits = 0; bits < 64; ++bits) {
        detail::Ref ref = root;
        while (ref >= detail::kFirstNode) {
          ref = (bits >> order[nodes[ref].depth] & 1) != 0 ? nodes[ref].up : nodes[ref].down;
        }
        CHECK((ref == detail::kWorks) == works(blocks, states_of(bits, 6)));
      }
    }
  }
}

TEST(block_diagrams_cut_short_keep_the_small_cut_sets) {
  Random random(4);
  for (int trial = 0; trial < 300; ++trial) {
    const Blocks blocks = random_blocks(random, 4 + random.below(10), 1 + random.below(25));
    const std::size_t size = random.below(5);
    const Diagram whole(BlockDiagram(blocks, {}, {}).graph({}));
    const Diagram short_one(BlockDiagram(blocks, {kDefaultMemoryLimit, 1, size}, {}).graph({}));
    CHECK(minimal_cut_sets(short_one, {size}) == minimal_cut_sets(whole, {size}));
  }
}

TEST(block_diagrams_honour_their_limits) {
  Random random(5);
  Blocks blocks(90);
  Parts cuts(200);
  for (auto& cut : cuts)
    cut = blocks.parallel({random.below(90), random.below(90), random.below(90)});
  blocks.series(cuts);
  CHECK_THROWS(LimitError, "memory limit", BlockDiagram(blocks, {1 << 19}, {}));
  CHECK_THROWS(Stopped, "stopped", BlockDiagram(blocks, {}, Stop(0)));
  CHECK(BlockDiagram(blocks, {1 << 19, 1, 2}, {}).nodes() > 0);
}

TEST(block_diagrams_stay_small_however_the_blocks_are_listed) {
  Random random(6);
  for (int trial = 0; trial < 3; ++trial) {
    Blocks quorum(100);
    add_bank(quorum, 60, 80, 20, 20, random);
    CHECK(BlockDiagram(quorum, {1 << 24}, {}).nodes() < 5000);
    Blocks banks(90);
    banks.series(
        {add_bank(banks, 25, 30, 30, 30, random), add_bank(banks, 22, 30, 30, 60, random)});
    CHECK(BlockDiagram(banks, {1 << 24}, {}).nodes() < 10000);
  }
}

TEST(block_diagrams_keep_both_sides_precise) {
  Blocks blocks(3);
  blocks.k_out_of_n(2, {0, 1, 2});
  const BlockDiagram diagram(blocks, {}, {});
  const std::vector<Probability> good(3, Probability::of_failing(1e-30));
  const std::vector<Probability> bad(3, Probability::of_working(1e-30));
  CHECK_NEAR(diagram.evaluate(good).fails, 3e-60, 1e-74);
  CHECK_NEAR(diagram.evaluate(bad).works, 3e-60, 1e-74);
  CHECK_NEAR(diagram.birnbaum(good)[0], 2e-30, 1e-44);
  CHECK_NEAR(diagram.birnbaum(bad)[2], 2e-30, 1e-44);
}

TEST(block_chains_need_no_deep_recursion) {
  constexpr std::size_t kLength = 30'000;
  Blocks blocks(kLength);
  std::size_t top = 0;
  for (std::size_t i = 1; i < kLength; ++i) top = blocks.k_out_of_n(1 + i % 2, {i, top});
  blocks.k_out_of_n(2, {top, 0, 1});
  const std::vector<Probability> chances(kLength, Probability::of_working(0.5));
  CHECK(count_trees(detail::modules_of(blocks, {})) == 1);
  CHECK(detail::layout_order(blocks).size() == kLength);
  CHECK_NEAR(BlockDiagram(blocks, {}, {}).evaluate(chances).works, 0.25 + 0.5 / 3, 1e-12);
}
