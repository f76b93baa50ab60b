// A system of either form.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <variant>
#include <vector>

#include "grapopt/core/errors.hpp"
#include "grapopt/system/blocks.hpp"
#include "grapopt/system/causes.hpp"
#include "grapopt/system/network.hpp"

namespace grapopt {

inline constexpr std::size_t kMaxComponents = 5'000'000;

/// Which sets of working components keep a system up. Checked, immutable and cheap to copy.
class System {
 public:
  System(Network network, std::vector<SystemCause> causes = {}) {
    adopt(std::move(network), std::move(causes));
  }
  System(Blocks blocks, std::vector<SystemCause> causes = {}) {
    adopt(std::move(blocks), std::move(causes));
  }

  [[nodiscard]] std::size_t components() const { return components_; }
  [[nodiscard]] const std::vector<SystemCause>& causes() const { return causes_->causes; }

  /// The variables are the components and then the events: each cause, and then each hit whose
  /// chance is neither 0 nor 1. An event "fails" by occurring.
  [[nodiscard]] std::size_t variables() const { return components_ + events().size(); }
  [[nodiscard]] const std::vector<Probability>& events() const { return causes_->events; }

  /// The chances of all variables, from the components', which it checks.
  [[nodiscard]] std::vector<Probability> with_events(std::vector<Probability> components) const {
    detail::require_probabilities(components, components_);
    components.insert(components.end(), events().begin(), events().end());
    return components;
  }

  /// For the library's own algorithms.
  [[nodiscard]] const detail::Threats& threats() const { return causes_->threats; }

  /// Exactly one of these two is not null.
  [[nodiscard]] const Network* network() const { return std::get_if<Network>(form_.get()); }
  [[nodiscard]] const Blocks* blocks() const { return std::get_if<Blocks>(form_.get()); }

 private:
  template <class Form>
  void adopt(Form form, std::vector<SystemCause> causes) {
    form.validate();
    components_ = form.components();
    form_ = std::make_shared<const std::variant<Network, Blocks>>(std::move(form));
    if (components_ > kMaxComponents || (network() && network()->nodes > kMaxComponents)) {
      throw LimitError(detail::text("a system may have at most ", kMaxComponents, " components"));
    }
    causes_ = std::make_shared<const detail::CauseVariables>(std::move(causes), components_);
  }

  std::shared_ptr<const std::variant<Network, Blocks>> form_;
  std::shared_ptr<const detail::CauseVariables> causes_;
  std::size_t components_ = 0;
};

}  // namespace grapopt
