#include <array>
#include <memory>
#include <utility>
#include <vector>

#include <takt/core/detail/make_wiring.hpp>

#include "model/check.hpp"
#include "model/scenario.hpp"

namespace takt::model::pool {
namespace {

constexpr Search many_runs = random_runs(8000);

/// Even the smallest message goes through the pool.
Scenario pooled(detail::ChannelShape shape, unsigned messages, Fate producer = Fate::lives,
                Fate consumer = Fate::lives) {
  shape.large_from = 0;
  return {.shape = std::move(shape),
          .messages = messages,
          .producer = producer,
          .consumer = consumer,
          .writes_to_live = 60};
}

TEST(PoolCheck, ReusesNoSlotThatTheReaderOfALossyLaneHolds) {
  EXPECT_TRUE(
      delivers(pooled({.capacity = 1, .when_full = WhenFull::overwrite}, 4), preemptions(1)));
  for (const WhenFull policy : {WhenFull::overwrite, WhenFull::clear}) {
    EXPECT_TRUE(delivers(pooled({.capacity = 1, .when_full = policy}, 8), many_runs));
  }
  const detail::ChannelShape two{
      .consumers = consumers(2), .capacity = 2, .when_full = WhenFull::overwrite};
  EXPECT_TRUE(delivers(pooled(two, 10), many_runs));
}

TEST(PoolCheck, ServesConsumersWithPoliciesOfTheirOwn) {
  const detail::ChannelShape shape{.consumers = {{}, {WhenFull::overwrite}}, .capacity = 1};
  EXPECT_TRUE(delivers(pooled(shape, 8), many_runs));
  EXPECT_TRUE(delivers(pooled(shape, 8, Fate::lives, Fate::rejoins), many_runs));
}

TEST(PoolCheck, CarriesOnAfterEitherSideDies) {
  const detail::ChannelShape lossy{.capacity = 1, .when_full = WhenFull::overwrite};
  EXPECT_TRUE(delivers(pooled(lossy, 8, Fate::restarts, Fate::restarts), many_runs));
  const detail::ChannelShape multicast{
      .consumers = consumers(2), .delivery = Delivery::multicast, .capacity = 1};
  EXPECT_TRUE(delivers(pooled(multicast, 6, Fate::restarts, Fate::restarts), many_runs));
}

TEST(PoolCheck, FollowsAReferenceThroughTheDistributor) {
  for (const std::size_t prefetch : {std::size_t{1}, auto_prefetch}) {
    const detail::ChannelShape shape{.consumers = consumers(2),
                                     .delivery = Delivery::anycast,
                                     .capacity = 1,
                                     .prefetch = prefetch};
    EXPECT_TRUE(delivers(pooled(shape, 7), many_runs));
    Scenario dying = pooled(shape, 6, Fate::lives, Fate::restarts);
    dying.sleeps = dying.closes_late = true;
    EXPECT_TRUE(delivers(dying, many_runs));
  }
}

TEST(PoolCheck, ShowsAnObserverOnlyWholeMessages) {
  // Messages go to the two consumers in turn, so a slot is reused while its lane is not.
  Scenario scenario = pooled(
      {.consumers = consumers(2), .delivery = Delivery::anycast, .capacity = 1, .prefetch = 1}, 7);
  scenario.observed = true;
  EXPECT_TRUE(delivers(scenario, many_runs));
}

TEST(PoolCheck, MixesReferencesWithARingOfBytes) {
  const detail::ChannelShape shape{.message = {.variable = true},
                                   .capacity = 4,
                                   .buffer_size = 48,
                                   .when_full = WhenFull::overwrite};
  EXPECT_TRUE(delivers(pooled(shape, 10), many_runs));
  Scenario observed = pooled(shape, 10);
  observed.observed = true;
  EXPECT_TRUE(delivers(observed, many_runs));
}

/// A producer, a relay that passes its references on to a second channel, and a bridge there that
/// keeps each message until it has taken the next.
class RelayModel : public Model {
 public:
  RelayModel(WhenFull first_policy, bool relay_dies) : relay_dies_{relay_dies} {
    detail::ChannelShape shape{.message = {.size = sizeof(Pair), .alignment = alignof(Pair)},
                               .capacity = 1,
                               .when_full = first_policy,
                               .large_from = 0,
                               .pool = detail::PoolLayout{}};
    first_ = detail::make_wiring(shape);
    shape.when_full = WhenFull::reject;
    shape.consumers.front().remote = true;
    shape.kept = 1;
    second_ = detail::make_wiring(shape);

    detail::Offsets offsets;
    const std::array members{detail::PoolMember{first_.get(), offsets.add(first_->bytes())},
                             detail::PoolMember{second_.get(), offsets.add(second_->bytes())}};
    const std::array<std::size_t, 1> only{0};
    std::vector lanes = first_->lanes_reached_by(only);
    lanes.push_back(second_->lanes_reached_by(only).front());
    add_pool(offsets, members, {{{{first_.get(), 0}}, lanes}, {{{second_.get(), 0}}, {}, true}});
    memory_ = detail::Block{offsets.end()};
    end_shared_memory();
    for (const detail::PoolMember& member : members) {
      member.channel->attach(memory_.data() + member.offset, {.clock = detail::Clock{&now_}});
    }
    out_ = first_->sender(0);
    relay_in_ = first_->receiver(0);
    relay_out_ = second_->sender(0);
    in_ = second_->receiver(0);
  }

  void run(unsigned thread) override {
    if (thread == 0) {
      produce();
    } else if (thread == 2) {
      consume();
    } else if (!relay_dies_) {
      relay();
    } else if (crashes(choose(50), [this] { relay(); })) {
      relay_in_ = first_->receiver(0);
      relay_out_ = second_->sender(0);
      relay();
    }
  }

 private:
  static constexpr std::uint64_t messages = 9;

  void produce() {
    for (std::uint64_t number = 1; number <= messages; ++number) {
      std::byte* place = nullptr;
      while (out_->claim(sizeof(Pair), {}, place) != Status::ok) {
        yield();
      }
      Pair::write(place, number);
      out_->commit(sizeof(Pair), {});
    }
    out_->close();
  }

  void relay() {
    for (Status status; (status = relay_in_->acquire()) != Status::closed && alive(); yield()) {
      if (status == Status::ok) {
        relay_out_->forward(relay_in_->held().reference);
        while (relay_out_->send_bytes(relay_in_->held().bytes()) != Status::ok && alive()) {
          yield();
        }
        relay_in_->release();
      }
    }
    relay_out_->close();
  }

  void consume() {
    const std::byte* kept = nullptr;
    std::uint64_t last = 0;
    for (Status status; (status = in_->acquire()) != Status::closed; yield()) {
      if (status != Status::ok) {
        continue;
      }
      if (kept != nullptr) {
        require(Pair::read(kept) == last, "a message that is kept does not change");
        in_->let_go();
      }
      kept = in_->held().data;
      const std::uint64_t number = Pair::read(kept);
      require(number > last || (relay_dies_ && number == last), "messages come in order");
      last = number;
      require(in_->keep(), "a bridge may keep a message");
      in_->release();
    }
    require(last == messages, "the newest message arrives");
  }

  bool relay_dies_;
  Time now_{1};
  std::unique_ptr<detail::Wiring> first_;
  std::unique_ptr<detail::Wiring> second_;
  detail::Block memory_;
  std::unique_ptr<detail::Sender> out_;
  std::unique_ptr<detail::Receiver> relay_in_;
  std::unique_ptr<detail::Sender> relay_out_;
  std::unique_ptr<detail::Receiver> in_;
};

TEST(PoolCheck, FollowsAReferenceThroughARelayToABridgeThatKeepsIt) {
  for (const WhenFull policy : {WhenFull::reject, WhenFull::overwrite}) {
    EXPECT_TRUE(holds<RelayModel>(3, many_runs, policy, false));
    EXPECT_TRUE(holds<RelayModel>(3, many_runs, policy, true));
  }
}

}  // namespace
}  // namespace takt::model::pool
