#pragma once

#include <takt/message/detail/macros.hpp>
#include <takt/message/detail/type_lookup.hpp>

/// Makes a struct a message type: TAKT_MESSAGE(Imu, "arm.Imu", gyro, accel);
///
/// The name is the one that system files use. The fields give the type its schema, by which it is
/// checked, printed and recorded. Write it after the struct, in its namespace or the global one.
// clang-format off
#define TAKT_MESSAGE(Type, name, ...)                                                             \
  _Pragma("GCC diagnostic push")                                                                  \
  _Pragma("GCC diagnostic ignored \"-Winvalid-offsetof\"")                                        \
  _Pragma("GCC visibility push(hidden)")                                                          \
  inline ::takt::detail::Layout takt_message_layout(::takt::detail::MessageTag<Type>) {           \
    using TaktMessage = Type;                                                                     \
    return ::takt::detail::struct_layout(name, sizeof(TaktMessage),                               \
                                         {TAKT_DETAIL_FIELDS(__VA_ARGS__)},                       \
                                         ::takt::detail::default_constructor<TaktMessage>());     \
  }                                                                                               \
  _Pragma("GCC visibility pop")                                                                   \
  _Pragma("GCC diagnostic pop")                                                                   \
  [[maybe_unused]] static const ::takt::detail::MessageType& TAKT_DETAIL_JOIN(                    \
      takt_message_, __COUNTER__) = ::takt::detail::message_type<Type>()
// clang-format on
