#include <sys/resource.h>

#include <takt/core/nbb.hpp>

#include "core/rig.hpp"
#include "support/allocations.hpp"

namespace takt::test::allocation {
namespace {

using namespace std::chrono_literals;

class AfterTheStart : public testing::TestWithParam<Pattern> {};
INSTANTIATE_TEST_SUITE_P(, AfterTheStart, testing::ValuesIn(all_patterns()),
                         testing::PrintToStringParamName());

template <class T>
void expect_no_allocation(const Pattern& pattern, WhenFull when_full) {
  ChannelOptions options = pattern.options;
  options.capacity = 5;
  options.when_full = when_full;
  const T message = serial_message<T>(0, 2);
  T copy = message;
  const std::uint64_t before_set_up = allocations;
  const Channel<T> channel{options};
  const std::uint64_t at_start = allocations;
  std::size_t received = 0;
  for (std::size_t step = 0; step < 100; ++step) {
    channel.producer(step % options.producers).send_to(pattern.addressees(step), message);
    for (std::size_t read = 0; step % 20 == 19 && read < 30; ++read) {
      received += channel.consumer(read % options.consumers).receive(copy, 3us) == Status::ok;
    }
  }
  EXPECT_EQ(allocations, at_start);
  EXPECT_GT(at_start, before_set_up);
  EXPECT_GT(received, 0);
}

TEST_P(AfterTheStart, NoMessageAllocates) {
  for (const WhenFull when_full : {WhenFull::wait, WhenFull::overwrite}) {
    expect_no_allocation<Numbered>(GetParam(), when_full);
    expect_no_allocation<std::string>(GetParam(), when_full);
  }
}

TEST(FirstLap, TouchesNoNewPage) {
#ifdef TAKT_TEST_SANITIZED
  GTEST_SKIP() << "a sanitizer touches pages of its own";
#endif
  using Page = std::array<char, 4096>;
  constexpr long pages = 10'000;
  const auto faults = [] {
    rusage usage{};
    getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_minflt;
  };
  const Channel<Page> channel{{.capacity = pages}};
  const long before = faults();
  while (channel.producer().send(Page{}) == Status::ok) {
  }
  // The code and the stack may need a few.
  EXPECT_LT(faults() - before, pages / 20);
  EXPECT_EQ(channel.counts().queued, pages);
}

}  // namespace
}  // namespace takt::test::allocation
