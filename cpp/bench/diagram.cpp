// Times compiling and evaluating decision diagrams.
#include <cstddef>
#include <string>
#include <vector>

#include "bench.hpp"
#include "grapopt/evaluate/bat.hpp"
#include "grapopt/evaluate/compile.hpp"

namespace {

using grapopt::detail::text;

grapopt::Network complete_graph(std::size_t nodes) {
  grapopt::Network network{nodes, {}, 0, nodes - 1, grapopt::Fails::links};
  for (std::size_t from = 0; from < nodes; ++from) {
    for (std::size_t to = from + 1; to < nodes; ++to) network.links.push_back({from, to, false});
  }
  return network;
}

void time_diagram(const std::string& name, const grapopt::System& system) {
  grapopt::Diagram diagram = compile(grapopt::Blocks::all_in_series(1));
  const double build =
      bench::seconds(3, [&] { diagram = compile(system, {grapopt::kDefaultMemoryLimit, false}); });
  const std::vector components(system.components(), grapopt::Probability::of_working(0.9));
  double fails = 0;
  const double evaluate = bench::seconds(9, [&] { fails = diagram.evaluate(components).fails; });
  const double slopes = bench::seconds(5, [&] { (void)diagram.birnbaum(components); });
  bench::report(text(name, ", build ", diagram.nodes(), " nodes"), 1e3 * build, "ms");
  bench::report(text(name, ", evaluate: ", fails), 1e3 * evaluate, "ms");
  bench::report(name + ", all importances", 1e3 * slopes, "ms");
}

}  // namespace

SUITE(diagram) {
  time_diagram("8x8 grid", bench::grid(8));
  time_diagram("10x10 grid", bench::grid(10));
  time_diagram("K12", complete_graph(12));
  const double listing = bench::seconds(1, [] { (void)grapopt::Bat(bench::grid(4)); });
  bench::report("4x4 grid, BAT over 2^24 states", 1e3 * listing, "ms");
}
