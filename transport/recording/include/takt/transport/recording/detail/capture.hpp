#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include <takt/core/detail/wiring.hpp>
#include <takt/transport/recording/detail/recording_writer.hpp>

namespace takt::detail {

/// An observer of a channel whose producers put times on their messages from now on.
inline std::unique_ptr<Observer> timed_observer(Wiring& channel) {
  channel.want_times();
  return channel.observer();
}

/// Moves messages from channels into a recording. It throws as RecordingWriter does.
///
/// Threads: one at a time.
class Capture {
 public:
  /// In real time, how long a message may wait before the operating system has it.
  static constexpr Duration flush_interval = std::chrono::milliseconds{500};

  /// `writer` has begun, and outlives this.
  Capture(RecordingWriter& writer, Clock clock) : writer_{writer}, clock_{clock} {}

  /// `tap` gives one producer's messages, each addressed to some of `consumers`. It outlives this.
  void add_tap(const Track& track, Receiver& tap, std::vector<std::string> consumers);
  /// `track` stands for those of all `producers`.
  void add_observer(Track track, std::unique_ptr<Observer> observer,
                    const std::vector<std::string>& producers);

  /// Takes a bounded number of messages from each source. True if one may have more.
  bool pump();

  /// Marks the end of the run. Outputs that close from now on do so because of the stop.
  void stop(Time end);
  /// Takes what is left, and completes the file.
  void finish();

  /// A sentence that says how many messages were recorded in `file`, and how many missed. The
  /// warnings that nobody has taken from the writer follow it.
  std::string outcome(const std::filesystem::path& file) const;

 private:
  struct Tap {
    Track track;
    Receiver* receiver = nullptr;
    std::vector<std::string> consumers;
    std::size_t to_all = 0;  ///< The track of messages for every consumer.
    std::map<std::vector<bool>, std::size_t> to_some;
    bool closed = false;
  };

  struct Watch {
    std::unique_ptr<Observer> observer;
    std::vector<std::size_t> tracks;  ///< One for each producer.
  };

  // Each takes one message, if there is one.
  bool take(Tap& tap);
  bool take(Watch& watch);

  std::size_t track_of_held(Tap& tap);
  void write(std::size_t track, const Held& message);

  RecordingWriter& writer_;
  Clock clock_;
  std::vector<Tap> taps_;
  std::vector<Watch> watches_;
  std::vector<bool> addressed_;
  bool stopped_ = false;
  Time flushed_at_ = clock_.now();
  std::uint64_t recorded_ = 0;
  std::uint64_t missed_ = 0;
};

}  // namespace takt::detail
