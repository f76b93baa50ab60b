// A system of either form.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <variant>

#include "grapopt/core/errors.hpp"
#include "grapopt/system/blocks.hpp"
#include "grapopt/system/network.hpp"

namespace grapopt {

inline constexpr std::size_t kMaxComponents = 5'000'000;

/// Which sets of working components keep a system up. Checked, immutable and cheap to copy.
class System {
 public:
  System(Network network) { adopt(std::move(network)); }
  System(Blocks blocks) { adopt(std::move(blocks)); }

  [[nodiscard]] std::size_t components() const { return components_; }

  /// Exactly one of these two is not null.
  [[nodiscard]] const Network* network() const { return std::get_if<Network>(form_.get()); }
  [[nodiscard]] const Blocks* blocks() const { return std::get_if<Blocks>(form_.get()); }

 private:
  template <class Form>
  void adopt(Form form) {
    form.validate();
    components_ = form.components();
    form_ = std::make_shared<const std::variant<Network, Blocks>>(std::move(form));
    if (components_ > kMaxComponents || (network() && network()->nodes > kMaxComponents)) {
      throw LimitError(detail::text("a system may have at most ", kMaxComponents, " components"));
    }
  }

  std::shared_ptr<const std::variant<Network, Blocks>> form_;
  std::size_t components_ = 0;
};

}  // namespace grapopt
