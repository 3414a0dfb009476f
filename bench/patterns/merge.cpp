// How the cost of timestamp order grows with the number of producers.

#include <algorithm>
#include <random>
#include <vector>

#include <takt/core/channel.hpp>

#include "harness/queue.hpp"

namespace takt::bench {
namespace {

/// Only the consumer is timed. With `shuffled`, it cannot predict which producer comes next.
Sample merge_cost(std::size_t producers, bool shuffled) {
  using M = Message<8>;
  constexpr std::size_t count = 16'384;
  const Channel<M> channel{
      {.producers = producers, .order = Order::timestamp, .capacity = 2 * count / producers}};
  Sample sample;
  run_pinned({[&] {
    std::mt19937 random{std::random_device{}()};
    for (std::uint64_t number = 1; number <= count; ++number) {
      const Time stamp{static_cast<std::int64_t>(number)};
      channel.producer((shuffled ? random() : number) % producers).send(numbered<M>(number), stamp);
    }
    for (std::size_t producer = 0; producer < producers; ++producer) {
      channel.producer(producer).close();
    }
    auto in = channel.consumer();
    M message{};
    const Stopwatch stopwatch;
    for (std::uint64_t number = 1; number <= count; ++number) {
      in.receive(message);
      check(message, number);
    }
    sample.cost = stopwatch.nanoseconds() / count;
  }});
  return sample;
}

const Registration merges{
    {.name = "patterns/merge",
     .title = "Timestamp merge of 64 producers",
     .text = "The consumer's time per message, with every lane filled beforehand, on one core.",
     .run = [](Session& session) {
       for (const bool shuffled : {false, true}) {
         session.compare({.name = shuffled ? "at random" : "in rotation",
                          .takt = [=] { return merge_cost(64, shuffled); },
                          .peers = {{"4 producers", [=] { return merge_cost(4, shuffled); }}},
                          .targets = {within(3)}});
       }
     }}};

}  // namespace
}  // namespace takt::bench
