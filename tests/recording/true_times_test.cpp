#include "recording/systems.hpp"

namespace takt::test {
namespace {

TEST(TrueTimes, ANegativeStampIsNoHugeOneToOtherReaders) {
  Recording recording;
  const detail::MessageType* const type = &detail::message_type<bool>();
  const std::size_t track = recording.writer.add_track({"a", type, Stamps::data});
  const std::vector<std::int64_t> stamps{-2'500'000'000, -1, 0, 4};
  for (const std::int64_t stamp : stamps) {
    recording.writer.write(track, Time{1}, Time{stamp}, samples::bytes_of(true));
  }
  EXPECT_THAT(recording.writer.take_warnings(), testing::ElementsAre(HasSubstr("negative stamps")));
  recording.writer.finish();

  const Outcome outcome = run_reference("read.cjs", recording.path);
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const nlohmann::json read = nlohmann::json::parse(outcome.out);
  Words seen;
  for (const nlohmann::json& message : read["messages"]) {
    seen.push_back(message["topic"] == "a" ? message["publishTime"].get<std::string>()
                                           : "stamp " + message["value"]["stamp_ns"].dump());
  }
  EXPECT_EQ(seen, (Words{"stamp -2500000000", "0", "stamp -1", "0", "0", "4"}));

  const detail::McapFile file{recording.path};
  detail::Playback playback{file, {{"a", type}}};
  for (const std::int64_t stamp : stamps) {
    EXPECT_EQ(playback.next().value().stamp, Duration{stamp});
  }
  EXPECT_FALSE(playback.next());
}

TEST(TrueTimes, DatesFollowAClockThatIsSetForwardAndTheReplayKeepsItsPace) {
  using std::chrono::seconds;
  const Duration today = seconds{1'800'000'000};
  const detail::MessageType* const type = &detail::message_type<bool>();
  Recording recording;
  detail::RecordingWriter& writer = recording.writer;
  const std::size_t track = writer.add_track({"a", type, Stamps::clock, "x.out"});
  const auto send_at = [&](int second) {
    writer.write(track, Time{seconds{second}}, Time{seconds{second - 1}}, samples::bytes_of(true));
  };
  writer.note_wall_clock(Time{seconds{1}}, seconds{1});
  EXPECT_THAT(writer.take_warnings(), testing::IsEmpty());
  writer.note_wall_clock(Time{seconds{2}}, today + seconds{2});
  send_at(1);
  send_at(2);
  writer.note_wall_clock(Time{seconds{3}}, today - seconds{60});
  send_at(3);
  EXPECT_THAT(writer.take_warnings(),
              testing::ElementsAre(HasSubstr("set forward"), HasSubstr("set back")));
  writer.mark_closed(track, Time{seconds{4}});
  writer.mark_end(Time{seconds{5}});

  // First as a recorder that was killed leaves it.
  for (const bool finished : {false, true}) {
    finished ? writer.finish() : writer.flush();
    const detail::McapFile file{recording.path};
    const detail::RecordingSummary summary = detail::summarise(file.contents());
    EXPECT_EQ(file.contents().times.last, (today + seconds{3}).count());
    EXPECT_EQ(summary.start_date(), today.count());
    EXPECT_EQ(summary.length, seconds{finished ? 5 : 3});
    detail::Playback playback{file, {{"a", type}}};
    for (const int second : {1, 2, 3}) {
      const detail::PlayedMessage message = playback.next().value();
      EXPECT_EQ(message.sent_after, seconds{second});
      EXPECT_EQ(message.stamp, seconds{second - 1});
    }
    EXPECT_EQ(playback.tracks()[0].closed_after.value_or(seconds{0}), seconds{finished ? 4 : 0});
  }
}

}  // namespace
}  // namespace takt::test
