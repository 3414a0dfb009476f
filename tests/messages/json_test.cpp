#include <limits>
#include <random>

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include "messages/samples.hpp"

namespace takt::detail {
namespace {

TEST(Json, PrintsEveryKindOfField) {
  EXPECT_EQ(samples::json_of(samples::everything()), samples::everything_json);
}

TEST(Json, NeedsOnlyTheDescription) {
  const MessageType copy = read_description(message_type<samples::Everything>().description);
  EXPECT_EQ(samples::json_of(copy, samples::bytes_of(samples::everything())),
            samples::everything_json);
}

TEST(Json, PrintsBuiltInTypesAsBareValues) {
  EXPECT_EQ(samples::json_of(std::int64_t{-3}), "-3");
  EXPECT_EQ(samples::json_of(false), "false");
  EXPECT_EQ(samples::json_of(std::string{"a\"b"}), R"("a\"b")");
  EXPECT_EQ(samples::json_of(*find_message_type("bytes"), samples::bytes_of(std::string{"hi"})),
            R"("aGk=")");
}

TEST(Json, QuotesNumbersThatJsonLacks) {
  EXPECT_EQ(samples::json_of(std::numeric_limits<double>::quiet_NaN()), R"("NaN")");
  EXPECT_EQ(samples::json_of(-std::numeric_limits<double>::infinity()), R"("-Infinity")");
}

TEST(Json, RefusesAnObjectOfAnotherSize) {
  EXPECT_THROW(samples::json_of(message_type<double>(), samples::bytes_of(1.0F)),
               std::runtime_error);
}

TEST(JsonString, EscapesWhatATerminalWouldActOn) {
  EXPECT_EQ(json_string("\x1b[2J\n\\\u009b\u2028é"), R"("\u001b[2J\n\\\u009b\u2028é")");
}

TEST(JsonString, KeepsValidTextAndMakesAnyBytesValid) {
  std::mt19937 random{1};
  for (int round = 0; round < 5000; ++round) {
    std::string bytes(random() % 6, '\0');
    for (char& byte : bytes) {
      byte = static_cast<char>(random() % 3 == 0 ? 0x80 + random() % 64 : random());
    }
    const std::string parsed = nlohmann::json::parse(json_string(bytes));
    const std::string valid_part = nlohmann::json::parse(
        nlohmann::json(bytes).dump(-1, ' ', false, nlohmann::json::error_handler_t::ignore));
    ASSERT_EQ(parsed == bytes, valid_part == bytes);
  }
}

}  // namespace
}  // namespace takt::detail
