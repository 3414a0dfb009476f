#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <chrono>
#include <string>
#include <vector>

#include <takt/config/detail/read.hpp>

#include "channels/placement.hpp"
#include "channels/system_text.hpp"
#include "support/eventually.hpp"
#include "support/scratch.hpp"

namespace takt::test {

inline constexpr std::chrono::seconds patience{60};

/// A running system of external ends, in some placement.
class Stage {
 public:
  Stage(const Placement& placement, std::size_t producers, std::size_t consumers,
        const std::vector<ChannelText>& channels)
      : Stage{placement, producers, consumers, [&](const auto& process_of) {
                return ends_text(producers, consumers, channels, process_of);
              }} {}

  /// `write(process_of)` gives the components and channels.
  template <std::invocable<std::function<std::string(std::size_t)>> Write>
  Stage(const Placement& placement, std::size_t producers, std::size_t consumers, Write write)
      : producers_{producers} {
    hosts_ = placement.hosts(producers, consumers, folder_.path());
    const auto file = folder_.write(
        "system.yaml",
        "name: " + fresh_system_name() + "\ndrain: 1ms\n" + hosts_.text +
            write([&](std::size_t end) { return hosts_.processes[hosts_.of_end[end]]; }));
    for (LoadOptions options : hosts_.systems) {
      options.log = [](std::string_view) {};
      options.set = via_settings(file);
      systems_.push_back(System::load(file, options));
    }
    for (System& system : systems_) {
      system.start();
    }
  }
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
  ~Stage() {
    for (System& system : systems_) {
      system.request_stop();
    }
  }

  System& of_producer(std::size_t index) { return systems_[hosts_.of_end[index]]; }
  System& of_consumer(std::size_t index) { return of_producer(producers_ + index); }

  template <class T = std::uint64_t>
  Output<T> out(std::size_t index = 0, const std::string& channel = "c") {
    return of_producer(index).output<T>(producer_name(index) + "." + channel);
  }

  template <class T = std::uint64_t>
  Input<T> in(std::size_t index = 0, const std::string& channel = "c") {
    return of_consumer(index).input<T>(consumer_name(index) + "." + channel);
  }

  /// As the consumer's own process reports them.
  Counts counts(std::size_t consumer = 0, const std::string& channel = "c") {
    const Report report = of_consumer(consumer).report();
    return report.channels.at(channel).consumers.at(consumer_name(consumer) + "." + channel);
  }

 private:
  std::vector<std::string> via_settings(const std::filesystem::path& file) const {
    std::vector<std::string> settings;
    if (!hosts_.via.empty()) {
      detail::Diagnostics ignored;
      const SystemSpec spec = detail::read_system_file(file, ignored);
      for (const ChannelSpec& channel : spec.channels) {
        settings.push_back("channels." + *channel.name + ".via=" + hosts_.via);
      }
    }
    return settings;
  }

  std::size_t producers_;
  Scratch folder_;
  Hosts hosts_;
  std::vector<System> systems_;
};

/// Everything up to the end of the stream.
template <class T>
std::vector<T> read_to_end(Input<T> in) {
  std::vector<T> values;
  T value{};
  Status status = Status::ok;
  while ((status = in.receive(value, patience)) == Status::ok) {
    values.push_back(value);
  }
  EXPECT_EQ(status, Status::closed);
  return values;
}

/// The next message, which must come, and what is known of it.
template <class T>
std::pair<T, MessageInfo> read_next(Input<T> in) {
  std::pair<T, MessageInfo> message;
  EXPECT_EQ(in.receive(message.first, message.second, patience), Status::ok);
  return message;
}

}  // namespace takt::test
