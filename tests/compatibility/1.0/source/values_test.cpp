// The enumerations and plain values of takt::core.

#include <gtest/gtest.h>

#include <chrono>
#include <type_traits>

#include <takt/core/channel_options.hpp>
#include <takt/core/consumer_set.hpp>
#include <takt/core/counts.hpp>
#include <takt/core/flexible_ring_buffer.hpp>
#include <takt/core/message_info.hpp>
#include <takt/core/policies.hpp>
#include <takt/core/retry.hpp>
#include <takt/core/status.hpp>
#include <takt/core/time.hpp>

#include "expectations.hpp"

namespace {

using namespace std::chrono_literals;
using namespace takt;

static_assert(numbered(Status::ok, Status::full, Status::full_consumer_reading, Status::empty,
                       Status::empty_producer_inserting, Status::unchanged, Status::closed,
                       Status::too_large, Status::timed_out));
static_assert(numbered(ChannelKind::events, ChannelKind::state, ChannelKind::blocking));
static_assert(numbered(Delivery::broadcast, Delivery::unicast, Delivery::multicast,
                       Delivery::anycast));
static_assert(numbered(Order::round_robin, Order::timestamp));
static_assert(numbered(WhenFull::reject, WhenFull::wait, WhenFull::overwrite, WhenFull::clear));
static_assert(numbered(Realtime::both, Realtime::writer, Realtime::reader));
static_assert(numbered(OnRestart::resume, OnRestart::discard));
static_assert(numbered(InstanceId::none));

static_assert(is_full(Status::full) && is_full(Status::full_consumer_reading));
static_assert(is_empty(Status::empty) && is_empty(Status::empty_producer_inserting));
static_assert(!is_full(Status::ok) && !is_empty(Status::closed));
static_assert(is_lossy(WhenFull::overwrite) && is_lossy(WhenFull::clear));
static_assert(!is_lossy(WhenFull::wait));

static_assert(std::is_same_v<Duration, std::chrono::nanoseconds>);
static_assert(Time{}.count() == 0 && Time{5}.count() == 5 && Time{2us}.count() == 2000);
static_assert(Time{Time{1} + 1ns} == Time{2} && Time{3} - Time{1} == 2ns);
static_assert(Time::min() < Time{} && Time{} < Time::max());
static_assert(std::is_convertible_v<std::chrono::steady_clock::time_point, Time>);

TEST(Status, HasItsName) {
  std::string names;
  for (int status = 0; status <= static_cast<int>(Status::timed_out); ++status) {
    names.append(to_string(static_cast<Status>(status))).append(" ");
  }
  EXPECT_EQ(names,
            "ok full full_consumer_reading empty empty_producer_inserting unchanged closed "
            "too_large timed_out ");
}

TEST(Aggregates, KeepTheirMembersInOrder) {
  const std::vector<std::optional<WhenFull>> policies{WhenFull::clear};
  EXPECT_MEMBERS(ChannelOptions, (producers, 2U), (consumers, 3U), (kind, ChannelKind::state),
                 (delivery, Delivery::anycast), (order, Order::timestamp), (reorder_window, 1ms),
                 (capacity, 4U), (prefetch, 5U), (max_size, 6U), (buffer_size, 7U),
                 (when_full, WhenFull::wait), (consumer_when_full, policies),
                 (realtime, Realtime::reader), (release_after, 2ms), (expire_after, 3ms),
                 (timed, true));
  EXPECT_MEMBERS(Counts, (sent, 1U), (received, 2U), (rejected, 3U), (dropped, 4U), (queued, 5U),
                 (expired, 6U), (corrupt, 7U), (late, 8U), (high_water, 9U));
  EXPECT_MEMBERS(FlexibleRingOptions, (buffer_size, 1U), (max_size, 2U), (capacity, 3U),
                 (on_restart, OnRestart::discard));
  EXPECT_MEMBERS(MessageInfo, (producer, 1U), (timed, true), (sent_at, Time{2}), (stamp, Time{3}),
                 (missed, 4U), (late, false), (redelivered, true), (instance, InstanceId{5}));
  EXPECT_MEMBERS(Attempt, (status, Status::full), (number, 1U), (waited, 2ms), (remaining, 3ms),
                 (has_timeout, true));
  EXPECT_MEMBERS(retry::Spin, (limit, 1ms));
  EXPECT_MEMBERS(retry::Yield, (limit, 1ms));
  EXPECT_MEMBERS(retry::Sleep, (limit, 1ms), (interval, 2ms));
  EXPECT_MEMBERS(retry::Backoff, (limit, 1ms), (longest, 2ms));
  EXPECT_EQ(retry::Notify{{1ms}}.limit, 1ms);
  const ChannelCounts counts{{1}, {Counts{2}}};
  EXPECT_TRUE(counts.sent == 1 && counts.consumers.at(0).sent == 2);
}

TEST(Options, KeepTheirDefaults) {
  EXPECT_DEFAULTS(ChannelOptions, (producers, 1U), (consumers, 1U), (kind, ChannelKind::events),
                  (delivery, Delivery::broadcast), (order, Order::round_robin),
                  (reorder_window, Duration::max()), (capacity, 256U), (prefetch, std::nullopt),
                  (max_size, 4096U), (buffer_size, std::nullopt), (when_full, WhenFull::reject),
                  (realtime, Realtime::both), (release_after, 0s), (expire_after, Duration::max()),
                  (timed, false));
  EXPECT_DEFAULTS(FlexibleRingOptions, (buffer_size, 65536U), (max_size, 4096U), (capacity, 256U),
                  (on_restart, OnRestart::resume));
}

TEST(Counts, AddUp) {
  Counts counts{.sent = 1, .high_water = 5};
  counts += Counts{.sent = 2, .high_water = 3};
  EXPECT_TRUE((counts == Counts{.sent = 3, .high_water = 5}));
  EXPECT_TRUE(counts != Counts{});
}

TEST(ConsumerSet, Combines) {
  ConsumerSet set;
  set |= ConsumerSet::of(1) | ConsumerSet::of(300);
  EXPECT_TRUE(set.contains(1) && set.contains(300) && !set.contains(0));
}

TEST(Retry, StrategiesCanBeCalled) {
  static_assert(retry::Notify::signalled && retry::Sleep::sleeps && retry::Backoff::sleeps);
  static_assert(retry::None::limit == 0s && retry::Spin{}.limit == retry::default_limit);
  const Attempt attempt;
  EXPECT_TRUE(retry::Spin{}(attempt) && retry::Notify{}(attempt) && retry::Yield{}(attempt));
  EXPECT_TRUE(retry::Sleep{}(attempt) && retry::Backoff{}(attempt) && retry::None{}(attempt));
}

}  // namespace
