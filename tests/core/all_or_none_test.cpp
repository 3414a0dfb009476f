#include <new>

#include <takt/core/detail/fanout/fanout_sender.hpp>

#include "core/rig.hpp"

namespace takt::test {
namespace {

TEST(AllOrNone, SendsToNoChannelAndKeepsNoRoomWhicheverCopyThrows) {
  // The message is constructed once, and then copied to three more channels.
  for (int copies = 0; copies < 4; ++copies) {
    int living = 0;
    const Rig<Counted> queue{{.kind = ChannelKind::blocking, .capacity = 1}};
    const Rig<Counted> first{{.capacity = 1}};
    const Rig<Counted> second{{.capacity = 1}};
    const Rig<Counted> third{{.capacity = 1}};
    detail::FanoutSender fanout{
        {&first.sender(0), &second.sender(0), &queue.sender(0), &third.sender(0)},
        {1, 1, 1, 1},
        detail::message_shape<Counted>(),
        sizeof(Counted),
        {}};
    const Counted value{1, living};
    Counted::copies_left = copies;
    EXPECT_THROW(Producer<Counted>{fanout}.send(value), std::bad_alloc);
    EXPECT_EQ(living, 1);
    for (const Rig<Counted>* const rig : {&first, &second, &queue, &third}) {
      EXPECT_EQ(rig->status(), Status::empty);
    }
    EXPECT_EQ(Producer<Counted>{fanout}.send(value), Status::ok);
    EXPECT_EQ(living, 5);
  }
}

TEST(AllOrNone, GivesBackTheRoomOfEarlierChannelsIfALaterOneIsFull) {
  const Rig<> queue{{.kind = ChannelKind::blocking, .capacity = 1}};
  const Rig<> full{{.capacity = 1}};
  full.send_all({1});
  detail::FanoutSender fanout{
      {&queue.sender(0), &full.sender(0)}, {1, 1}, detail::message_shape<int>(), sizeof(int), {}};
  EXPECT_EQ(Producer<int>{fanout}.send(2), Status::full);
  EXPECT_THAT(full.drain(), ElementsAre(1));
  EXPECT_EQ(Producer<int>{fanout}.send(3), Status::ok);
  EXPECT_THAT(queue.drain(), ElementsAre(3));
}

}  // namespace
}  // namespace takt::test
