#include <array>
#include <memory>
#include <optional>
#include <random>

#include "core/rig.hpp"

namespace takt::test::pool {
namespace {

struct Picture {
  std::array<std::uint64_t, 4096> pixels;
};

/// Sends a picture that is all `number`, and returns where it was written.
const void* send_picture(Producer<Picture> out, std::uint64_t number) {
  auto loan = out.loan();
  EXPECT_TRUE(loan);
  loan->pixels.fill(number);
  const void* const place = &*loan;
  EXPECT_EQ(loan.commit(), Status::ok);
  return place;
}

bool is_all(const Picture& picture, std::uint64_t number) {
  return std::ranges::count(picture.pixels, number) == std::ssize(picture.pixels);
}

class Pool : public testing::TestWithParam<Pattern> {};
INSTANTIATE_TEST_SUITE_P(, Pool, testing::ValuesIn(all_patterns()),
                         testing::PrintToStringParamName());

TEST_P(Pool, LetsEveryConsumerReadALargeMessageWhereItWasWritten) {
  for (const WhenFull policy : {WhenFull::reject, WhenFull::overwrite, WhenFull::clear}) {
    ChannelOptions options = GetParam().options;
    options.capacity = 2;
    options.when_full = policy;
    if (!GetParam().is_anycast()) {
      options.consumer_when_full = {WhenFull::clear};
    }
    const Rig<Picture> rig{options};
    for (std::uint64_t number = 0; number < 30; ++number) {
      const void* const written = send_picture(rig.out(number % options.producers), number);
      std::size_t readers = 0;
      for (std::size_t consumer = 0; consumer < options.consumers; ++consumer) {
        if (const auto loan = rig.in(consumer).borrow()) {
          ++readers;
          EXPECT_EQ(&*loan, written);
          EXPECT_TRUE(is_all(*loan, number));
        }
      }
      ASSERT_EQ(readers, GetParam().is_anycast() ? 1 : options.consumers);
    }
  }
}

/// Does the same to a channel with a pool and to one without, which must not be told apart.
class Twins {
 public:
  explicit Twins(const ChannelOptions& options)
      : pooled_{shape(options, 16)}, plain_{shape(options, SIZE_MAX)}, loans_(options.consumers) {}

  void send(std::size_t producer, const ConsumerSet& to, const std::string& text) {
    ASSERT_EQ(pooled_.out(producer).send_to(to, text), plain_.out(producer).send_to(to, text));
  }

  /// Ends the consumer's loan, or else takes one.
  void step(std::size_t consumer) {
    auto& [ours, theirs] = loans_[consumer];
    if (ours) {
      ASSERT_EQ(**ours, **theirs) << "a message on loan has changed";
      ours.reset();
      theirs.reset();
      return;
    }
    ours.emplace(pooled_.in(consumer).borrow());
    theirs.emplace(plain_.in(consumer).borrow());
    ASSERT_EQ(ours->status(), theirs->status());
    if (*ours) {
      ASSERT_EQ(**ours, **theirs);
      ASSERT_EQ(ours->info().missed, theirs->info().missed);
    } else {
      ours.reset();
      theirs.reset();
    }
  }

 private:
  using Loan = std::optional<ReadLoan<std::string>>;

  static detail::ChannelShape shape(const ChannelOptions& options, std::size_t large_from) {
    detail::ChannelShape result = Rig<std::string>::shape_of(options);
    result.large_from = large_from;
    return result;
  }

  Rig<std::string> pooled_;
  Rig<std::string> plain_;
  std::vector<std::pair<Loan, Loan>> loans_;
};

TEST_P(Pool, ChangesNothingThatAnEndCanSeeUnderRandomUse) {
  for (unsigned seed = 0; seed < 60 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random{seed};
    ChannelOptions options = GetParam().options;
    options.capacity = 1 + random() % 5;
    options.max_size = 128;
    options.when_full = static_cast<WhenFull>(seed % 4);
    options.buffer_size = seed % 3 == 0 ? std::optional{std::size_t{300}} : std::nullopt;
    if (!GetParam().is_anycast() && random() % 2 == 0) {
      options.consumer_when_full = {static_cast<WhenFull>(random() % 4)};
    }
    Twins twins{options};
    for (std::uint64_t number = 0; number < 400 && !HasFailure(); ++number) {
      // Sends and receives come in runs, so that lanes fill and drain.
      if (random() % 8 < (number / 50 % 2 == 0 ? 6U : 2U)) {
        const std::size_t producer = random() % options.producers;
        twins.send(producer, GetParam().addressees(number),
                   serial_message<std::string>(producer, number));
      } else {
        twins.step(random() % options.consumers);
      }
    }
  }
}

TEST(PoolLoan, NeitherChangesNorHoldsBackTheWriter) {
  const Rig<Picture> rig{{.consumers = 2, .capacity = 1, .when_full = WhenFull::overwrite}};
  send_picture(rig.out(), 1);
  const auto first = rig.in(0).borrow();
  send_picture(rig.out(), 2);
  const auto second = rig.in(1).borrow();
  for (std::uint64_t number = 3; number < 50; ++number) {
    send_picture(rig.out(), number);
  }
  EXPECT_TRUE(is_all(*first, 1));
  EXPECT_TRUE(is_all(*second, 2));
}

TEST(PoolLoan, LeaksNoSlotIfItsReaderDies) {
  Rig<Picture> rig{{.consumers = 2, .capacity = 1, .when_full = WhenFull::overwrite}};
  send_picture(rig.out(), 0);
  const auto steady = rig.in(1).borrow();
  for (std::uint64_t number = 1; number < 100; ++number) {
    send_picture(rig.out(), number);
    ASSERT_EQ(rig.receiver(0).acquire(), Status::ok);
    const auto& held = detail::object_at<Picture>(rig.receiver(0).held().data);
    send_picture(rig.out(), 0);
    send_picture(rig.out(), 0);
    ASSERT_TRUE(is_all(held, number) && is_all(*steady, 0));
    rig.make_receiver(0);
    rig.make_sender(0);
  }
}

TEST(PoolMemory, IsOneSlotForEachPlaceAndLossyReaderAndOneMore) {
  const Channel<Picture> channel{{.consumers = 2, .capacity = 5, .when_full = WhenFull::overwrite}};
  EXPECT_EQ(channel.memory_size() / sizeof(Picture), 5 + 2 + 1);
}

TEST(PoolMemory, HasASixteenthToSpareSoThatAFullLaneIsSeldomSearched) {
  const Channel<Picture> channel{{.capacity = 158, .when_full = WhenFull::overwrite}};
  EXPECT_GE(channel.memory_size() / sizeof(Picture), 160 + 10);
}

TEST(PoolObserver, CountsAMessageWhoseSlotWasReusedAsMissed) {
  const Rig<Picture> rig{{.consumers = 2, .delivery = Delivery::unicast, .capacity = 1}};
  const auto observer = rig.wiring().observer();
  auto picture = std::make_unique<Picture>();
  for (std::uint64_t number = 0; number < 10; ++number) {
    const std::size_t consumer = number == 0 ? 0 : 1;
    picture->pixels.fill(number);
    ASSERT_EQ(rig.out().send_to(ConsumerSet::of(consumer), *picture), Status::ok);
    ASSERT_TRUE(rig.in(consumer).borrow());
  }
  detail::Held seen;
  ASSERT_EQ(observer->next(seen), Status::ok);
  EXPECT_TRUE(is_all(detail::object_at<Picture>(seen.data), 9));
  EXPECT_NE(observer->next(seen), Status::ok);
}

/// How many messages the first consumer takes from the producer's lane when it next finds none.
std::size_t next_batch(Rig<>& rig, Duration time_for_each) {
  while (rig.out().send(1) == Status::ok) {
  }
  int value = 0;
  EXPECT_EQ(rig.in(0).receive(value), Status::ok);
  const std::size_t batch = rig.counts().consumers[0].queued + 1;
  for (std::size_t left = batch - 1; left > 0; --left) {
    EXPECT_EQ(rig.in(0).receive(value), Status::ok);
  }
  rig.now = rig.now + time_for_each * static_cast<Duration::rep>(batch);
  return batch;
}

TEST(AutoPrefetch, HandsOverHundredsOfTinyJobsAndOneSlowOne) {
  using namespace std::chrono_literals;
  Rig<> rig{
      {.consumers = 2, .delivery = Delivery::anycast, .capacity = 1000, .prefetch = auto_prefetch}};
  EXPECT_EQ(next_batch(rig, 20ns), 1);
  for (int round = 0; round < 10; ++round) {
    next_batch(rig, 20ns);
  }
  EXPECT_EQ(next_batch(rig, 1ms), detail::BatchSize::batch_time / 20ns);
  EXPECT_EQ(next_batch(rig, 1ms), 1);
  EXPECT_EQ(rig.counts().consumers[1].sent, 0) << "it was handed jobs without asking";
}

}  // namespace
}  // namespace takt::test::pool
