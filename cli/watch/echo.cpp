#include <iostream>

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>
#include <takt/message/detail/json.hpp>
#include <takt/runtime/system.hpp>

#include "attachment.hpp"
#include "program_log.hpp"

namespace takt::cli {
namespace {

/// Tells of lost messages on standard error, at most once a second.
class LossNotices {
 public:
  void add(std::uint64_t missed) {
    untold_ += missed;
    if (untold_ > 0 && clock_.now() >= next_) {
      tell();
    }
  }

  void tell() {
    if (untold_ > 0) {
      total_ += untold_;
      program_log()->write(fmt::format("warning: missed {} messages by falling behind, {} in all",
                                       std::exchange(untold_, 0), total_));
      next_ = clock_.now() + std::chrono::seconds{1};
    }
  }

 private:
  detail::Clock clock_;
  Time next_;
  std::uint64_t untold_ = 0;
  std::uint64_t total_ = 0;
};

class EchoPrinter {
 public:
  EchoPrinter(const detail::ChannelView& channel, bool times)
      : channel_{channel}, json_{channel.type}, times_{times} {}

  /// False, after a warning, if the bytes are no message of the channel's type.
  bool print(const detail::Held& message) {
    line_ = times_ ? opening(message.info) : "";
    try {
      json_.append(line_, message.bytes());
    } catch (const std::runtime_error& error) {
      program_log()->write("warning: " + detail::terminal_safe(error.what()));
      return false;
    }
    std::cout << line_ << (times_ ? "}\n" : "\n");
    return true;
  }

 private:
  std::string opening(const MessageInfo& info) const {
    const auto time = [&](Time value) {
      return info.timed ? std::to_string(value.count()) : "null";
    };
    return fmt::format(R"({{"from":{},"sent_at_ns":{},"stamp_ns":{},"missed":{},"message":)",
                       detail::json_string(channel_.producers.at(info.producer)),
                       time(info.sent_at), time(info.stamp), info.missed);
  }

  const detail::ChannelView& channel_;
  detail::JsonPrinter json_;
  bool times_;
  std::string line_;
};

int echo_channel(const Arguments& arguments) {
  const std::optional<std::uint64_t> count = arguments.get<std::uint64_t>("--count");
  WatchedSystem system{arguments};
  const detail::ChannelView& channel = system.channel(*arguments.get("CHANNEL"));
  const std::unique_ptr<detail::Observer> observer =
      arguments.has("--times") ? system.timed_observer(channel) : channel.wiring->observer();
  EchoPrinter printer{channel, arguments.has("--times")};
  LossNotices losses;
  std::uint64_t printed = 0;
  const auto print_next = [&] {
    detail::Held message;
    if (observer->next(message) != Status::ok) {
      std::cout.flush();
      losses.add(0);
      return false;
    }
    losses.add(message.info.missed);
    printed += printer.print(message) ? 1 : 0;
    return true;
  };
  system.observe(print_next, [&] { return printed != count && std::cout.good(); });
  losses.tell();
  if (count && printed < *count && std::cout && !WatchedSystem::interrupted()) {
    throw RunError{fmt::format("the system ended after {} of {} messages", printed, *count)};
  }
  return exit_done;
}

const Registration echo_command{
    {.name = "echo",
     .summary = "Print a running system's messages on one channel, as JSON lines",
     .parameters = watch_parameters(
         {{.name = "CHANNEL", .help = "The channel's name"},
          {.name = "--count", .value = "N", .help = "Stop after this many messages"},
          {.name = "--times", .help = "Wrap each message with its producer and times"}}),
     .run = echo_channel}};

}  // namespace
}  // namespace takt::cli
