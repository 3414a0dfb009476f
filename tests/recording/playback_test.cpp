#include <cstring>
#include <random>

#include "recording/recordings.hpp"

namespace takt::test {
namespace {

struct Packed {
  std::uint64_t wide;
  std::int32_t numbers[40];
  std::uint8_t image[300];
  char names[2][6];
  std::int8_t small[2][2][2];
};
TAKT_MESSAGE(Packed, "play back/9.Packed", wide, numbers, image, names, small);

struct Renamed : Packed {};
TAKT_MESSAGE(Renamed, "playback.Renamed", wide, numbers, image, names, small);

struct Before {
  std::int32_t count;
  float level;
  bool retired;
};
TAKT_MESSAGE(Before, "playback.Before", count, level, retired);

struct Widened {
  double level;
  std::int64_t count;
};
TAKT_MESSAGE(Widened, "playback.Widened", level, count);

struct Narrowed {
  std::uint8_t count;
};
TAKT_MESSAGE(Narrowed, "playback.Narrowed", count);

struct Rounded {
  int level;
};
TAKT_MESSAGE(Rounded, "playback.Rounded", level);

using Lines = std::vector<std::string>;

TEST(Playback, GivesBackEveryKindOfType) {
  Recording recording;
  recording.add<samples::Everything>("struct", {samples::everything()});
  recording.add<std::string>("text", {"", "two"});
  recording.add<std::uint64_t>("number", {UINT64_MAX});
  recording.writer.finish();

  EXPECT_EQ(played<samples::Everything>(recording.path, "struct"), Lines{samples::everything_json});
  EXPECT_EQ(played<std::string>(recording.path, "text"), (Lines{R"("")", R"("two")"}));
  EXPECT_EQ(played<std::uint64_t>(recording.path, "number"), Lines{"18446744073709551615"});
}

TEST(Playback, GivesBackRandomStructsByteForByte) {
  static_assert(std::has_unique_object_representations_v<Packed>);
  std::mt19937 random{1};
  std::vector<Packed> sent(200);
  for (std::byte& byte : std::as_writable_bytes(std::span{sent})) {
    byte = static_cast<std::byte>(random() % 2 == 0 ? 0 : random());
  }
  Recording recording;
  recording.add("packed", sent);
  recording.writer.finish();

  const detail::McapFile file{recording.path};
  // Under another name the fields are matched one by one, and not read straight back.
  for (const auto* type : {&detail::message_type<Packed>(), &detail::message_type<Renamed>()}) {
    detail::Playback playback{file, {{"packed", type}}};
    for (const Packed& message : sent) {
      ASSERT_EQ(std::memcmp(playback.next().value().bytes.data(), &message, sizeof message), 0);
    }
    EXPECT_FALSE(playback.next());
  }
}

TEST(Playback, MatchesAChangedStructByItsFieldsNames) {
  Recording recording;
  recording.add<Before>("old", {{300, 0.5F, true}});
  recording.writer.finish();
  const std::filesystem::path& path = recording.path;

  EXPECT_EQ(played<Widened>(path, "old"), Lines{R"({"level":0.5,"count":300})"});
  EXPECT_TRUE(refuses([&] { played<Narrowed>(path, "old"); }, "'count' cannot hold 300"));
  EXPECT_TRUE(refuses([&] { played<Rounded>(path, "old"); }, "'level' was recorded as float"));
  EXPECT_TRUE(refuses([&] { played<samples::Point>(path, "old"); }, "'x' was not recorded"));
  EXPECT_TRUE(refuses([&] { played<std::string>(path, "old"); }, "recorded as 'playback.Before'"));
  EXPECT_TRUE(refuses([&] { played<Before>(path, "olf"); }, "did you mean 'old'?"));
}

TEST(Playback, MovesClockStampsWithTheStartAndLeavesDataStamps) {
  const Scratch directory;
  const detail::MessageType* type = &detail::message_type<bool>();
  detail::RecordingWriter writer{directory / "run.mcap", false};
  writer.begin({}, {});
  writer.mark_start(Time{1000});
  writer.write(writer.add_track({"a", type, Stamps::clock}), Time{1005}, Time{990},
               samples::bytes_of(true));
  writer.write(writer.add_track({"b", type, Stamps::data, "x.out", "y.in"}), Time{1006}, Time{-3},
               samples::bytes_of(true));
  writer.finish();

  const detail::McapFile file{directory / "run.mcap"};
  detail::Playback playback{file, {{"a", type}, {"b", type}}};
  const detail::PlayedMessage first = playback.next().value();
  EXPECT_EQ(first.sent_after, Duration{5});
  EXPECT_EQ(first.stamp, Duration{-10});
  const detail::PlayedMessage second = playback.next().value();
  EXPECT_EQ(second.stamp, Duration{-3});
  EXPECT_EQ(playback.tracks()[second.track].producer, "x.out");
  EXPECT_EQ(playback.tracks()[second.track].addressees, "y.in");
}

}  // namespace
}  // namespace takt::test
