#pragma once

#include <stdexcept>

namespace takt::detail::gateway {

/// Why a connection cannot go on. It never ends more than that connection.
class LinkError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace takt::detail::gateway
