// The nodes of reduced ordered diagrams, with AND and OR on them.
// Brace, Rudell and Bryant (1990), Efficient implementation of a BDD package.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "grapopt/core/bits.hpp"
#include "grapopt/evaluate/diagram.hpp"

namespace grapopt::detail {

/// Here a `Ref` is a place in one list, in which children come first and edges may skip levels.
struct Decision {
  std::uint32_t depth;
  Ref down;
  Ref up;
};

class Decisions {
 public:
  static constexpr std::uint32_t kUnlimited = ~std::uint32_t{0};
  /// What `resume` returns if it has not finished.
  static constexpr Ref kPending = ~Ref{0};
  /// Up to here a Ref can name every slot.
  static constexpr std::uint64_t kMostBytes = std::uint64_t{1} << 35;

  explicit Decisions(std::uint32_t levels)
      : nodes_{{levels, kFails, kFails}, {levels, kWorks, kWorks}}, calls_(levels + 1) {
    index(64);
  }

  [[nodiscard]] const Decision& operator[](Ref ref) const { return nodes_[ref]; }
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }

  /// The most that it holds at once until it has `more` further nodes.
  [[nodiscard]] std::size_t bytes_with(std::size_t more) const {
    std::size_t slots = slots_.size();
    while (room(slots) <= size() + open_ + more) slots *= 2;
    const std::size_t answers =
        std::max(slots / kSlotsPerAnswer, answers_.size() * (is_crowded() ? 2 : 1));
    return slots * sizeof(Ref) + answers * sizeof(Answer) + room(slots) * sizeof(Decision);
  }

  Ref make(std::uint32_t depth, Ref down, Ref up) {
    if (down == up) return down;
    const std::uint64_t key = hash(down, up, depth);
    const auto mask = static_cast<Ref>(slots_.size() - 1);
    const Ref tag = static_cast<Ref>(key) & ~mask;
    std::size_t slot = key >> shift_;
    for (; slots_[slot] != 0; slot = (slot + 1) & mask) {
      if ((slots_[slot] & ~mask) != tag) continue;
      const Ref ref = slots_[slot] & mask;
      const Decision& node = nodes_[ref];
      if (node.down == down && node.up == up && node.depth == depth) return ref;
    }
    const auto ref = static_cast<Ref>(size());
    slots_[slot] = tag | ref;
    nodes_.push_back({depth, down, up});
    if (size() == room(slots_.size())) index(2 * slots_.size());
    return ref;
  }

  /// Starts an AND if the `dominant` terminal is kFails, or an OR if kWorks, of monotone functions.
  /// The result may be wrong where more than `failures` components have failed.
  void start(Ref dominant, Ref first, Ref second, std::uint32_t failures) {
    dominant_ = dominant;
    misses_ = 0;
    open_ = 0;
    next_ = {first, second, failures, kPending};
  }

  /// Goes on for at most `steps`, which it counts down; each makes at most one node, sooner or
  /// later. It keeps its own stack, so that it can pause and a long series cannot overflow.
  Ref resume(std::size_t& steps) {
    if (is_crowded()) {
      const std::size_t count = 2 * answers_.size();
      answers_ = std::vector<Answer>();
      answers_.resize(count);
      misses_ = 0;
    }
    const std::size_t allowed = steps;
    Ref a = next_.first;
    Ref b = next_.second;
    std::uint32_t failures = next_.failures;
    Call* call = calls_.data() + open_;
    for (;;) {
      if (a > b) std::swap(a, b);
      Ref result = a == dominant_ ? a : b;
      if (a >= kFirstNode && a != b) {
        // Only the terminal fails while all that is left works.
        result = kWorks;
        if (failures != 0) {
          // The order of the two tells an AND from an OR.
          if (dominant_ == kWorks) std::swap(a, b);
          const Answer& known = answer(a, b);
          const Decision x = nodes_[a];
          const Decision y = nodes_[b];
          result = known.result;
          if (known.first != a || known.second != b || known.failures < failures) {
            if (steps == 0) break;
            --steps;
            const std::uint32_t depth = std::min(x.depth, y.depth);
            *call = {{a, b, failures, kPending},
                     depth,
                     x.depth == depth ? x.up : a,
                     y.depth == depth ? y.up : b};
            prefetch(&nodes_[call->first_up]);
            prefetch(&nodes_[call->second_up]);
            ++call;
            if (x.depth == depth) a = x.down;
            if (y.depth == depth) b = y.down;
            if (failures != kUnlimited) --failures;
            continue;
          }
        }
      }
      for (; call != calls_.data() && call[-1].asked.result != kPending; --call) {
        Answer& asked = call[-1].asked;
        asked.result = result = make(call[-1].depth, asked.result, result);
        answer(asked.first, asked.second) = asked;
      }
      if (call == calls_.data()) {
        open_ = misses_ = 0;
        return result;
      }
      call[-1].asked.result = result;
      a = call[-1].first_up;
      b = call[-1].second_up;
      failures = call[-1].asked.failures;
    }
    open_ = static_cast<std::size_t>(call - calls_.data());
    misses_ += allowed;
    next_ = {a, b, failures, kPending};
    return kPending;
  }

  /// Drops the nodes that no root leads to, and renames the roots. It ends what was started.
  void collect(std::vector<Ref>& roots) {
    compact(roots);
    open_ = misses_ = 0;
    std::size_t slots = 64;
    while (room(slots) <= 2 * size() && slots < slots_.size()) slots *= 2;
    if (slots < slots_.size()) nodes_.shrink_to_fit();
    index(slots);
  }

  /// The nodes that `root` leads to, and the terminals. Nothing else may be called afterwards.
  std::vector<Decision> release(Ref& root) {
    std::vector<Ref> roots{root};
    compact(roots);
    root = roots[0];
    nodes_.shrink_to_fit();
    return std::move(nodes_);
  }

 private:
  static constexpr std::size_t kSlotsPerAnswer = 4;

  struct Answer {
    Ref first, second;
    std::uint32_t failures;
    Ref result;
  };

  struct Call {
    Answer asked;  ///< Its result is that of the down branch, until both are known.
    std::uint32_t depth;
    Ref first_up, second_up;
  };

  static std::size_t room(std::size_t slots) { return slots / 8 * 5; }

  static std::uint64_t hash(Ref a, Ref b, std::uint32_t c) {
    const std::uint64_t key = ((std::uint64_t{a} << 32 | b) + c * 0x2545F4914F6CDD1DU);
    return (key ^ key >> 29) * 0x9E3779B97F4A7C15U;
  }

  /// Nodes that are made together are asked about together, so `b` is left unscattered.
  Answer& answer(Ref a, Ref b) {
    return answers_[((hash(a, 0, 0) >> 32) + b) & (answers_.size() - 1)];
  }

  /// An operation that forgets its own answers repeats work, which can take exponential time.
  [[nodiscard]] bool is_crowded() const { return misses_ > answers_.size(); }

  void compact(std::vector<Ref>& roots) {
    answers_ = std::vector<Answer>();
    std::vector<Ref>& names = slots_;
    std::fill_n(names.begin(), size(), 0);
    for (const Ref root : roots) names[root] = 1;
    for (std::size_t ref = size(); ref-- > kFirstNode;) {
      if (names[ref] != 0) names[nodes_[ref].down] = names[nodes_[ref].up] = 1;
    }
    names[kFails] = kFails;
    names[kWorks] = kWorks;
    Ref kept = kFirstNode;
    for (std::size_t ref = kFirstNode; ref < size(); ++ref) {
      if (names[ref] == 0) continue;
      const Decision node = nodes_[ref];
      nodes_[kept] = {node.depth, names[node.down], names[node.up]};
      names[ref] = kept++;
    }
    nodes_.resize(kept);
    for (Ref& root : roots) root = names[root];
  }

  /// The old tables go first, so that growing takes no more memory than the result.
  void index(std::size_t slots) {
    const std::size_t answers = std::max(answers_.size(), slots / kSlotsPerAnswer);
    slots_ = std::vector<Ref>();
    answers_ = std::vector<Answer>();
    nodes_.reserve(room(slots));
    slots_.resize(slots);
    answers_.resize(answers);
    shift_ = 64 - lowest_one(slots);
    const auto mask = static_cast<Ref>(slots - 1);
    const auto key_of = [&](std::size_t ref) {
      return hash(nodes_[ref].down, nodes_[ref].up, nodes_[ref].depth);
    };
    for (Ref ref = kFirstNode; ref < size(); ++ref) {
      if (ref + 16 < size()) prefetch(&slots_[key_of(ref + 16) >> shift_]);
      const std::uint64_t key = key_of(ref);
      std::size_t slot = key >> shift_;
      while (slots_[slot] != 0) slot = (slot + 1) & mask;
      slots_[slot] = (static_cast<Ref>(key) & ~mask) | ref;
    }
  }

  std::vector<Decision> nodes_;
  /// The unique table. The bits that a Ref leaves free hold part of the hash, to spare look-ups.
  std::vector<Ref> slots_;
  std::size_t shift_ = 0;
  /// The computed table, in which a new answer replaces an old one.
  std::vector<Answer> answers_;
  std::vector<Call> calls_;
  std::size_t open_ = 0;
  std::size_t misses_ = 0;  ///< In the operation under way, since the computed table was doubled.
  Answer next_{};
  Ref dominant_ = kFails;
};

}  // namespace grapopt::detail
