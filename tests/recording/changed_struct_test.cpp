#include <gmock/gmock.h>

#include "recording/recordings.hpp"

namespace takt::test::changed {
namespace {

using std::chrono::microseconds;
using std::chrono::milliseconds;
using testing::ElementsAre;
using testing::HasSubstr;
using Json = std::vector<std::string>;

struct OldJoint {
  double angle;
};
TAKT_MESSAGE(OldJoint, "changed.OldJoint", angle);

struct OldArm {
  OldJoint base;
  OldJoint joints[2];
};
TAKT_MESSAGE(OldArm, "changed.OldArm", base, joints);

struct NewJoint {
  int limit = 7;
  double angle = 0;
};
TAKT_MESSAGE(NewJoint, "changed.NewJoint", limit, angle);

struct NewArm {
  double celsius = 20;
  NewJoint base{.limit = 9};
  NewJoint joints[2];
  NewJoint tool;
};
TAKT_MESSAGE(NewArm, "changed.NewArm", celsius, base, joints, tool);

struct Demanding {
  explicit Demanding(int given) : limit{given} {}
  int limit;
  double angle = 0;
};
TAKT_MESSAGE(Demanding, "changed.Demanding", limit, angle);

template <class Width>
struct Pulse {
  Width width;
  Width gaps[1][2];
};
using Coarse = Pulse<milliseconds>;
using Fine = Pulse<microseconds>;
using Seconds = Pulse<std::chrono::duration<double>>;
using Narrow = Pulse<std::chrono::duration<std::int16_t, std::micro>>;
using Bare = Pulse<std::int64_t>;
// One name, as before and after a change, so that the schemas are equal where the widths are.
TAKT_MESSAGE(Coarse, "changed.Pulse", width, gaps);
TAKT_MESSAGE(Fine, "changed.Pulse", width, gaps);
TAKT_MESSAGE(Seconds, "changed.Pulse", width, gaps);
TAKT_MESSAGE(Narrow, "changed.Pulse", width, gaps);
TAKT_MESSAGE(Bare, "changed.Pulse", width, gaps);

template <class T>
std::set<std::string> warnings_of(const Recording& recording, const std::string& channel) {
  const detail::McapFile file{recording.path};
  return detail::Playback{file, {{channel, &detail::message_type<T>()}}}.warnings();
}

TEST(ChangedStruct, GivesANewFieldItsDefaultAtAnyDepthWithAWarning) {
  Recording recording;
  recording.add<OldArm>("arm", {{{1}, {{2}, {3}}}});
  recording.add<OldJoint>("joint", {{1}});
  recording.writer.finish();

  EXPECT_EQ(played<NewArm>(recording.path, "arm"),
            Json{R"({"celsius":20,"base":{"limit":9,"angle":1},"joints":[{"limit":7,"angle":2},)"
                 R"({"limit":7,"angle":3}],"tool":{"limit":7,"angle":0}})"});
  EXPECT_THAT(warnings_of<NewArm>(recording, "arm"),
              ElementsAre(HasSubstr("'base.limit'"), HasSubstr("'celsius' was not recorded"),
                          HasSubstr("'joints.limit'"), HasSubstr("'tool'")));
  EXPECT_THAT(warnings_of<OldArm>(recording, "arm"), ElementsAre());
  EXPECT_TRUE(refuses([&] { played<Demanding>(recording.path, "joint"); }, "default constructor"));
}

TEST(ChangedStruct, ConvertsUnits) {
  Recording recording;
  recording.add<Coarse>("coarse", {{milliseconds{250}, {{milliseconds{-1}, milliseconds{2}}}}});
  recording.add<Fine>("fine", {{microseconds{1600}, {{microseconds{-1600}, microseconds{400}}}}});
  recording.add<Seconds>("seconds", {{milliseconds{250}, {}}});
  recording.add<Bare>("bare", {{5, {}}});
  recording.writer.finish();
  const std::filesystem::path& path = recording.path;

  EXPECT_EQ(played<Fine>(path, "coarse"), Json{R"({"width":250000,"gaps":[[-1000,2000]]})"});
  EXPECT_EQ(played<Seconds>(path, "coarse"), Json{R"({"width":0.25,"gaps":[[-0.001,0.002]]})"});
  EXPECT_EQ(played<Coarse>(path, "fine"), Json{R"({"width":2,"gaps":[[-2,0]]})"});
  EXPECT_EQ(played<Coarse>(path, "seconds"), Json{R"({"width":250,"gaps":[[0,0]]})"});
  EXPECT_TRUE(refuses([&] { played<Narrow>(path, "coarse"); }, "'width' cannot hold 250000"));
  EXPECT_THAT(warnings_of<Coarse>(recording, "coarse"), ElementsAre());
  EXPECT_THAT(warnings_of<Fine>(recording, "coarse"),
              testing::Contains(HasSubstr("'width' is converted from 1/1000 s to 1/1000000 s")));

  EXPECT_EQ(played<Fine>(path, "bare"), Json{R"({"width":5,"gaps":[[0,0]]})"});
  EXPECT_THAT(warnings_of<Fine>(recording, "bare"),
              testing::Contains(HasSubstr("'width' was recorded without its unit")));
}

}  // namespace
}  // namespace takt::test::changed
