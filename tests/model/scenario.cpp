#include "model/scenario.hpp"

#include <algorithm>
#include <memory>
#include <vector>

#include <takt/core/detail/make_wiring.hpp>

#include "model/check.hpp"
#include "model/ledger.hpp"

namespace takt::model {
namespace {

class ScenarioModel : public Model {
 public:
  explicit ScenarioModel(const Scenario& scenario)
      : scenario_{scenario},
        producers_{scenario.shape.producers},
        ends_{producers_ + scenario.shape.consumers.size()},
        wiring_{detail::make_wiring(completed(scenario))},
        memory_{wiring_->bytes() + ends_ * detail::Bell::bytes(1)},
        ledger_{scenario} {
    end_shared_memory();
    if (scenario.sleeps && choose(2) == 1) {
      remove_heavy_fence();
    }
    for (std::size_t end = 0; end < ends_; ++end) {
      bells_.emplace_back(memory_.data() + wiring_->bytes() + end * detail::Bell::bytes(1), 1);
    }
    wiring_->attach(memory_.data(),
                    {.clock = detail::Clock{&now_}, .bells = bells_, .patience = 1});
    for (std::size_t producer = 0; producer < producers_; ++producer) {
      senders_.push_back(wiring_->sender(producer));
    }
    for (std::size_t consumer = 0; consumer < ends_ - producers_; ++consumer) {
      receivers_.push_back(wiring_->receiver(consumer));
    }
    observer_ = scenario.observed ? wiring_->observer() : nullptr;
  }

  void run(unsigned thread) override {
    if (thread == 0 && scenario_.producer != Fate::lives) {
      produce_and_die();
    } else if (thread < producers_) {
      std::size_t next = 0;
      produce(thread, next);
    } else if (thread == producers_ && scenario_.consumer != Fate::lives) {
      consume_and_go();
    } else if (thread < ends_) {
      consume(thread - producers_);
    } else {
      observe();
    }
  }

  void finish() override { ledger_.close(wiring_->counts()); }

 private:
  static detail::ChannelShape completed(const Scenario& scenario) {
    detail::ChannelShape shape = scenario.shape;
    shape.message.size = shape.message.variable ? 0 : sizeof(Pair);
    shape.message.alignment = alignof(Pair);
    shape.max_size = 2 * sizeof(Pair);
    shape.signal_room = scenario.sleeps;
    return shape;
  }

  std::size_t size_of(std::uint64_t number) const {
    return sizeof(Pair) * (scenario_.shape.message.variable ? 2 - number % 2 : 1);
  }

  std::uint64_t read(const detail::Held& held) const {
    require(held.size >= sizeof(Pair), "a message keeps its length");
    const std::uint64_t number = Pair::read(held.data);
    require(held.size == size_of(number), "a message keeps its length");
    require(Pair::read(held.data + held.size - sizeof(Pair)) == number, "no message is torn");
    return number;
  }

  static Time stamp_of(std::uint64_t number) { return Time{static_cast<std::int64_t>(number)}; }

  Status send(detail::Sender& sender, std::uint64_t number) {
    std::byte* place = nullptr;
    if (const Status status = sender.claim(size_of(number), {}, place); status != Status::ok) {
      return status;
    }
    for (std::size_t offset = 0; offset < size_of(number); offset += sizeof(Pair)) {
      Pair::write(place + offset, number);
    }
    if (scenario_.shape.order != Order::timestamp) {
      return sender.commit(size_of(number), {});
    }
    const Status status = sender.commit(size_of(number), {.stamp = stamp_of(number)});
    sender.advance(stamp_of(number + producers_));
    return status;
  }

  /// A message counts in `next` from its first attempt, so a successor never sends it again.
  void produce(std::size_t producer, std::size_t& next) {
    detail::Sender& sender = *senders_[producer];
    sender.set_bell(producer);
    while (next < scenario_.messages && alive()) {
      const std::uint64_t number = ledger_.number(producer, next++);
      for (Status status; (status = send(sender, number)) != Status::ok && alive(); yield()) {
        require(is_full(status) && !is_lossy(scenario_.shape.when_full), "only full refuses");
        if (scenario_.sleeps) {
          sender.wait_for_room(size_of(number), {}, detail::never);
        }
      }
      if (alive()) {
        ledger_.sent(number);
      }
    }
    close_when_due(sender);
  }

  void close_when_due(detail::Sender& sender) {
    while (scenario_.closes_late && alive()) {
      const std::uint32_t seen = progress_.load(std::memory_order_relaxed);
      if (ledger_.all_taken()) {
        break;
      }
      detail::futex_wait(progress_, seen, detail::never);
    }
    sender.close();
  }

  void produce_and_die() {
    std::size_t next = 0;
    if (!crashes(choose(scenario_.writes_to_live), [&] { produce(0, next); })) {
      return;
    }
    wiring_->clean_up_after_producer(0);
    wake_all();
    senders_[0] = wiring_->sender(0);
    produce(0, next);
  }

  /// Returns early after `most` messages.
  void consume(std::size_t consumer, unsigned most = ~0U) {
    detail::Receiver& receiver = *receivers_[consumer];
    receiver.set_bell(producers_ + consumer);
    while (most != 0) {
      const Status status = receiver.acquire();
      if (status == Status::closed || !alive()) {
        return;
      }
      if (status == Status::ok) {
        --most;
        handle(consumer, receiver);
        continue;
      }
      if (status == Status::unchanged) {
        read(receiver.held());
        receiver.release();
      }
      if (scenario_.sleeps) {
        receiver.wait(detail::never);
      }
      yield();
    }
  }

  void handle(std::size_t consumer, detail::Receiver& receiver) {
    ledger_.received(consumer, read(receiver.held()), receiver.held().info);
    if (scenario_.closes_late) {
      wake_closers();
    }
    receiver.release();
    if (consumer == 0 && alive()) {
      ledger_.released();
    }
  }

  void consume_and_leave() {
    consume(0, choose(std::min(scenario_.messages, 3U)));
    receivers_[0]->leave();
  }

  void consume_and_go() {
    if (scenario_.consumer < Fate::dies) {
      consume_and_leave();
      if (scenario_.consumer == Fate::rejoins) {
        receivers_[0] = wiring_->receiver(0);
        consume_and_leave();
      }
    } else if (crashes(choose(scenario_.writes_to_live), [&] { consume(0); })) {
      ledger_.died();
      wiring_->clean_up_after_consumer(0);
      wake_all();
    } else {
      return;
    }
    if (scenario_.consumer == Fate::rejoins || scenario_.consumer == Fate::restarts) {
      receivers_[0] = wiring_->receiver(0);
      consume(0);
    }
  }

  void observe() {
    std::vector<std::uint64_t> last(producers_);
    detail::Held held;
    for (Status status; (status = observer_->next(held)) != Status::closed; yield()) {
      if (status == Status::ok) {
        const std::uint64_t number = read(held);
        require(std::exchange(last[(number - 1) % producers_], number) < number,
                "an observer sees each message at most once, in order");
      }
    }
    require(scenario_.producer != Fate::lives || last.back() == producers_ * scenario_.messages,
            "an observer sees the last message");
  }

  /// The dead may have stopped half-way through ringing a bell.
  void wake_all() {
    for (detail::Bell& bell : bells_) {
      bell.wake();
    }
    wake_closers();
  }

  void wake_closers() {
    progress_.fetch_add(1, std::memory_order_relaxed);
    detail::futex_wake(progress_);
  }

  const Scenario& scenario_;
  std::size_t producers_;
  std::size_t ends_;
  std::unique_ptr<detail::Wiring> wiring_;
  detail::Block memory_;
  Time now_{1};
  std::vector<detail::Bell> bells_;
  std::vector<std::unique_ptr<detail::Sender>> senders_;
  std::vector<std::unique_ptr<detail::Receiver>> receivers_;
  std::unique_ptr<detail::Observer> observer_;
  Ledger ledger_;
  detail::FutexWord progress_{};
};

}  // namespace

testing::AssertionResult delivers(const Scenario& scenario, Search search) {
  const std::size_t threads =
      scenario.shape.producers + scenario.shape.consumers.size() + (scenario.observed ? 1 : 0);
  return holds<ScenarioModel>(static_cast<unsigned>(threads), search, scenario);
}

}  // namespace takt::model
