#include <nlohmann/json.hpp>

#include <takt/protobuf.hpp>

#include "recording/recordings.hpp"
#include "sample.pb.h"

namespace takt::test {
namespace {

struct Picture {
  std::uint8_t rows[2][300];
};
TAKT_MESSAGE(Picture, "reference.Picture", rows);

nlohmann::json read_by_reference(const std::filesystem::path& path) {
  const Outcome outcome = run_reference("read.cjs", path);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return nlohmann::json::parse(outcome.out);
}

TEST(Reference, DecodesEveryTypeToTheValuesSent) {
  Recording recording;
  recording.add<samples::Everything>("struct", {samples::everything()});
  recording.add<std::string>("text", {"grüße"});
  recording.add<std::int64_t>("number", {-5});
  messages_test::Reading reading;
  reading.add_values(1.5);
  reading.mutable_age()->set_nanos(3);
  const std::size_t track =
      recording.writer.add_track({"protobuf", &detail::message_type<messages_test::Reading>()});
  recording.writer.write(track, Time{1}, Time{1}, samples::bytes_of(reading.SerializeAsString()));
  recording.writer.finish();

  const nlohmann::json read = read_by_reference(recording.path);
  nlohmann::json values;
  for (const nlohmann::json& message : read["messages"]) {
    values[message["topic"].get<std::string>()] = message["value"];
  }
  EXPECT_EQ(values, nlohmann::json::parse(R"({
      "struct": {"on": true, "mode": -1, "port": 65535, "lowest": "-9223372036854775808",
                 "highest": "18446744073709551615", "pair": [0.1, -2e300],
                 "grid": [{"items": [1, -2]}, {"items": [3, 4]}], "label": "left",
                 "corners": [{"x": 0.10000000149011612, "y": 2}, {"x": 3, "y": 4}],
                 "period": "20", "taken": "7"},
      "text": {"value": "grüße"},
      "number": {"value": "-5"},
      "protobuf": {"values": [1.5], "age": {"nanos": 3}}})"));
  EXPECT_EQ(read["attachments"]["sample.yaml"], "name: sample\n");
}

TEST(Reference, FindsEveryChunkAndGapThroughTheIndex) {
  Recording recording;
  const std::size_t track = recording.add<double>("level", {});
  for (int i = 0; i < 5; ++i) {
    recording.writer.write(track, Time{2 * i}, Time{}, samples::bytes_of(1.0 * i));
    recording.writer.flush();
  }
  recording.writer.mark_gap(track, Time{20}, 7);
  recording.writer.write(track, Time{21}, Time{}, samples::bytes_of(12.0));
  recording.writer.finish();

  const nlohmann::json read = read_by_reference(recording.path);
  EXPECT_EQ(read["chunks"], 6);
  ASSERT_EQ(read["messages"].size(), 7U);
  EXPECT_EQ(read["messages"][5]["topic"], "takt/gaps");
  EXPECT_EQ(read["messages"][5]["value"].dump(), R"({"channel":"level","missed":7})");
  EXPECT_EQ(read["messages"][6]["sequence"], 13);
  EXPECT_EQ(read["metadata"]["takt.missed"]["level"], "7");
}

TEST(Reference, FindsNoEmptyChunkAfterAQuietStart) {
  Recording recording;
  const std::size_t track = recording.add<double>("late", {});
  recording.writer.flush();
  recording.writer.write(track, Time{9}, Time{}, samples::bytes_of(1.5));
  recording.writer.flush();
  EXPECT_EQ(played<double>(recording.path, "late"), std::vector<std::string>{"1.5"});
  recording.add<bool>("silent", {});
  recording.writer.finish();

  const nlohmann::json read = read_by_reference(recording.path);
  EXPECT_EQ(read["chunks"], 1);
  EXPECT_EQ(read["messages"][0]["value"]["value"], 1.5);
}

// Foxglove refuses a schema that has a repeated field of bytes.
TEST(Reference, FindsEachRowOfBytesInAMessageOfItsOwn) {
  Picture picture{};
  picture.rows[1][0] = 0xFC;
  Recording recording;
  recording.add<Picture>("picture", {picture});
  recording.writer.finish();

  const nlohmann::json read = read_by_reference(recording.path);
  EXPECT_EQ(read["messages"][0]["value"]["rows"][1]["items"], "/" + std::string(399, 'A'));
  EXPECT_EQ(played<Picture>(recording.path, "picture"), std::vector{samples::json_of(picture)});
}

TEST(Reference, WritesFilesThatPlayInTimeOrderWhateverTheirForm) {
  const Scratch directory;
  const Outcome outcome = run_reference("write.cjs", directory.path());
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  std::vector<std::string> expected;
  expected.reserve(20);
  for (int i = 0; i < 20; ++i) {
    expected.push_back(nlohmann::json{{"x", i}, {"y", -i}}.dump());
  }
  for (const std::string form :
       {"plain", "zstd", "lz4", "unindexed", "unchunked", "statistics_only"}) {
    const std::filesystem::path path = directory / (form + ".mcap");
    EXPECT_EQ(played<samples::Point>(path, "points"), expected) << form;
    EXPECT_EQ(played<samples::Point>(path, "plain"), expected) << form;
    EXPECT_EQ(played<std::string>(path, "plain").size(), expected.size()) << form;
    EXPECT_EQ(detail::summarise(detail::McapFile{path}.contents()).topics["points"].messages, 20U);
  }
}

}  // namespace
}  // namespace takt::test
