#pragma once

// Every operation of a Producer and a Consumer, which an Output and an Input have too.

#include <gtest/gtest.h>

#include <array>
#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <takt/core/consumer.hpp>
#include <takt/core/loan.hpp>
#include <takt/core/producer.hpp>

#include "expectations.hpp"

inline constexpr takt::Duration moment = std::chrono::milliseconds{1};

/// For the ends of a broadcast of std::int64_t.
template <class Out, class In>
void expect_numbers_to_pass(Out out, In in) {
  using takt::Status;
  static_assert(std::is_same_v<typename Out::Source, const std::int64_t&>);
  std::int64_t value = 0;
  takt::MessageInfo info;
  in.want_times();
  EXPECT_TRUE(out.has_room() && out.has_room(2));
  EXPECT_STATUS(empty, in.receive(value));
  EXPECT_OK(out.send(1));
  EXPECT_OK(out.send(2, moment));
  EXPECT_OK(out.send(3, takt::Time{30}));
  EXPECT_OK(out.send_to(takt::InstanceId::none, 4));
  EXPECT_EQ(out.send_batch(std::array<std::int64_t, 2>{5, 6}), 2U);
  EXPECT_TRUE(in.receive(value) == Status::ok && value == 1);
  EXPECT_TRUE(in.receive(value, moment) == Status::ok && value == 2);
  EXPECT_TRUE(in.receive(value, info) == Status::ok && info.stamp == takt::Time{30});
  EXPECT_TRUE(in.receive(value, info, moment) == Status::ok && value == 4 && info.timed);
  std::array<std::int64_t, 3> rest{};
  EXPECT_TRUE(in.receive_batch(rest) == 2 && rest[1] == 6);

  takt::WriteLoan<std::int64_t> lent = out.loan();
  takt::WriteLoan<std::int64_t> slot = std::move(lent);
  ASSERT_TRUE(slot && slot.status() == Status::ok);
  *slot = 7;
  EXPECT_EQ(slot.operator->(), &*slot);
  EXPECT_OK(slot.commit());
  EXPECT_OK(out.loan(8).commit(takt::Time{80}));
  takt::ReadLoan<std::int64_t> borrowed = in.borrow();
  takt::ReadLoan<std::int64_t> read = std::move(borrowed);
  ASSERT_TRUE(read && read.status() == Status::ok);
  EXPECT_TRUE(*read == 7 && *read.operator->() == 7 && read.bytes().size() == 8);
  read.release();
  EXPECT_TRUE(in.borrow(moment).info().stamp == takt::Time{80});

  out.advance(takt::Time{90});
  out.close();
  EXPECT_STATUS(closed, in.receive(value));
}

/// For the ends of a broadcast of text.
template <class Out, class In>
void expect_text_to_pass(Out out, In in) {
  static_assert(std::is_same_v<typename Out::Source, std::string_view>);
  EXPECT_OK(out.send("one"));
  EXPECT_EQ(*in.borrow(), "one");
  takt::BytesLoan<> lent = out.loan(4);
  takt::BytesLoan<> room = std::move(lent);
  ASSERT_TRUE(room && room.status() == takt::Status::ok);
  room.bytes()[0] = std::byte{'x'};
  room.shrink(1);
  EXPECT_OK(room.commit());
  EXPECT_EQ(*in.borrow(), "x");
  EXPECT_OK(out.loan(0, moment).commit(takt::Time{5}));
  std::string text = "old";
  EXPECT_TRUE(in.receive(text) == takt::Status::ok && text.empty());
  EXPECT_STATUS(too_large, out.send(std::string(4097, 'x')));
}

/// For the ends of a unicast of std::int64_t, where `to` names `in`.
template <class Out, class In>
void expect_addressed_to_pass(Out out, const takt::ConsumerSet& to, In in) {
  EXPECT_OK(out.send_to(to, 1));
  EXPECT_OK(out.send_to(to, 2, takt::Time{20}));
  EXPECT_OK(out.send_to(to, 3, moment));
  EXPECT_OK(out.send_to(to, takt::InstanceId::none, 4));
  EXPECT_OK(out.loan_to(to, 5).commit());
  std::array<std::int64_t, 5> values{};
  EXPECT_EQ(in.receive_batch(values), 5U);
  EXPECT_TRUE((values == std::array<std::int64_t, 5>{1, 2, 3, 4, 5}));
}
