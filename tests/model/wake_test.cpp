// A lost wake-up shows as a deadlock, because nobody here sleeps with a deadline.

#include <array>
#include <vector>

#include <takt/core/detail/wake/arming.hpp>
#include <takt/core/detail/wake/signal.hpp>
#include <takt/core/nbb.hpp>

#include "model/check.hpp"

namespace takt::model {
namespace {

class SleepingNbbModel : public Model {
 public:
  explicit SleepingNbbModel(unsigned messages)
      : buffer_{messages, retry::Notify{{Duration::zero()}}} {}

  void run(unsigned thread) override {
    for (std::uint64_t number = 1; number <= buffer_.capacity(); ++number) {
      Pair pair = Pair::of(number);
      const Status status =
          thread == 0 ? buffer_.send(pair) : buffer_.receive(pair, Duration::max());
      require(status == Status::ok && Pair::read(&pair) == number, "each message arrives");
    }
  }

 private:
  Nbb<Pair, retry::Notify> buffer_;
};

enum class Ringing { directly, fenced, unfenced };

/// One thread serves several sources as an executor does. It leaves their signals armed, and looks
/// only at those whose flag is raised.
class BellModel : public Model {
 public:
  BellModel(unsigned sources, unsigned changes, Ringing ringing)
      : sources_(sources), changes_{changes}, ringing_{ringing} {
    for (unsigned source = 0; source < sources; ++source) {
      notifiers_.emplace_back(&signals_[source], std::span{&bell_, 1}, 1);
      if (ringing == Ringing::unfenced) {
        notifiers_.back().notify();
      }
    }
  }

  void run(unsigned thread) override {
    if (thread == sources_) {
      serve();
      return;
    }
    for (unsigned change = 1; change <= changes_; ++change) {
      values_[thread].store(change, std::memory_order_relaxed);
      if (ringing_ == Ringing::directly) {
        bell_.ring(thread);
      } else {
        notifiers_[thread].notify();
      }
    }
  }

 private:
  void serve() {
    unsigned finished = 0;
    const auto look = [&](std::size_t source) {
      finished |= values_[source].load(std::memory_order_relaxed) == changes_ ? 1U << source : 0;
    };
    for (unsigned source = 0; source < sources_; ++source) {
      detail::Signal signal{&signals_[source]};
      detail::arm_unless_ready(signal, 0, source, [&] {
        look(source);
        return (finished >> source & 1U) != 0;
      });
    }
    while (finished + 1 != 1U << sources_) {
      bell_.sleep(detail::never);
      bell_.collect(look);
      yield();
    }
  }

  unsigned sources_;
  unsigned changes_;
  Ringing ringing_;
  detail::Block memory_{detail::Bell::bytes(2)};
  detail::Bell bell_{memory_.data(), 2};
  std::array<detail::Word, 2> signals_{};
  std::array<detail::Word, 2> values_{};
  std::vector<detail::Notifier> notifiers_;
};

/// Two waiters share a bell, and both signals are unfenced. `settled` says whether the notifier
/// already watches their count alone, or is about to find out that it may.
class NotifierGroupModel : public Model {
 public:
  explicit NotifierGroupModel(bool settled) {
    notifier_group_.notify_all();
    if (settled) {
      notifier_group_.notify_all();
    }
  }

  void run(unsigned thread) override {
    if (thread == 0) {
      notifier_group_.notify_all();
      value_.store(1, std::memory_order_relaxed);
      notifier_group_.notify_all();
      return;
    }
    waiter_.arm(0, 0);
    while (value_.load(std::memory_order_relaxed) == 0) {
      bell_.sleep(detail::never);
      bell_.collect([](std::size_t) {});
      yield();
    }
  }

 private:
  detail::Block memory_{detail::Bell::bytes(1)};
  detail::Bell bell_{memory_.data(), 1};
  std::array<detail::Word, 2> signals_{};
  detail::Word armings_{};
  detail::Word value_{};
  detail::Signal waiter_{signals_.data(), &armings_};
  detail::NotifierGroup notifier_group_{
      {{signals_.data(), {&bell_, 1}, 1}, {&signals_[1], {&bell_, 1}, 1}}, &armings_};
};

/// The owner reads the count of wake-ups before it announces its sleep, and must not see the
/// wake-up that this causes. Relacy never lets a load see a later store, so a plain access stands
/// in for that read.
class AnnouncedSleepModel : public Model, detail::Waker {
 public:
  AnnouncedSleepModel() { bell_.set_waker(this); }

  void run(unsigned thread) override {
    if (thread == 0) {
      Pair::read(&wake_ups_);
      bell_.announce_sleep();
    } else {
      bell_.ring();
    }
  }

 private:
  void wake() override { Pair::write(&wake_ups_, 1); }

  detail::Block memory_{detail::Bell::bytes(0)};
  detail::Bell bell_{memory_.data(), 0};
  Pair wake_ups_;
};

/// The first ringer stops for good at any instruction, and the second must still wake the owner.
class StalledRingerModel : public Model {
 public:
  void run(unsigned thread) override {
    if (thread == 0) {
      crashes(choose(5), [this] { bell_.ring(0); });
    } else if (thread == 1) {
      bell_.ring(1);
    } else {
      for (bool heard = false; !heard; yield()) {
        bell_.sleep(detail::never);
        bell_.collect([&](std::size_t flag) { heard = heard || flag == 1; });
      }
    }
  }

 private:
  detail::Block memory_{detail::Bell::bytes(2)};
  detail::Bell bell_{memory_.data(), 2};
};

TEST(WakeCheck, LetsNoStalledRingerHoldUpAnother) {
  EXPECT_TRUE(holds<StalledRingerModel>(3, preemptions(2)));
  EXPECT_TRUE(holds<StalledRingerModel>(3, random_runs(20'000)));
}

TEST(WakeCheck, OrdersAWakeUpAfterTheSleepThatAskedForIt) {
  EXPECT_TRUE(holds<AnnouncedSleepModel>(2, exhaustive));
}

TEST(WakeCheck, WakesAConsumerThatSleepsOnAnNbb) {
  EXPECT_TRUE(holds<SleepingNbbModel>(2, preemptions(4), 1U));
  EXPECT_TRUE(holds<SleepingNbbModel>(2, random_runs(10'000), 3U));
}

TEST(WakeCheck, WakesOneOfSeveralWaitersThatWereAllQuiet) {
  for (const bool settled : {false, true}) {
    EXPECT_TRUE(holds<NotifierGroupModel>(2, preemptions(3), settled));
    EXPECT_TRUE(holds<NotifierGroupModel>(2, random_runs(10'000), settled));
  }
}

TEST(WakeCheck, LosesNoFlagWithOrWithoutTheNotifiersFence) {
  for (const Ringing ringing : {Ringing::directly, Ringing::fenced, Ringing::unfenced}) {
    EXPECT_TRUE(holds<BellModel>(2, exhaustive, 1U, 1U, ringing));
    EXPECT_TRUE(holds<BellModel>(3, random_runs(20'000), 2U, 2U, ringing));
  }
}

}  // namespace
}  // namespace takt::model
