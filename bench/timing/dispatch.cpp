// The cost of going from one method to the next on a thread.

#include <asio/io_context.hpp>
#include <asio/post.hpp>

#include "harness/system.hpp"

namespace takt::bench {
namespace {

constexpr std::uint64_t hops = 200'000;

/// Passes a count back and forth. Each side checks that it comes back two higher.
class Player : public Component {
 public:
  explicit Player(Setup& setup)
      : out_{setup.output<std::uint64_t>("out")}, expected_{setup.param<std::uint64_t>("first")} {
    setup.on_message<std::uint64_t>("in", [this](std::uint64_t count) {
      if (count != expected_) {
        fail("a hop was lost or repeated");
      }
      expected_ += 2;
      if (count == hops) {
        cost = stopwatch_.nanoseconds() / hops;
        finish();
      } else {
        out_.send(count + 1);
      }
    });
  }

  void on_start() override {
    if (expected_ == 2) {
      stopwatch_ = {};
      out_.send(1);
    }
  }

  static inline double cost = 0;

 private:
  Output<std::uint64_t> out_;
  std::uint64_t expected_;
  Stopwatch stopwatch_;
};
TAKT_COMPONENT(Player, "bench/player");

Sample takt_hops() {
  System system = load_text("threads: {court: {cpu: " + std::to_string(processor(1)) + "}}" + R"(
x-player: &player {kind: bench/player, thread: court, inputs: {in: uint64}, outputs: {out: uint64}}
components:
  odd: {<<: *player, params: {first: 1}}
  even: {<<: *player, params: {first: 2}, required: true}
channels:
  there: {from: even.out, to: odd.in}
  back: {from: odd.out, to: even.in}
)");
  system.start();
  system.wait();
  return {Player::cost};
}

struct Hop {
  asio::io_context* context;
  std::uint64_t* done;
  std::uint64_t count;

  void operator()() const {
    if (count != ++*done) {
      fail("a hop was lost or repeated");
    }
    if (count < hops) {
      asio::post(*context, Hop{context, done, count + 1});
    }
  }
};

Sample asio_hops(int concurrency_hint) {
  Sample sample;
  const auto play = [&] {
    asio::io_context context{concurrency_hint};
    std::uint64_t done = 0;
    asio::post(context, Hop{&context, &done, 1});
    const Stopwatch stopwatch;
    context.run();
    sample.cost = stopwatch.nanoseconds() / static_cast<double>(done);
  };
  run_pinned({[] {}, play});
  return sample;
}

const Registration dispatch{
    {.name = "timing/dispatch",
     .title = "Dispatch on one thread",
     .text = "Time from one component's method, through a channel, to another's. Asio has the "
             "concurrency hint 1. With its locking off it is faster, but no other thread may then "
             "post to it, as any may send to a component.",
     .run = [](Session& session) {
       session.compare({.name = "hop",
                        .takt = takt_hops,
                        .peers = {{"asio::post", [] { return asio_hops(1); }}},
                        .references = {{"asio::post, no locking",
                                        [] { return asio_hops(ASIO_CONCURRENCY_HINT_UNSAFE); }}},
                        .targets = {within(0.5)}});
     }}};

}  // namespace
}  // namespace takt::bench
