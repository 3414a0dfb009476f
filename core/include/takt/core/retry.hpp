#pragma once

// What a consumer does between two attempts to receive. A strategy is a type with
//
//   bool operator()(const takt::Attempt&);   // pause somehow; return false to give up
//   takt::Duration limit;                    // optional; retry::default_limit if absent
//   static constexpr bool sleeps = true;     // if it gives up the processor for a time
//
// A receive without a timeout retries only `empty_producer_inserting`, for at most `limit`. With a
// timeout it retries `empty` too.

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <thread>

#include <takt/core/detail/atomics.hpp>
#include <takt/core/status.hpp>
#include <takt/core/time.hpp>

namespace takt {

/// An attempt to receive that found no message.
struct Attempt {
  Status status = Status::empty;
  std::uint64_t number = 0;  ///< The first is 0.
  Duration waited{0};
  Duration remaining{0};  ///< Do not pause for longer.
  bool has_timeout = false;
};

namespace retry {

/// Longer than an insertion that is not interrupted.
inline constexpr Duration default_limit = std::chrono::microseconds{2};

/// Looks again at once. For a producer on another core.
struct Spin {
  Duration limit = default_limit;

  bool operator()(const Attempt& /*attempt*/) const {
    detail::pause();
    return true;
  }
};

/// Spins for `limit`. With a timeout it then sleeps until a producer signals.
struct Notify : Spin {
  static constexpr bool signalled = true;
};

/// Lets another thread run first. For a producer on the same core.
struct Yield {
  Duration limit = std::chrono::microseconds{100};

  bool operator()(const Attempt& /*attempt*/) const {
    std::this_thread::yield();
    return true;
  }
};

/// Sleeps for `interval`.
struct Sleep {
  static constexpr bool sleeps = true;
  Duration limit = std::chrono::microseconds{100};
  Duration interval = std::chrono::microseconds{100};

  bool operator()(const Attempt& attempt) const {
    std::this_thread::sleep_for(std::min(interval, attempt.remaining));
    return true;
  }
};

/// Spins, then yields, then sleeps for as long as it has waited, up to `longest`.
struct Backoff {
  static constexpr bool sleeps = true;
  Duration limit = std::chrono::microseconds{100};
  Duration longest = std::chrono::milliseconds{1};

  bool operator()(const Attempt& attempt) const {
    if (attempt.waited < default_limit) {
      return Spin{}(attempt);
    }
    if (attempt.waited < 10 * default_limit) {
      return Yield{}(attempt);
    }
    return Sleep{.interval = std::min(attempt.waited, longest)}(attempt);
  }
};

/// Returns at once. Given a timeout, it backs off.
struct None {
  static constexpr Duration limit{0};

  bool operator()(const Attempt& attempt) const { return Backoff{}(attempt); }
};

}  // namespace retry

namespace detail {

template <class Retry>
constexpr Duration limit_of(const Retry& strategy) {
  if constexpr (requires { strategy.limit; }) {
    return strategy.limit;
  } else {
    return retry::default_limit;
  }
}

template <class Retry>
constexpr bool is_signalled(const Retry& strategy) {
  if constexpr (requires { strategy.signalled; }) {
    return strategy.signalled;
  } else {
    return false;
  }
}

/// Retries `attempt()` while the producer is inserting, for at most the strategy's limit.
template <class Retry, class Try>
[[gnu::noinline]] Status retry_insertion(Retry& strategy, Try attempt) {
  const Duration limit = limit_of(strategy);
  const Time start = Clock{}.now();
  Attempt state{.status = Status::empty_producer_inserting, .remaining = limit};
  while (state.remaining > Duration::zero() && strategy(state)) {
    state.status = attempt();
    if (state.status != Status::empty_producer_inserting) {
      break;
    }
    ++state.number;
    state.waited = Clock{}.now() - start;
    state.remaining = limit - state.waited;
  }
  return state.status;
}

template <class Retry, class Try>
Status try_receive(Retry& strategy, Try attempt) {
  const Status status = attempt();
  if (status == Status::empty_producer_inserting && limit_of(strategy) > Duration::zero()) {
    return retry_insertion(strategy, attempt);
  }
  return status;
}

/// Repeats `attempt()` while `again(status)`, for at most `timeout`. Where the strategy is
/// signalled, `sleep(deadline)` takes over after its limit.
template <class Retry, class Try, class Again, class Sleep>
Status retry_for(Duration timeout, Retry& strategy, Try attempt, Again again, Sleep sleep) {
  Attempt state{.status = attempt(), .has_timeout = true};
  if (!again(state.status)) {
    return state.status;
  }
  const Time start = Clock{}.now();
  for (state.remaining = timeout; state.remaining > Duration::zero(); ++state.number) {
    if (is_signalled(strategy) && state.waited >= limit_of(strategy)) {
      sleep(after(start, timeout));
    } else if (!strategy(state)) {
      break;
    }
    state.status = attempt();
    if (!again(state.status)) {
      return state.status;
    }
    state.waited = Clock{}.now() - start;
    state.remaining = timeout - state.waited;
  }
  return Status::timed_out;
}

}  // namespace detail
}  // namespace takt
