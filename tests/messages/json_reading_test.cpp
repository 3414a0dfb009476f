#include <chrono>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include <takt/message/protobuf/detail/message_decoder.hpp>
#include <takt/protobuf.hpp>

#include "messages/samples.hpp"
#include "sample.pb.h"

namespace takt::detail::reading {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

struct Joint {
  std::int8_t limit = 7;
  float angle = 0;
};
TAKT_MESSAGE(Joint, "reading.Joint", limit, angle);

struct Arm {
  Joint base{.limit = 9};
  Joint joints[2];
  bool is_on = false;
  char name[4] = "arm";
};
TAKT_MESSAGE(Arm, "reading.Arm", base, joints, is_on, name);

struct Pulses {
  std::chrono::milliseconds gap_times[1][2];
};
TAKT_MESSAGE(Pulses, "reading.Pulses", gap_times);

struct Labelled {
  std::string label;
};
TAKT_MESSAGE(Labelled, "reading.Labelled", label);

/// The message as it prints, or else the error.
std::string read_as(const MessageType& type, const std::string& json) {
  try {
    return samples::json_of(type, message_from_json(type, json));
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

template <class T>
std::string read_as(const std::string& json) {
  return read_as(message_type<T>(), json);
}

template <class T>
std::string replayed_as(const std::string& json, const PayloadFormat& format = {"json"}) {
  try {
    MessageDecoder decoder{message_type<T>(), format};
    return samples::json_of(message_type<T>(), decoder.decode(json));
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

TEST(JsonReading, NeedsOnlyTheDescriptionIfEveryFieldIsGiven) {
  const MessageType copy = read_description(message_type<samples::Everything>().description);
  EXPECT_EQ(read_as(copy, samples::everything_json), samples::everything_json);
  EXPECT_THAT(read_as(copy, R"({"on":true})"), StartsWith("the field 'mode' is missing"));
}

TEST(JsonReading, GivesAFieldThatIsLeftOutTheDefaultOfItsOutermostStruct) {
  EXPECT_EQ(read_as<Arm>(R"({"base":{"angle":1},"joints":[{},{"limit":-128}]})"),
            R"({"base":{"limit":9,"angle":1},"joints":[{"limit":7,"angle":0},)"
            R"({"limit":-128,"angle":0}],"is_on":false,"name":"arm"})");
}

TEST(JsonReading, NamesAnUnknownFieldWithTheNearestOne) {
  EXPECT_EQ(read_as<Arm>(R"({"joints":[{},{"angel":1}]})"),
            "the field 'joints[1]' has no field 'angel'; did you mean 'angle'?");
  EXPECT_EQ(read_as<Joint>(R"({"speed":1})"),
            "the message has no field 'speed'; choose from 'limit', 'angle'");
  EXPECT_EQ(read_as<Joint>(R"({"angle":1,"angle":2})"), "the message has the field 'angle' twice");
}

TEST(JsonReading, RefusesANumberThatDoesNotFit) {
  EXPECT_EQ(read_as<Arm>(R"({"joints":[{},{"limit":128}]})"),
            "the field 'joints[1].limit' cannot hold 128");
  EXPECT_EQ(read_as<Joint>(R"({"limit":1.5})"), "the field 'limit' cannot hold 1.5");
  EXPECT_THAT(read_as<Joint>(R"({"limit":"NaN"})"), HasSubstr("cannot hold"));
  EXPECT_THAT(read_as<Joint>(R"({"angle":1e39})"), HasSubstr("'angle' cannot hold"));
  EXPECT_EQ(read_as<std::uint64_t>("-1"), "the message cannot hold -1");
  EXPECT_THAT(read_as<std::uint64_t>("18446744073709551616"), HasSubstr("cannot hold"));
  EXPECT_THAT(read_as<std::int64_t>("-9223372036854775809"), HasSubstr("cannot hold"));
  EXPECT_THAT(read_as<std::int64_t>("9223372036854775808"), HasSubstr("cannot hold"));
}

TEST(JsonReading, TakesANumberInAnyFormThatIsExact) {
  EXPECT_EQ(read_as<std::int64_t>("1e3"), "1000");
  EXPECT_EQ(read_as<std::int64_t>("9007199254740993.0"), "9007199254740993");
  EXPECT_EQ(read_as<std::uint64_t>(R"("18446744073709551615")"), "18446744073709551615");
  // By way of a double, this would become the neighbouring float.
  EXPECT_EQ(read_as<Joint>(R"({"angle":7.038531e-26})"), R"({"limit":7,"angle":7.038531e-26})");
}

TEST(JsonReading, RefusesAValueOfAnotherKindOrLength) {
  EXPECT_EQ(read_as<Joint>(R"({"angle":null})"), "the field 'angle' must be a number, not null");
  EXPECT_THAT(read_as<double>(R"("0x10")"), HasSubstr("a number, not the string '0x10'"));
  EXPECT_THAT(read_as<Arm>(R"({"is_on":1})"), HasSubstr("'is_on' must be true or false"));
  EXPECT_THAT(read_as<Arm>(R"({"base":[]})"), HasSubstr("'base' must be an object, not an array"));
  EXPECT_EQ(read_as<Arm>(R"({"joints":[{}]})"), "the field 'joints' has 1 elements, not 2");
  EXPECT_EQ(read_as<Arm>(R"({"name":"elbow"})"), "the field 'name' has 5 bytes, but holds 4");
  EXPECT_THAT(read_as<std::string>("5"), HasSubstr("must be a string"));
  EXPECT_THAT(read_as<std::vector<std::byte>>(R"("a")"), HasSubstr("must be base64"));
  EXPECT_THAT(read_as<Labelled>("{}"), HasSubstr("because its field 'label' is a string"));
}

TEST(JsonReading, RefusesWhatIsNotOneValueOfBoundedDepth) {
  for (const std::string json : {"", "{", "1 2", "\x1b"}) {
    EXPECT_THAT(read_as<double>(json), StartsWith("the JSON cannot be read: ")) << json;
  }
  EXPECT_THAT(read_as<double>(std::string{'1', '\0', '2'}), HasSubstr("a zero byte"));
  EXPECT_THAT(read_as<double>(std::string(1'000'000, '[')), HasSubstr("nested more than 128"));
}

TEST(JsonReading, MakesAProtobufMessageFromItsDescription) {
  const MessageType copy = read_description(message_type<messages_test::Reading>().description);
  const std::vector<std::byte> bytes =
      message_from_json(copy, R"({"sensorName":"left","error_count":3,"age":"2s"})");
  messages_test::Reading made;
  ASSERT_TRUE(Codec<messages_test::Reading>::read(bytes, made));
  EXPECT_EQ(made.sensor_name(), "left");
  EXPECT_EQ(made.error_count(), 3);
  EXPECT_EQ(made.age().seconds(), 2);
  EXPECT_THAT(read_as(copy, R"({"value":[]})"), HasSubstr("did you mean 'values'?"));
  EXPECT_THAT(read_as(copy, R"({"error_count":2147483648})"), HasSubstr("does not fit"));
}

TEST(ReplayedJson, NeedsEveryFieldAndIgnoresOthers) {
  EXPECT_EQ(replayed_as<Joint>(R"({"angle":"1.5","limit":2,"other":[]})"),
            R"({"limit":2,"angle":1.5})");
  EXPECT_EQ(replayed_as<Joint>(R"({"angle":1})"), "the field 'limit' is missing");
}

TEST(ReplayedJson, TakesAScalarBareOrAsAField) {
  EXPECT_EQ(replayed_as<double>("2.5"), "2.5");
  EXPECT_EQ(replayed_as<bool>(R"({"value":"true"})"), "true");
}

TEST(ReplayedJson, FollowsProtobufsMappingAndConvertsUnits) {
  EXPECT_EQ(replayed_as<Pulses>(R"({"gapTimes":[{"items":["1",2]}]})",
                                {.encoding = "json", .units = "gap_times.items=1/1 s"}),
            R"({"gap_times":[[1000,2000]]})");
}

}  // namespace
}  // namespace takt::detail::reading
