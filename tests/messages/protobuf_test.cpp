#include <algorithm>

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include <takt/protobuf.hpp>

#include "messages/samples.hpp"
#include "sample.pb.h"

namespace takt::detail {
namespace {

TEST(Protobuf, AGeneratedMessageIsFoundByItsFullName) {
#if GOOGLE_PROTOBUF_VERSION >= 3021000
  EXPECT_TRUE(std::ranges::binary_search(message_type_names(), "messages_test.Reading"));
#endif
  EXPECT_EQ(find_message_type("messages_test.Reading"), &message_type<messages_test::Reading>());
  EXPECT_TRUE(message_type<messages_test::Reading>().shape.variable);
  EXPECT_TRUE(message_type<messages_test::Reading>().portable);
}

TEST(Protobuf, PrintsFromItsDescriptionWithOwnNamesDefaultsAndImports) {
  messages_test::Reading reading;
  reading.set_sensor_name("left");
  reading.add_values(1.5);
  reading.mutable_age()->set_seconds(2);
  const MessageType copy = read_description(message_type<messages_test::Reading>().description);
  const auto json =
      nlohmann::json::parse(samples::json_of(copy, samples::bytes_of(reading.SerializeAsString())));
  EXPECT_EQ(json.dump(), R"({"age":"2s","error_count":0,"sensor_name":"left","values":[1.5]})");
}

TEST(Protobuf, TravelsAsItsWireFormat) {
  using ReadingCodec = Codec<messages_test::Reading>;
  messages_test::Reading sent;
  sent.set_sensor_name("left");
  std::vector<std::byte> slot(ReadingCodec::size(sent));
  ReadingCodec::write(sent, slot.data());

  messages_test::Reading received;
  received.set_error_count(9);
  ASSERT_TRUE(ReadingCodec::read(slot, received));
  EXPECT_EQ(received.SerializeAsString(), sent.SerializeAsString());
  EXPECT_FALSE(ReadingCodec::read(std::span{slot}.first(slot.size() - 1), received));
}

TEST(Protobuf, OtherBytesAreNotPrinted) {
  EXPECT_THROW(samples::json_of(message_type<messages_test::Reading>(),
                                samples::bytes_of(std::string{"\xff\xff"})),
               std::runtime_error);
}

}  // namespace
}  // namespace takt::detail
