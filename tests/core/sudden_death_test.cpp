// Every end is a process that never sleeps, so that a kill most likely finds it inside the channel.

#include <sched.h>

#include <random>
#include <thread>

#include "core/rig.hpp"
#include "support/cast.hpp"
#include "support/ledger.hpp"
#include "support/scratch.hpp"
#include "support/shared_file.hpp"

namespace takt::test::sudden_death {
namespace {

using namespace std::chrono_literals;

class Trial {
 public:
  Trial(const Pattern& pattern, const detail::ChannelShape& shape)
      : pattern_{pattern},
        wiring_{detail::make_wiring(shape)},
        memory_{scratch_ / "channel", wiring_->bytes()},
        cast_{shape.producers + shape.consumers.size(), [this](std::size_t end) {
                end < producers() ? produce(end) : consume(end - producers());
              }} {
    wiring_->attach(memory_.data(), {});
    cast_.start_all();
  }

  Ledger& ledger() const { return *ledger_.data<Ledger>(); }

  void kill_and_replace(std::mt19937& random) {
    const std::size_t end = random() % cast_.size();
    std::this_thread::sleep_for(random() % 500 * 1us);
    EXPECT_TRUE(cast_.kill(end));
    if (random() % 4 != 0) {
      end < producers() ? wiring_->clean_up_after_producer(end)
                        : wiring_->clean_up_after_consumer(end - producers());
      std::this_thread::sleep_for(random() % 200 * 1us);
    }
    cast_.start(end);
  }

  /// False if some end hangs or fails.
  bool finish() { return ledger().stop_after_progress() && cast_.wait_for_all(); }

 private:
  std::size_t producers() const { return pattern_.options.producers; }

  void produce(std::size_t producer) {
    const auto sender = wiring_->sender(producer);
    Producer<std::string> out{*sender};
    ledger().produce(producer, [&](std::uint64_t number) {
      const Status status =
          out.send_to(pattern_.addressees(number), serial_message<std::string>(producer, number));
      if (status != Status::ok || number % 64 == 0) {
        ::sched_yield();
      }
      return status;
    });
    out.close();
  }

  void consume(std::size_t consumer) {
    const auto receiver = wiring_->receiver(consumer);
    Consumer<std::string, retry::None> in{*receiver};
    for (Status status = Status::ok; status != Status::closed;) {
      const auto loan = in.borrow();
      status = loan.status();
      if (loan) {
        ledger().note(consumer, read_serial(std::string{*loan}), loan.info());
      } else {
        ::sched_yield();
      }
    }
  }

  Pattern pattern_;
  Scratch scratch_;
  std::unique_ptr<detail::Wiring> wiring_;
  SharedFile memory_;
  SharedFile ledger_{scratch_ / "ledger", sizeof(Ledger)};
  Cast cast_;
};

class SuddenDeath : public testing::TestWithParam<Pattern> {
 protected:
  static void run(WhenFull when_full, OnRestart on_restart, int kills, bool pooled = false) {
    ChannelOptions options = GetParam().options;
    options.capacity = 61;
    options.max_size = longest_text;
    options.when_full = when_full;
    detail::ChannelShape shape = Rig<std::string>::shape_of(options, on_restart);
    shape.large_from = pooled ? 0 : shape.large_from;
    Trial trial{GetParam(), shape};
    std::mt19937 random(GTEST_FLAG_GET(random_seed));
    for (int kill = 0; kill < kills; ++kill) {
      trial.kill_and_replace(random);
    }
    ASSERT_TRUE(trial.finish());
    const bool lossless = !is_lossy(when_full) && on_restart == OnRestart::resume;
    EXPECT_EQ(trial.ledger().audit(GetParam(), lossless), "");
  }
};
INSTANTIATE_TEST_SUITE_P(, SuddenDeath, testing::ValuesIn(all_patterns()),
                         testing::PrintToStringParamName());

TEST_P(SuddenDeath, UnderResumeNothingIsLostOrDoubled) {
  run(WhenFull::reject, OnRestart::resume, 40);
}

TEST_P(SuddenDeath, WhereMessagesMayBeDroppedNoneIsTornOrDoubled) {
  run(WhenFull::reject, OnRestart::discard, 10);
  run(WhenFull::overwrite, OnRestart::resume, 10);
}

TEST_P(SuddenDeath, InAPoolNothingIsTornDoubledOrLeaked) {
  run(WhenFull::reject, OnRestart::resume, 20, true);
  run(WhenFull::overwrite, OnRestart::resume, 20, true);
}

}  // namespace
}  // namespace takt::test::sudden_death
