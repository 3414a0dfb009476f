#pragma once

#include <functional>
#include <string>

#include <takt/core/retry.hpp>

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
