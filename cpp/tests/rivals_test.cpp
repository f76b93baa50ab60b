// What every rival heuristic must do.
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "check.hpp"
#include "grapopt/heuristic/ba_or.hpp"
#include "grapopt/heuristic/dba.hpp"
#include "grapopt/heuristic/eda.hpp"
#include "grapopt/heuristic/hso.hpp"
#include "grapopt/heuristic/nba.hpp"
#include "grapopt/heuristic/random_search.hpp"
#include "grapopt/heuristic/tmba.hpp"
#include "grapopt/heuristic/wba.hpp"

using namespace grapopt;

namespace {

/// The squared distance to (3, 3, ...). It refuses any point outside its space.
class CheckedBowl final : public Objective {
 public:
  explicit CheckedBowl(bool mixed) {
    for (std::size_t i = 0; i < 6; ++i) space_.variables.push_back({-2, 9, !mixed || i % 2 == 0});
    space_.variables.push_back({3, 3, true});
  }

  [[nodiscard]] const Space& space() const override { return space_; }

  Score score(const Point& point, const Stop& /*stop*/) override {
    Point allowed = point;
    space_.snap(allowed);
    CHECK(allowed == point);
    ++calls;
    double sum = 0;
    for (const double value : point) sum += (value - 3) * (value - 3);
    return Score::minimizing(sum);
  }

  std::uint64_t calls = 0;

 private:
  Space space_;
};

template <class Method>
void check_contract(Method method, bool mixed) {
  for (const std::uint64_t budget : {1U, 51U, 1234U}) {
    CheckedBowl bowl(mixed);
    RunOptions options;
    options.max_evaluations = budget;
    const Solution solution = solve(bowl, method, options);
    CHECK(bowl.calls == budget && solution.evaluations == budget);
    CHECK(solve(bowl, method, options).point == solution.point);
  }
}

template <class... Methods>
void check_contracts(bool mixed) {
  (check_contract(Methods{}, mixed), ...);
}

}  // namespace

TEST(rivals_stay_in_the_space_and_spend_the_budget_exactly) {
  check_contracts<Wba, Dba, BaOr, Eda, DiscreteSso, Hso, Nba, Tmba, RandomSearch>(false);
  check_contracts<Wba, Dba, BaOr, DiscreteSso, Hso, Nba, Tmba, RandomSearch>(true);
}

TEST(rivals_refuse_bad_parameters) {
  CheckedBowl bowl(true);
  CHECK_THROWS(InputError, "whole numbers", solve(bowl, Eda{}));
  Hso hso;
  hso.cg = 0.9;
  CHECK_THROWS(InputError, "cg", solve(bowl, hso));
  Dba dba;
  dba.population = 1;
  CHECK_THROWS(InputError, "population", solve(bowl, dba));
  Wba wba;
  wba.min_frequency = 2;
  CHECK_THROWS(InputError, "min_frequency", solve(bowl, wba));
}

TEST(sso_that_only_copies_the_best_never_improves_on_its_start) {
  CheckedBowl bowl(false);
  DiscreteSso sso;
  sso.cg = sso.cp = sso.cw = 1;
  CHECK(solve(bowl, sso).history.back().evaluations <= sso.population);
}

TEST(random_rounding_is_unbiased) {
  Random random(1);
  double sum = 0;
  for (int i = 0; i < 100000; ++i) sum += detail::round_at_random({-5, 5, true}, -1.3, random);
  CHECK_NEAR(sum / 100000, -1.3, 0.006);
}

TEST(the_time_factor_falls_to_zero) {
  CHECK_NEAR(Tmba::time_factor(0), 1 - std::exp(-1.0), 1e-15);
  CHECK_NEAR(Tmba::time_factor(0.1), 0.17692, 1e-5);
  CHECK(Tmba::time_factor(1) == 0);
}

TEST(the_distribution_model_reproduces_the_example_of_xu_and_pi) {
  const Space space{std::vector<Variable>(5, {0, 2, true}), {}, {}};
  const detail::Population population = {
      {{0, 2, 0, 1, 1}, 4}, {{1, 1, 1, 0, 1}, 4}, {{0, 0, 0, 1, 2}, 3}, {{2, 2, 1, 1, 1}, 7},
      {{1, 2, 1, 0, 0}, 4}, {{0, 1, 1, 0, 0}, 2}, {{2, 1, 0, 0, 2}, 5}, {{1, 1, 1, 1, 2}, 6},
      {{1, 0, 0, 0, 1}, 2}, {{1, 1, 2, 0, 2}, 6}};
  const std::vector<std::vector<double>> published = {{0.345, 0.23, 0.435, 0.59, 0.205},
                                                      {0.475, 0.475, 0.475, 0.41, 0.41},
                                                      {0.18, 0.295, 0.09, 0, 0.385}};
  detail::DistributionModel model(space, population);
  model.learn(population, 0.4, 0.1);
  for (std::size_t value = 0; value < 3; ++value) {
    for (std::size_t d = 0; d < 5; ++d)
      CHECK_NEAR(model.shares(d)[value], published[value][d], 1e-12);
  }
}
