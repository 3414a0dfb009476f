#include <random>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/text.hpp>

#include "checked.hpp"

namespace takt::test {
namespace {

using namespace detail;

TEST(Scalars, ReadDurationsAsPeopleTypeThem) {
  for (const char* text : {"1500us", "1.5ms", "1.5 ms", "1500µs", "1500μs", "0.0015s", ".0015s",
                           "1_500us", "1.5MS", "1.5\u00a0ms", "1.5e-3s", "+1500000ns"}) {
    EXPECT_EQ(parse_duration(text).value, 1500us) << text;
  }
  EXPECT_EQ(parse_duration("1.5min").value, 90s);
  EXPECT_EQ(parse_duration("2h").value, 7200s);
}

TEST(Scalars, SayWhyTextIsNoDuration) {
  EXPECT_THAT(parse_duration("10").error, HasSubstr("has no unit"));
  EXPECT_THAT(parse_duration("-1s").error, HasSubstr("is negative"));
  EXPECT_THAT(parse_duration("1,5s").error, HasSubstr("comma"));
  EXPECT_THAT(parse_duration("5m").error, HasSubstr("unknown unit"));
  EXPECT_THAT(parse_duration("5Hz").error, HasSubstr("unknown unit"));
  EXPECT_THAT(parse_duration("0.1ns").error, HasSubstr("less than 1ns"));
  EXPECT_THAT(parse_duration("9999999h").error, HasSubstr("too large"));
  EXPECT_THAT(parse_duration(std::string(99, '9') + "s").error, HasSubstr("too many digits"));
}

TEST(Scalars, KeepARateExact) {
  EXPECT_EQ(parse_period("3Hz").value->times(3'000'000), 1'000'000s);
  EXPECT_EQ(parse_period("29.97 Hz").value->times(2997), 100s);
  EXPECT_EQ(parse_period("1kHz").value, Period{1ms});
  EXPECT_FALSE(parse_period("0Hz").value);
  EXPECT_FALSE(parse_period("0s").value);
}

TEST(Scalars, TellBinarySizesFromDecimalOnesAndRefuseBits) {
  EXPECT_EQ(parse_size("4KiB").value, 4096U);
  EXPECT_EQ(parse_size("4 kB").value, 4000U);
  EXPECT_EQ(parse_size("1.5MiB").value, 1572864U);
  EXPECT_FALSE(parse_size("4Mb").value);
  EXPECT_FALSE(parse_size("4096").value);
}

TEST(Scalars, ReadNumbersByTheExpectedType) {
  EXPECT_EQ(parse_double("1").value, 1.0);
  EXPECT_EQ(parse_double("-.inf").value, -std::numeric_limits<double>::infinity());
  EXPECT_EQ(parse_signed("010").value, 10);
  EXPECT_EQ(parse_signed("0x1F").value, 31);
  EXPECT_EQ(parse_signed("-9223372036854775808").value, INT64_MIN);
  EXPECT_EQ(parse_unsigned("18_446_744_073_709_551_615").value, UINT64_MAX);
  for (const char* text : {"1.5", "1,000", "", "-1", "18446744073709551616", "1 2"}) {
    EXPECT_FALSE(parse_unsigned(text).value) << text;
  }
  EXPECT_FALSE(parse_double("0,5").value);
  EXPECT_EQ(parse_bool("TRUE").value, true);
  EXPECT_EQ(parse_bool("off").value, false);
}

TEST(Scalars, ReadBackEveryDurationThatTheyPrint) {
  std::mt19937_64 random{1};
  for (int i = 0; i < 2000; ++i) {
    const Duration duration{static_cast<std::int64_t>(random() >> (2 + random() % 62))};
    ASSERT_EQ(parse_duration(format_duration(duration)).value, duration);
  }
  EXPECT_EQ(format_duration(1000001us), "1.000001s");
  EXPECT_EQ(format_duration(10ms), "10ms");
  EXPECT_EQ(format_duration_briefly(1234567ns), "1.23ms");
  EXPECT_EQ(format_size(1536), "1.5KiB");
}

TEST(Text, EscapesWhatATerminalWouldActOn) {
  EXPECT_EQ(terminal_safe("a\x1b[2J\n\xff\u009b é"), "a\\x1b[2J\\n\\xff\\u009b é");
}

}  // namespace
}  // namespace takt::test
