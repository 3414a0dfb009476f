#include "processes/iceoryx.hpp"

#include <iceoryx_hoofs/log/logmanager.hpp>
#include <iceoryx_posh/popo/untyped_publisher.hpp>
#include <iceoryx_posh/popo/untyped_subscriber.hpp>
#include <iceoryx_posh/runtime/posh_runtime.hpp>

#include "harness/children.hpp"
#include "harness/queue.hpp"

namespace takt::bench {
namespace {

using Chunk = Message<64>;

constexpr std::string_view pools = R"([general]
version = 1
[[segment]]
[[segment.mempool]]
size = 128
count = 2048
)";

/// One process's publisher and subscriber, through the untyped interface that iceperf uses.
class IceoryxSide {
 public:
  IceoryxSide(const iox::capro::IdString_t& own, const iox::capro::IdString_t& other)
      : publisher_{{"takt-bench", "pair", own},
                   {.subscriberTooSlowPolicy =
                        iox::popo::ConsumerTooSlowPolicy::WAIT_FOR_CONSUMER}},
        subscriber_{{"takt-bench", "pair", other},
                    {.queueFullPolicy = iox::popo::QueueFullPolicy::BLOCK_PRODUCER}} {
    spin_until([this] { return publisher_.hasSubscribers(); });
  }

  using Value = Chunk;

  bool send(const Chunk& message) {
    auto place = publisher_.loan(sizeof message);
    if (place.has_error()) {
      return false;
    }
    publisher_.publish(new (place.value()) Chunk{message});
    return true;
  }

  bool receive(Chunk& message) {
    auto place = subscriber_.take();
    if (place.has_error()) {
      return false;
    }
    message = *static_cast<const Chunk*>(place.value());
    subscriber_.release(place.value());
    return true;
  }

 private:
  iox::popo::UntypedPublisher publisher_;
  iox::popo::UntypedSubscriber subscriber_;
};

template <class Work>
Sample as_side(bool near, const Meet& meet, Work work) {
  iox::log::LogManager::GetLogManager().SetDefaultLogLevel(iox::log::LogLevel::kError,
                                                           iox::log::LogLevelOutput::kHideLogLevel);
  const std::string name = "takt-bench-" + std::to_string(::getpid());
  iox::runtime::PoshRuntime::initRuntime({iox::cxx::TruncateToCapacity, name});
  IceoryxSide side = near ? IceoryxSide{"near", "far"} : IceoryxSide{"far", "near"};
  meet();
  Sample sample = work(side);
  meet();
  return sample;
}

template <class Near, class Far>
Sample between_sides(Near near, Far far) {
  return run_in_children([&](const Meet& meet) { return as_side(true, meet, near); },
                         [&](const Meet& meet) {
                           as_side(false, meet, [&](IceoryxSide& side) {
                             far(side);
                             return Sample{};
                           });
                         });
}

}  // namespace

Iceoryx::Iceoryx()
    : daemon_{{"iox-roudi", "--monitoring-mode", "off", "--config-file",
               folder_.write("pools.toml", pools)}} {
  const auto ready = [this] { return daemon_.out().find("ready") != std::string::npos; };
  if (!test::eventually([&] { return ready() || !daemon_.running(); }) || !ready()) {
    fail("iox-roudi did not start: " + daemon_.err());
  }
}

Iceoryx::~Iceoryx() {
  daemon_.signal(SIGINT);  // It then removes its shared memory.
  test::eventually([this] { return !daemon_.running(); });
}

Sample Iceoryx::round_trip() const {
  return between_sides(
      [](IceoryxSide& side) { return ping<Chunk>(round_trip_count, sender(side), receiver(side)); },
      [](IceoryxSide& side) { pong<Chunk>(round_trip_count, sender(side), receiver(side)); });
}

Sample Iceoryx::stream() const {
  constexpr std::uint64_t count = stream_count / 5;
  return between_sides([](IceoryxSide& side) { return consume<Chunk>(count, receiver(side)); },
                       [](IceoryxSide& side) { produce<Chunk>(count, sender(side)); });
}

}  // namespace takt::bench
