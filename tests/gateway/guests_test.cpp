// Components' threads that serve the sockets in the place of the gateway's own.

#include <gmock/gmock.h>
#include <sys/syscall.h>

#include <atomic>
#include <cctype>
#include <semaphore>

#include "gateway/two_nodes.hpp"

namespace takt::test::guests {
namespace {

using namespace std::chrono_literals;

std::atomic<long> echo_thread = 0;
std::counting_semaphore<> may_go_on{0};

/// Returns each number. After returning 0 it holds its thread until it may go on.
class Echo : public Component {
 public:
  explicit Echo(Setup& setup) {
    setup.on_message<std::uint64_t>(
        "in", [out = setup.output<std::uint64_t>("out")](std::uint64_t number) mutable {
          echo_thread = ::syscall(SYS_gettid);
          out.send(number);
          if (number == 0) {
            may_go_on.acquire();
          }
        });
    if (setup.param("timed", false)) {
      setup.on_time("tick", [] {});
    }
  }
};
TAKT_COMPONENT(Echo, "test/link_echo");

std::string echo_on_b(const std::string& keys = "") {
  return R"(
components:
  p: {kind: external, process: a, outputs: {out: uint64, other: uint64}, inputs: {in: uint64}}
  c: {kind: external, process: b, inputs: {other: uint64}}
  echo: {kind: test/link_echo, process: b, inputs: {in: uint64}, outputs: {out: uint64}, )" +
         keys + R"(}
channels:
  there: {from: p.out, to: echo.in}
  back: {from: echo.out, to: p.in}
  other: {from: p.other, to: c.other}
)";
}

void exchange(System& a, std::uint64_t number) {
  Input<std::uint64_t> in = a.input<std::uint64_t>("p.in");
  ASSERT_EQ(a.output<std::uint64_t>("p.out").send(number), Status::ok);
  ASSERT_EQ(next_of(in), number);
}

/// The system call in which the echo's thread comes to rest.
long resting_call() {
  long call = -1;
  const std::string path = "/proc/self/task/" + std::to_string(echo_thread) + "/syscall";
  EXPECT_TRUE(eventually([&] {
    const std::string text = read_file(path);
    call = std::isdigit(text.front()) != 0 ? std::stol(text) : -1;
    return call >= 0;
  }));
  return call;
}

TEST(Guest, SleepsOnTheSocketsUnlessItHasReleases) {
  for (const bool timed : {false, true}) {
    TwoNodes nodes{echo_on_b(timed ? "params: {timed: true}, methods: {tick: {every: 1h}}" : "")};
    System a = nodes.start("a");
    System b = nodes.start("b");
    for (std::uint64_t number = 1; number < 200; ++number) {
      exchange(a, number);
    }
    EXPECT_TRUE(eventually([&] { return (resting_call() == SYS_futex) == timed; })) << timed;
  }
}

TEST(Guest, HoldsUpNeitherItsOwnSendNorTheLinkWhileItsMethodIsSlow) {
  TwoNodes nodes{echo_on_b(), {}, true};
  System a = nodes.start("a");
  System b = nodes.start("b");
  Input<std::uint64_t> other = b.input<std::uint64_t>("c.other");
  for (std::uint64_t number = 1; number < 50; ++number) {
    exchange(a, number);
    exchange(a, 0);
    EXPECT_EQ(a.output<std::uint64_t>("p.other").send(number), Status::ok);
    EXPECT_EQ(next_of(other), number);
    may_go_on.release();
  }
  EXPECT_EQ(link_figure(a, "connections"), 1);
}

TEST(Guest, CarriesMessagesExactlyOnceOverCuts) {
  TwoNodes nodes{echo_on_b(), {.seed = 3, .cut_within = 4000, .splits = true}};
  System a = nodes.start("a");
  System b = nodes.start("b");
  for (std::uint64_t number = 1; nodes.proxy.cuts() < 20 && !HasFailure(); ++number) {
    exchange(a, number);
  }
  EXPECT_EQ(link_figure(b, "possibly_lost"), 0);
}

}  // namespace
}  // namespace takt::test::guests
