// Finds the cuts that a fractional choice of mixes breaks.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "grapopt/exact/redundancy/cover/divergence.hpp"
#include "grapopt/exact/redundancy/cover/packing.hpp"
#include "grapopt/exact/redundancy/cover/programme.hpp"
#include "grapopt/exact/redundancy/cover/rounding.hpp"
#include "grapopt/system/system.hpp"

namespace grapopt::detail {

class Separator {
 public:
  /// `graph` may be null, and may understate the unreliability.
  Separator(const System& system, const Graph* graph, std::uint64_t seed) : random_(seed) {
    if (system.network() != nullptr) packing_ = std::make_unique<CutPacking>(*system.network());
    if (graph != nullptr) divergence_ = std::make_unique<DivergenceCuts>(*graph);
  }

  double take_work() { return std::exchange(work_, 0) + (packing_ ? packing_->take_work() : 0); }

  /// Adds cuts that `choice` breaks, sought at `point`. Returns how many.
  std::size_t add_cuts(Programme& programme, const Columns& columns,
                       const std::vector<double>& choice, const std::vector<double>& point,
                       bool is_thorough) {
    double level = 0;  // The ln Q that the point allows itself.
    for (std::size_t j = columns.first[columns.variables()]; j < columns.size(); ++j) {
      if (point[j] > 0) level -= point[j] * std::min(columns.log_down[j], 700.0);
    }
    std::vector<double> strengths(columns.variables());
    for (std::size_t j = 0; j < columns.first[columns.variables()]; ++j) {
      if (point[j] > 0)
        strengths[columns.group[j]] += point[j] * std::min(columns.log_down[j], 2 - level);
    }
    cuts_.clear();
    const auto consider = [&](std::shared_ptr<const Inequality> inequality) {
      work_ += 100 * static_cast<double>(inequality->terms.size());
      const auto cut = cut_of(std::move(inequality), columns, programme.allowed());
      const double shortfall = cut ? cut->shortfall(choice) : 0;
      if (!cut || shortfall < 1e-5 || shortfall * cut->scale < 1e-6) return;
      double squares = 1e-9;
      for (const Cut::Entry& entry : cut->entries) squares += entry.weight * entry.weight;
      cuts_.emplace_back(shortfall / std::sqrt(squares), cut);
    };
    std::shared_ptr<const Inequality> weakest;
    if (packing_) {
      std::vector<CutPacking::Found> found = packings(strengths, level - 1, is_thorough);
      if (!found.empty()) weakest = found[random_.below(found.size())].inequality;
      for (std::size_t i = 0; i < found.size() && i < (is_thorough ? 30U : 5U); ++i) {
        consider(found[i].inequality);
        if (const auto stronger = rounded(found[i].cuts, columns, point, work_)) consider(stronger);
      }
    }
    const std::size_t packed = cuts_.size();
    // A pass over a large diagram waits until the cheap cuts are few.
    if (divergence_ &&
        (packed <= 2 || (divergence_->step_work() < 1e5 && is_thorough) || random_.chance(0.1))) {
      const auto steps = static_cast<std::size_t>(is_thorough ? 5 : 2);
      const auto starts = references(programme, columns, point, strengths, weakest.get());
      for (auto& inequality : divergence_->find(columns, point, starts, steps))
        consider(std::move(inequality));
      work_ += static_cast<double>(steps) * divergence_->step_work();
    }
    std::stable_sort(cuts_.begin(), cuts_.end(),
                     [](const auto& a, const auto& b) { return a.first > b.first; });
    std::size_t added = 0;
    for (std::size_t i = 0; i < cuts_.size() && added < (is_thorough ? 20U : 10U); ++i) {
      if (i > 0 && cuts_[i].first > cuts_[i - 1].first * (1 - 1e-4)) continue;  // Likely its twin.
      programme.add(cuts_[i].second);
      ++added;
    }
    return added;
  }

 private:
  std::vector<CutPacking::Found> packings(std::vector<double> strengths, double level,
                                          bool is_thorough) {
    // A little strength on every link favours cuts of few links.
    const double creep = 0.02 * random_.uniform();
    for (double& strength : strengths) strength += creep;
    std::vector<CutPacking::Found> found;
    const std::size_t first = random_.below(packing_->sinks());
    for (std::size_t i = 0; i < std::min<std::size_t>(packing_->sinks(), is_thorough ? 30 : 3);
         ++i) {
      packing_->find((first + i) % packing_->sinks(), strengths, level, found);
    }
    std::stable_sort(found.begin(), found.end(),
                     [](const auto& a, const auto& b) { return a.level > b.level; });
    return found;
  }

  /// The point itself, the point with noise, a tight cut, and a weak cut of the network or another.
  std::vector<DivergenceCuts::Figures> references(const Programme& programme,
                                                  const Columns& columns,
                                                  const std::vector<double>& point,
                                                  const std::vector<double>& strengths,
                                                  const Inequality* weakest) {
    std::vector<DivergenceCuts::Figures> starts(columns.variables());
    const double noise = random_.uniform(0, 3);
    for (std::size_t i = 0; i < starts.size(); ++i) {
      starts[i].fill(std::exp(-strengths[i]));
      starts[i][1] *= std::exp(-noise * random_.uniform());
    }
    const auto tight = programme.tight_cuts();
    for (std::size_t lane = 2; lane < DivergenceCuts::kLanes; ++lane) {
      const Inequality* model = lane == 3 && random_.chance(0.5) ? weakest : nullptr;
      if (model == nullptr && !tight.empty())
        model = tight[random_.below(tight.size())].first->source.get();
      if (model == nullptr) continue;
      std::vector<double> shares(starts.size());
      const bool is_packing = model->kind != Inequality::Kind::divergence;
      for (const auto& term : model->terms)
        shares[term.variable] = is_packing ? std::min(3 * term.share, 0.99) : term.share;
      for (std::size_t i = 0; i < starts.size(); ++i) {
        starts[i][lane] =
            DivergenceCuts::reference_for(columns, point, i, std::max(shares[i], 1e-3));
      }
    }
    return starts;
  }

  Random random_;
  std::unique_ptr<CutPacking> packing_;
  std::unique_ptr<DivergenceCuts> divergence_;
  std::vector<std::pair<double, std::shared_ptr<const Cut>>> cuts_;
  double work_ = 0;
};

}  // namespace grapopt::detail
