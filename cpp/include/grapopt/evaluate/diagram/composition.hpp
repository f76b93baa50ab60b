// The diagram of a block diagram in one order, composed gate by gate and a little at a time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/evaluate/diagram/decisions.hpp"
#include "grapopt/system/blocks.hpp"

namespace grapopt::detail {

class Composition {
 public:
  Composition(const Blocks& blocks, std::vector<std::size_t> order, std::size_t max_failures)
      : blocks_(&blocks),
        order_(std::move(order)),
        failures_(max_failures < order_.size() ? static_cast<std::uint32_t>(max_failures)
                                               : Decisions::kUnlimited),
        decisions_(static_cast<std::uint32_t>(order_.size())),
        values_(order_.size()),
        last_user_(order_.size() + blocks.gates().size()) {
    for (std::uint32_t depth = 0; depth < order_.size(); ++depth) {
      values_[order_[depth]] = decisions_.make(depth, kFails, kWorks);
    }
    for (std::size_t gate = 0; gate < blocks.gates().size(); ++gate) {
      for (const std::size_t input : blocks.gates()[gate].inputs) last_user_[input] = gate;
    }
  }

  [[nodiscard]] const std::vector<std::size_t>& order() const { return order_; }
  [[nodiscard]] const Decisions& decisions() const { return decisions_; }

  /// How many ANDs and ORs are done. Every order needs the same number.
  [[nodiscard]] std::size_t progress() const { return progress_; }

  /// Works for at most `steps`, and returns whether the diagram is complete.
  bool advance(std::size_t steps) {
    while (gate_ < blocks_->gates().size()) {
      if (plan_.empty()) open_gate();
      for (; done_ < plan_.size(); ++done_, ++progress_) {
        if (steps == 0) return false;
        const Operation& next = plan_[done_];
        if (!is_started_) {
          decisions_.start(next.dominant, work_[next.first], work_[next.second], failures_);
        }
        const Ref result = decisions_.resume(steps);
        is_started_ = result == Decisions::kPending;
        if (is_started_) return false;
        if (steps != 0) --steps;
        work_[next.result] = result;
      }
      if (!plan_more()) close_gate();
    }
    return true;
  }

  /// Frees the nodes that no gate still needs.
  void collect() {
    for (std::size_t part = 0; part < values_.size(); ++part) {
      if (last_user_[part] < gate_) values_[part] = kFails;
    }
    const auto parts = static_cast<std::ptrdiff_t>(values_.size());
    values_.insert(values_.end(), work_.begin(), work_.end());
    decisions_.collect(values_);
    work_.assign(values_.begin() + parts, values_.end());
    values_.erase(values_.begin() + parts, values_.end());
    is_started_ = false;
  }

  /// Once it is complete.
  std::vector<Decision> release(Ref& root) {
    root = values_.back();
    return decisions_.release(root);
  }

 private:
  /// On places in `work_`.
  struct Operation {
    Ref dominant;
    std::size_t first, second, result;
  };

  [[nodiscard]] const Gate& gate() const { return blocks_->gates()[gate_]; }
  [[nodiscard]] bool is_vote() const {
    return gate().needed != 1 && gate().needed != gate().inputs.size();
  }

  /// Ties are settled further down, so that inputs which begin alike come side by side.
  [[nodiscard]] bool is_deeper(Ref a, Ref b) const {
    const auto below = [&](Ref ref) {
      const Decision& node = decisions_[ref];
      return node.down < kFirstNode ? node.up : node.down;
    };
    while (a != b && a >= kFirstNode && decisions_[a].depth == decisions_[b].depth) {
      a = below(a);
      b = below(b);
    }
    return decisions_[a].depth > decisions_[b].depth;
  }

  /// Deepest inputs first, so that each operation mostly adds nodes above what is built.
  void open_gate() {
    work_.clear();
    for (const std::size_t input : gate().inputs) work_.push_back(values_[input]);
    std::stable_sort(work_.begin(), work_.end(), [&](Ref a, Ref b) { return is_deeper(a, b); });
    if (is_vote()) {
      // After the inputs come a spare place, and then whether at least 0, 1, ... of them work.
      work_.resize(work_.size() + gate().needed + 2, kFails);
      work_[gate().inputs.size() + 1] = kWorks;
    }
    round_ = 0;
  }

  /// A vote takes one more input in each round, and other gates join their inputs in pairs.
  bool plan_more() {
    plan_.clear();
    done_ = 0;
    const std::size_t count = gate().inputs.size();
    const std::size_t needed = gate().needed;
    if (is_vote()) {
      const std::size_t taken = ++round_;
      if (taken > count) return false;
      for (std::size_t k = std::min(needed, taken); k > 0 && k + count >= needed + taken; --k) {
        plan_.push_back({kFails, taken - 1, count + k, count});
        plan_.push_back({kWorks, count, count + k + 1, count + k + 1});
      }
    } else {
      const std::size_t gap = std::size_t{1} << round_++;
      for (std::size_t i = 0; i + gap < count; i += 2 * gap) {
        plan_.push_back({needed == 1 ? kWorks : kFails, i, i + gap, i});
      }
    }
    return !plan_.empty();
  }

  void close_gate() {
    values_.push_back(is_vote() ? work_.back() : work_.front());
    ++gate_;
  }

  const Blocks* blocks_;
  std::vector<std::size_t> order_;
  std::uint32_t failures_;
  Decisions decisions_;
  std::vector<Ref> values_;  ///< Of the components, and of the gates so far.
  std::vector<std::size_t> last_user_;
  std::size_t gate_ = 0;
  std::vector<Ref> work_;
  std::size_t round_ = 0;
  std::vector<Operation> plan_;
  std::size_t done_ = 0;
  bool is_started_ = false;
  std::size_t progress_ = 0;
};

}  // namespace grapopt::detail
