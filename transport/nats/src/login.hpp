#pragma once

#include <nats/nats.h>

#include <string_view>

#include <takt/core/time.hpp>

namespace takt::detail::nats {

class Connection;

/// Gives the library the broker's TLS files and credentials. Throws if one cannot be read.
void set_up_login(const Connection& connection, natsOptions* options);

/// Tells a first connection that can never succeed from one that may the next time.
class RefusalCheck {
 public:
  explicit RefusalCheck(bool secure) : secure_{secure} {}

  /// What is wrong, or null to try again. `cause` is the library's text.
  const char* judge(natsStatus status, std::string_view cause, Duration took);

 private:
  bool secure_;
  int hang_ups_ = 0;  ///< In a row.
};

}  // namespace takt::detail::nats
