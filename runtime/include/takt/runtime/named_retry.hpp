#pragma once

#include <type_traits>

#include <takt/message/detail/macros.hpp>
#include <takt/runtime/detail/any_retry.hpp>

/// Gives a retry strategy a name for system files: TAKT_RETRY(Patient, "patient");
#define TAKT_RETRY(Strategy, name)                                                \
  [[maybe_unused]] static const bool TAKT_DETAIL_JOIN(takt_retry_, __COUNTER__) = \
      ::takt::detail::register_retry(                                             \
          name, ::takt::detail::AnyRetry::of(std::type_identity_t<Strategy>{}))
