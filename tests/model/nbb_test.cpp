#include <array>
#include <span>

#include <takt/core/channel.hpp>
#include <takt/core/detail/lane/lane_reader.hpp>
#include <takt/core/detail/lane/lane_writer.hpp>
#include <takt/core/nbb.hpp>

#include "model/check.hpp"

namespace takt::model {
namespace {

/// Each side makes a fixed number of attempts. With `lending`, the first loan is given up.
class NbbModel : public Model {
 public:
  NbbModel(std::size_t capacity, unsigned attempts, bool lending)
      : buffer_{capacity}, attempts_{attempts}, lending_{lending} {}

  void run(unsigned thread) override {
    for (unsigned attempt = 0; attempt < attempts_; ++attempt) {
      const unsigned before = steps();
      if (thread == 0) {
        sent_ += (lending_ ? lend(attempt != 0) : buffer_.send(Pair::of(sent_ + 1))) == Status::ok;
      } else {
        receive();
      }
      require(steps() - before <= 7, "an operation takes a bounded number of steps");
    }
  }

  void finish() override {
    while (receive()) {
    }
    require(received_ == sent_, "no message is lost");
  }

 private:
  Status lend(bool commits) {
    auto loan = buffer_.loan();
    if (loan) {
      Pair::write(&*loan, commits ? sent_ + 1 : 99);
    }
    return commits ? loan.commit() : Status::full;
  }

  bool receive() {
    std::uint64_t number = 0;
    if (Pair pair; !lending_ && buffer_.receive(pair) == Status::ok) {
      number = Pair::read(&pair);
    } else if (lending_) {
      const auto loan = buffer_.borrow();
      number = loan ? Pair::read(&*loan) : 0;
    }
    require(number == 0 || number == ++received_, "messages come once each, in order");
    return number != 0;
  }

  Nbb<Pair> buffer_;
  unsigned attempts_;
  bool lending_;
  std::uint64_t sent_ = 0;
  std::uint64_t received_ = 0;
};

/// The typed fast paths. Each side takes one message or a batch at a time, as the search chooses.
class BatchModel : public Model {
 protected:
  static constexpr std::uint64_t each = 5;

  template <class Out>
  static void send_all(Out&& out, std::uint64_t producer) {
    for (std::uint64_t sent = 0; sent < each; yield()) {
      const std::uint64_t next = producer * each + sent;
      const std::array batch{Pair::of(next), Pair::of(next + 1), Pair::of(next + 2)};
      sent += choose(2) == 0 ? static_cast<unsigned>(out.send(batch[0]) == Status::ok)
                             : out.send_batch(std::span{batch}.first(std::min(each - sent, 3UL)));
    }
  }

  template <class In>
  static void receive_all(In&& in, std::uint64_t producers) {
    std::array<std::uint64_t, 2> received{};
    for (std::array<Pair, 3> batch; received[0] + received[1] < producers * each; yield()) {
      const std::size_t count = choose(2) == 0
                                    ? static_cast<unsigned>(in.receive(batch[0]) == Status::ok)
                                    : in.receive_batch(batch);
      for (const Pair& pair : std::span{batch}.first(count)) {
        const std::uint64_t number = Pair::read(&pair);
        require(number % each == received.at(number / each)++, "messages come once each, in order");
      }
    }
  }
};

struct NbbBatchModel : BatchModel {
  explicit NbbBatchModel(unsigned capacity) : buffer{capacity} {}

  void run(unsigned thread) override { thread == 0 ? send_all(buffer, 0) : receive_all(buffer, 1); }

  Nbb<Pair> buffer;
};

struct ChannelBatchModel : BatchModel {
  explicit ChannelBatchModel(unsigned count)
      : producers{count}, channel{{.producers = count, .capacity = 3}} {}

  void run(unsigned thread) override {
    thread < producers ? send_all(channel.producer(thread), thread)
                       : receive_all(channel.consumer<retry::None>(), producers);
  }

  unsigned producers;
  Channel<Pair> channel;
};

/// A reader that catches up or drops a backlog goes by the count of messages written.
class WrittenCountModel : public Model {
 public:
  void run(unsigned thread) override {
    if (thread == 0) {
      Pair::write(writer_.begin(sizeof(Pair)), 1);
      writer_.commit(false);
    } else if (reader_.written() != 0) {
      require(reader_.peek() == Status::ok, "a message that is counted can be found");
    }
  }

 private:
  detail::Offsets offsets_;
  detail::LaneLayout layout_{offsets_, {.message = {.size = sizeof(Pair)}}};
  detail::Block memory_{offsets_.end()};
  detail::LaneWriter writer_{layout_, memory_.data()};
  detail::LaneReader reader_{layout_, memory_.data(), 0};
};

TEST(NbbCheck, MixesBatchesAndSingleMessages) {
  EXPECT_TRUE(holds<NbbBatchModel>(2, random_runs(10'000), 2U));  // One cell of three slots.
  EXPECT_TRUE(holds<NbbBatchModel>(2, random_runs(10'000), 4U));
  EXPECT_TRUE(holds<ChannelBatchModel>(2, random_runs(10'000), 1U));
  EXPECT_TRUE(holds<ChannelBatchModel>(3, random_runs(10'000), 2U));
}

TEST(NbbCheck, CountsAMessageOnlyOnceItCanBeFound) {
  EXPECT_TRUE(holds<WrittenCountModel>(2, exhaustive));
}

TEST(NbbCheck, DeliversEachMessageOnceAndInOrder) {
  EXPECT_TRUE(holds<NbbModel>(2, exhaustive, 1U, 2U, false));
  EXPECT_TRUE(holds<NbbModel>(2, preemptions(3), 2U, 4U, false));
  EXPECT_TRUE(holds<NbbModel>(2, random_runs(10'000), 3U, 12U, false));
  EXPECT_TRUE(holds<NbbModel>(2, random_runs(10'000), 4U, 16U, false));
}

TEST(NbbCheck, LendsSlotsWithoutARace) {
  EXPECT_TRUE(holds<NbbModel>(2, exhaustive, 1U, 2U, true));
  EXPECT_TRUE(holds<NbbModel>(2, preemptions(3), 1U, 4U, true));
}

}  // namespace
}  // namespace takt::model
