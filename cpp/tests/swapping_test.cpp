// Signatures with swaps, and the swapping prover against brute force and sampling.
#include "grapopt/exact/swapping.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "check.hpp"
#include "grapopt/evaluate/cut_risk.hpp"
#include "grapopt/evaluate/importance.hpp"
#include "grapopt/evaluate/minimal_sets.hpp"
#include "grapopt/evaluate/signature.hpp"
#include "grapopt/heuristic/abc.hpp"

namespace {

using namespace grapopt;

constexpr std::size_t kSwappingTrials = 40;

Network random_ladder(std::size_t links, Random& random) {
  const std::size_t nodes = links / 2 + 1;
  Network network{nodes, {}, 0, nodes - 1, Fails::links};
  for (std::size_t link = 0; link < links; ++link) {
    const std::size_t from = link + 1 < nodes ? link : random.below(nodes);
    const std::size_t to = link + 1 < nodes ? link + 1 : random.below_except(nodes, from);
    network.links.push_back({from, to, random.chance(0.2)});
  }
  return network;
}

SwappingProblem random_swapping(std::size_t links, Random& random) {
  SwappingData data;
  data.types.resize(1 + random.below(3));
  data.fixed.assign(links, Probability::of_working(0.9));
  std::vector<std::size_t> order;
  for (std::size_t link = 0; link < links; ++link) order.push_back(link);
  random.shuffle(order);
  for (std::size_t i = 0; i + 1 < links; ++i) {
    data.types[i % data.types.size()].components.push_back(order[i]);
  }
  for (SwappingType& type : data.types) {
    type.unit = {random.uniform(0.3, 3), random.uniform(0.3, 2.5), 1};
    type.volume = 1;
  }
  data.min_reliability = random.chance(0.5) ? 0.5 : 0.01;
  data.cost_limit = static_cast<double>(links) * std::exp(random.uniform(0, 5));
  data.volume_limit = static_cast<double>(links + random.below(12));
  return {random_ladder(links, random), data};
}

/// Calls `visit` with every way to pair up members of the types from `type` on.
template <class Visit>
void each_strategy(const SwappingProblem& problem, SwappingDesign& design, std::size_t type,
                   std::size_t first, const Visit& visit) {
  if (type == design.pairs.size()) return visit();
  each_strategy(problem, design, type + 1, 0, visit);
  const auto free = detail::unpaired(problem.types()[type].components.size(), design.pairs[type]);
  for (const std::size_t target : free) {
    for (const std::size_t spare : free) {
      if (target < first || spare == target) continue;
      design.pairs[type].push_back({spare, target});
      if (problem.allows(design.counts())) each_strategy(problem, design, type, target, visit);
      design.pairs[type].pop_back();
    }
  }
}

}  // namespace

TEST(the_two_signature_methods_agree) {
  Random random(1);
  for (std::size_t links = 2; links < 21; ++links) {
    const Network network = random_ladder(links, random);
    std::vector<std::size_t> type_of(links, 0);
    for (std::size_t link = 3; link + 2 < links; ++link) type_of[link] = random.below(3);
    SignatureOptions options{{{links - 1, 0}}, SignatureMethod::truth_table};
    if (links > 5) options.swaps.push_back({2, links - 2});
    const Signature table = survival_signature(network, type_of, options);
    options.method = SignatureMethod::bdd;
    CHECK(table.counts == survival_signature(network, type_of, options).counts);
  }
}

TEST(a_bridge_has_its_textbook_sets_and_importances) {
  const Diagram bridge = compile(Network{4, {{0, 1}, {0, 2}, {1, 2}, {1, 3}, {2, 3}}, 0, 3});
  CHECK(minimal_path_sets(bridge) == ComponentSets{{0, 3}, {1, 4}, {0, 2, 4}, {1, 2, 3}});
  CHECK(minimal_cut_sets(bridge) == ComponentSets{{0, 1}, {3, 4}, {0, 2, 4}, {1, 2, 3}});
  const Importance middle = importance(bridge, {5, Probability::of_working(0.5)})[2];
  CHECK_NEAR(middle.birnbaum, 1.0 / 8, 1e-15);
  CHECK_NEAR(middle.risk_reduction_worth, 8.0 / 7, 1e-15);
  // Of the 16 failed states, 4 + 4 - 1 hold a cut set through the middle link.
  CHECK_NEAR(fussell_vesely(bridge, {{5, Probability::of_working(0.5)}})[0][2], 7.0 / 16, 1e-15);
  std::vector<Probability> links(5, Probability::of_failing(0.1));
  links[2] = {0, 1};
  links[4] = Probability::of_failing(0.3);
  links[0] = Probability::of_failing(0.2);
  const std::vector<CutSet> likeliest = likeliest_cut_sets(bridge, links, 2);
  CHECK(likeliest.size() == 2 && likeliest[0].members == std::vector<std::size_t>{0, 4});
  CHECK_NEAR(likeliest[1].probability, 0.03, 1e-15);
}

TEST(bad_swaps_and_types_are_refused) {
  const Blocks series = Blocks::all_in_series(3);
  CHECK_THROWS(InputError, "named twice",
               survival_signature(series, {0, 0, 0}, {{{0, 1}, {1, 2}}}));
  CHECK_THROWS(InputError, "different types", survival_signature(series, {0, 1, 0}, {{{0, 1}}}));
  CHECK_THROWS(InputError, "one for each", survival_signature(series, {0}));
  SwappingData data;
  data.types = {{{0, 1}, {1, 1, 1}}};
  CHECK_THROWS(InputError, "neither a type", SwappingProblem(series, data));
  data.types.push_back({{2, 3}, {1, 1, 1}});
  CHECK_THROWS(InputError, "not a component", SwappingProblem(series, data));
}

// The local search would find these optima first, and so hide a bound that cuts one off.
TEST(the_tree_alone_finds_the_best_of_all_strategies) {
  Random random(2);
  for (std::size_t trial = 0; trial < kSwappingTrials; ++trial) {
    SwappingProblem problem = random_swapping(6 + trial % 4, random);
    const std::size_t types = problem.types().size();
    SwappingDesign design{std::vector(types, problem.data().min_reliability),
                          std::vector<Swaps>(types)};
    if (!problem.allows(design.counts())) continue;
    const Solution proved = run_search(problem, {}, [&](Tracker& tracker, Random& /*random*/) {
      tracker.evaluate(problem.point(design));
      detail::SwappingProof(problem, tracker, 1e-4, kNone).search();
    });
    double least = 1;
    double strategies = 0;
    each_strategy(problem, design, 0, 0, [&] {
      const detail::SwapBudget budget(problem, design.counts());
      const auto& counts = problem.cache().counts(problem.swaps(design), {});
      least = std::min(
          least,
          budget.polish(problem.polynomial().of(counts), budget.spend_like({}), 1e-12, {}).fails);
      ++strategies;
    });
    CHECK(strategies == number_of_strategies(problem));
    CHECK(proved.gap.value_or(1) <= 1e-4);
    CHECK(proved.score.loss <= least * (1 + 1e-9));
    CHECK(proved.loss_bound.value_or(1) <= least);
    const Solution bees = solve(problem, Abc{6, 20, 5});
    CHECK(bees.point.empty() || bees.score.loss >= proved.loss_bound.value_or(1));
  }
}

// Arbitrary coefficients are far from monotone, and have several local optima.
TEST(no_box_that_holds_a_good_point_is_excluded) {
  Random random(3);
  const Stop stop;
  for (std::size_t trial = 0; trial < 5 * kSwappingTrials; ++trial) {
    SwappingProblem problem = random_swapping(9, random);
    const std::vector<std::size_t> none(problem.types().size());
    if (!problem.allows(none)) continue;
    const detail::SwapBudget budget(problem, none);
    detail::FailureCounts counts(problem.polynomial().grid().entries);
    for (double& count : counts) count = std::exp(random.uniform(-6, 0));
    double least = kInfinity;
    std::vector<double> best;
    for (int sample = 0; sample < 300; ++sample) {
      std::vector<double> point;
      for (std::size_t k = 0; k < none.size(); ++k) {
        point.push_back(random.uniform(problem.data().min_reliability, budget.highest(k)));
      }
      const double value = problem.polynomial().value(counts, point.data());
      if (value >= least || !problem.allows(point, none)) continue;
      least = value;
      best = point;
    }
    if (best.empty()) continue;
    detail::BernsteinSearch boxes(problem.polynomial().grid(), kDefaultMemoryLimit, stop);
    const detail::TypeBox whole = detail::whole_box(budget);
    CHECK(!boxes.rules_out(budget, counts, whole, least * (1 + 1e-9)));
    const auto box =
        boxes.narrow(budget, counts, whole, least * (1 + 1e-9)).value_or(detail::TypeBox{});
    CHECK(box.size() == best.size());
    for (std::size_t k = 0; k < best.size(); ++k) {
      CHECK(box[k].lower <= best[k] && best[k] <= box[k].upper);
    }
    double found = 1;
    const auto improve = [&](std::vector<double> start) {
      const auto failure = problem.polynomial().of(counts);
      return found = std::min(found, budget.polish(failure, std::move(start), 1e-15, stop).fails);
    };
    // A few boxes at a time, as the pieces of a long proof take them.
    for (std::vector<detail::TypeBox> open{whole}; !open.empty();) {
      const detail::TypeBox next = open.back();
      open.pop_back();
      CHECK(boxes.prove(budget, counts, next, found, 1e-6, trial % 2 ? 9 : kNone, improve, &open));
    }
    CHECK(found * (1 - 1e-6) <= least);
  }
}

TEST(slices_visit_every_node_once_and_in_one_order) {
  struct Report {
    std::size_t effort = 0;
    std::vector<std::size_t> seen;
  };
  const auto visited = [](std::size_t threads) {
    std::vector<std::size_t> all;
    std::vector<std::size_t> open{1};
    const auto work = [](std::vector<std::size_t>& stack, std::size_t effort, const Stop&) {
      Report report;
      for (; !stack.empty() && report.effort < effort; report.effort += 100'000) {
        const std::size_t node = report.seen.emplace_back(stack.back());
        stack.pop_back();
        if (node < 512) stack.insert(stack.end(), {2 * node, 2 * node + 1});
      }
      return report;
    };
    for (detail::Slicer slicer(threads); !open.empty();) {
      for (const Report& report : slicer.run(open, {}, work)) {
        all.insert(all.end(), report.seen.begin(), report.seen.end());
      }
    }
    return all;
  };
  std::vector<std::size_t> nodes = visited(1);
  CHECK(nodes == visited(3));
  std::sort(nodes.begin(), nodes.end());
  CHECK(nodes.size() == 1023 && std::adjacent_find(nodes.begin(), nodes.end()) == nodes.end());
}
