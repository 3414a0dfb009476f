#pragma once

#include <functional>
#include <string>
#include <type_traits>

#include <takt/core/retry.hpp>
#include <takt/runtime/component.hpp>

namespace takt::detail {

template <class Strategy>
concept Sleeps = Strategy::sleeps;

/// A retry strategy whose type the system file chooses. Each input has its own copy.
struct AnyRetry {
  template <class Strategy>
  static AnyRetry of(Strategy strategy) {
    return {limit_of(strategy), is_signalled(strategy), Sleeps<Strategy>, strategy};
  }

  bool operator()(const Attempt& attempt) const { return pause(attempt); }

  Duration limit{0};
  bool signalled = false;
  bool sleeps = false;
  std::function<bool(const Attempt&)> pause;
};

bool register_retry(std::string name, AnyRetry strategy);

}  // namespace takt::detail

/// Gives a retry strategy a name for system files: TAKT_RETRY(Patient, "patient");
#define TAKT_RETRY(Strategy, name)                                                \
  [[maybe_unused]] static const bool TAKT_DETAIL_JOIN(takt_retry_, __COUNTER__) = \
      ::takt::detail::register_retry(                                             \
          name, ::takt::detail::AnyRetry::of(std::type_identity_t<Strategy>{}))
