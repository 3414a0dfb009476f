#include <algorithm>
#include <array>
#include <chrono>

#include <takt/core/blocking_queue.hpp>

#include "model/check.hpp"

namespace takt::model {
namespace {

/// The first threads send and the others receive. The queue is closed
/// only once everything has been taken, so that closing cannot make up for a lost wake-up.
class BlockingQueueModel : public Model {
 public:
  BlockingQueueModel(std::size_t capacity, unsigned senders, unsigned each, bool impatient)
      : queue_{capacity}, senders_{senders}, each_{each}, impatient_{impatient} {}

  void run(unsigned thread) override {
    if (thread < senders_) {
      send(thread);
    } else {
      receive(impatient_ && thread == senders_);
    }
  }

  void finish() override { require(taken_ == senders_ * each_, "no message is lost"); }

 private:
  void send(unsigned sender) {
    for (unsigned number = 1; number <= each_; ++number) {
      require(queue_.send(Pair::of(sender * each_ + number), Duration::max()) == Status::ok,
              "a send that waits succeeds");
    }
  }

  /// An impatient receiver leaves at its first timeout, and must not take a signal with it.
  void receive(bool impatient) {
    std::array<std::uint64_t, 2> last{};
    Pair pair;
    while (queue_.receive(pair, impatient ? std::chrono::hours{1} : Duration::max()) ==
           Status::ok) {
      const std::uint64_t number = Pair::read(&pair);
      require(!std::exchange(seen_.at(number), true), "no message comes twice");
      require(std::exchange(last.at((number - 1) / each_), number) < number, "order is kept");
      if (++taken_ == senders_ * each_) {
        queue_.close();
      }
    }
  }

  BlockingQueue<Pair> queue_;
  unsigned senders_;
  unsigned each_;
  bool impatient_;
  unsigned taken_ = 0;
  std::array<bool, 16> seen_{};
};

TEST(BlockingQueueCheck, LosesNoMessageAndNoWakeUp) {
  EXPECT_TRUE(holds<BlockingQueueModel>(2, preemptions(4), 1U, 1U, 2U, false));
  EXPECT_TRUE(holds<BlockingQueueModel>(4, random_runs(10'000), 1U, 2U, 3U, false));
  EXPECT_TRUE(holds<BlockingQueueModel>(4, random_runs(10'000), 2U, 2U, 3U, true));
}

}  // namespace
}  // namespace takt::model
