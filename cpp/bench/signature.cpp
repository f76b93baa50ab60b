// Times survival signatures beside plain enumeration.
#include "grapopt/evaluate/signature.hpp"

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "bench.hpp"

namespace {

using grapopt::Network;

std::vector<std::size_t> alternating_types(const Network& network) {
  std::vector<std::size_t> type_of;
  for (std::size_t link = 0; link < network.links.size(); ++link) type_of.push_back(link % 2);
  return type_of;
}

/// The rival: a search from the source for each state, on bit masks, with no allocation.
std::vector<std::uint64_t> scalar_signature(const Network& network) {
  using grapopt::detail::count_ones;
  const auto arcs = grapopt::detail::adjacency(network, grapopt::detail::Travel::forward);
  const std::size_t per_type = network.links.size() / 2 + 1;
  std::vector<std::uint64_t> counts(per_type * per_type);
  for (std::uint64_t state = 0; state < std::uint64_t{1} << network.links.size(); ++state) {
    std::uint64_t reached = std::uint64_t{1} << network.source;
    for (std::uint64_t done = 0; reached != done && (reached >> network.sink & 1) == 0;) {
      const std::size_t node = grapopt::detail::lowest_one(reached & ~done);
      done |= std::uint64_t{1} << node;
      for (const auto& arc : arcs[node]) reached |= (state >> arc.link & 1) << arc.head;
    }
    if ((reached >> network.sink & 1) == 0) continue;
    ++counts[count_ones(state & 0x5555555555555555) * per_type +
             count_ones(state & 0xaaaaaaaaaaaaaaaa)];
  }
  return counts;
}

double time_signature(const Network& network, const grapopt::SignatureOptions& options,
                      const std::vector<std::uint64_t>& expected = {}) {
  grapopt::Signature signature;
  const double seconds = bench::seconds(5, [&] {
    signature = grapopt::survival_signature(network, alternating_types(network), options);
  });
  if (!expected.empty() && signature.counts != expected) {
    throw std::logic_error("the signature differs from the scalar loop's");
  }
  return seconds;
}

}  // namespace

SUITE(signature) {
  using grapopt::SignatureMethod;
  Network network = bench::grid(4);
  std::vector<std::uint64_t> counts;
  const double scalar = bench::seconds(2, [&] { counts = scalar_signature(network); });
  const double table = time_signature(network, {{}, SignatureMethod::truth_table}, counts);
  const double diagram = time_signature(network, {{}, SignatureMethod::bdd}, counts);
  bench::report("4x4 grid, 24 links: scalar loop", 1e3 * scalar, "ms");
  bench::report("4x4 grid: truth table", 1e3 * table, "ms");
  bench::report("4x4 grid: truth table over scalar loop (target 100)", scalar / table, "times");
  bench::report("4x4 grid: decision diagram", 1e3 * diagram, "ms");

  network.links.insert(network.links.end(), {{0, 5}, {5, 10}, {10, 15}, {3, 6}});
  const grapopt::Swaps swaps{{6, 0}, {13, 1}, {8, 26}};
  bench::report("28 links: truth table",
                time_signature(network, {{}, SignatureMethod::truth_table}), "s");
  bench::report("28 links, 3 swaps: truth table",
                time_signature(network, {swaps, SignatureMethod::truth_table}), "s");
  bench::report("6x6 grid, 60 links: decision diagram (target 1)",
                time_signature(bench::grid(6), {}), "s");
  bench::report("6x6 grid, 3 swaps: decision diagram", time_signature(bench::grid(6), {swaps}),
                "s");
}
