#pragma once

#include <gtest/gtest.h>

#include <takt/core/status.hpp>

/// Whether the enumerators have the numbers 0, 1, 2 and so on. Messages may hold those numbers.
template <class... Enums>
constexpr bool numbered(Enums... values) {
  int next = 0;
  return ((static_cast<int>(values) == next++) && ...);
}

#define EXPECT_STATUS(name, ...) EXPECT_EQ(takt::to_string(__VA_ARGS__), #name)
#define EXPECT_OK(...) EXPECT_STATUS(ok, __VA_ARGS__)

/// Initialises an aggregate from pairs (member, value), once by position and once by name, and
/// expects each value in its member.
#define EXPECT_MEMBERS(Type, ...)                                                  \
  for (const Type& made :                                                          \
       {Type{EACH(BY_POSITION, __VA_ARGS__)}, Type{EACH(BY_NAME, __VA_ARGS__)}}) { \
    EACH(EXPECT_MEMBER, __VA_ARGS__)                                               \
  }

#define EXPECT_DEFAULTS(Type, ...)   \
  {                                  \
    const Type made{};               \
    EACH(EXPECT_MEMBER, __VA_ARGS__) \
  }

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are members' names and initialisers.
#define BY_POSITION(member, value) value,
#define BY_NAME(member, value) .member = value,
#define EXPECT_MEMBER(member, value) EXPECT_TRUE(made.member == value) << #member;

// EACH applies a macro to each of up to 32 pairs.
#define EACH(macro, ...) RESCAN(RESCAN(EACH_FROM(macro, __VA_ARGS__)))
#define EACH_FROM(macro, pair, ...) \
  macro pair __VA_OPT__(EACH_AGAIN PARENTHESES(macro, __VA_ARGS__))
#define EACH_AGAIN() EACH_FROM
#define PARENTHESES ()
#define RESCAN(...) RESCAN_4(RESCAN_4(RESCAN_4(RESCAN_4(__VA_ARGS__))))
#define RESCAN_4(...) RESCAN_1(RESCAN_1(RESCAN_1(RESCAN_1(__VA_ARGS__))))
#define RESCAN_1(...) __VA_ARGS__
// NOLINTEND(bugprone-macro-parentheses)
