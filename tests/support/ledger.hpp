#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <thread>

#include <takt/core/message_info.hpp>

#include "support/eventually.hpp"
#include "support/patterns.hpp"

namespace takt::test {

/// The record of a crash test, in zeroed memory that outlives the processes under test. They may
/// die between any two of its stores.
struct Ledger {
  static constexpr std::size_t most_ends = 3;
  static constexpr std::uint64_t most_messages = 1 << 19;

  struct Entry {
    std::atomic<bool> committed;                                 ///< The send returned `ok`.
    std::array<std::atomic<std::uint8_t>, most_ends> unflagged;  ///< Deliveries, by consumer.
    std::array<std::atomic<bool>, most_ends> flagged;            ///< It came as `redelivered`.
  };

  /// Sends numbered messages, after those of any predecessor, until `stopping`.
  template <class Send>
  void produce(std::size_t producer, Send send) {
    while (!stopping) {
      const std::uint64_t number = begun[producer];
      if (number == most_messages) {
        std::this_thread::yield();
        continue;
      }
      begun[producer] = number + 1;
      while (send(number) != Status::ok) {
      }
      entries[producer][number].committed = true;
    }
  }

  /// Call it while the consumer still holds the message.
  void note(std::size_t consumer, std::optional<Serial> serial, const MessageInfo& info) {
    if (!serial || serial->producer != info.producer || serial->number >= most_messages) {
      torn = true;
      return;
    }
    Entry& entry = entries[serial->producer][serial->number];
    if (info.redelivered) {
      entry.flagged[consumer] = true;
    } else {
      ++entry.unflagged[consumer];
    }
    if (serial->number < latest[consumer][serial->producer].exchange(serial->number)) {
      reordered = true;
    }
    ++deliveries;
  }

  /// Ends produce(), once messages are seen to move. False if they do not.
  bool stop_after_progress() {
    const bool moved = eventually([&, before = deliveries.load()] {
      return deliveries > before || begun[0] == most_messages;
    });
    stopping = true;
    return moved;
  }

  /// What is wrong, or nothing. Unless `lossless`, messages may be missing.
  std::string audit(const Pattern& pattern, bool lossless) const {
    if (torn) {
      return "a message was torn";
    }
    // Anycast work that is taken over from the dead may be older than the taker's own.
    if (reordered && !pattern.is_anycast()) {
      return "a message was out of order";
    }
    for (std::size_t producer = 0; producer < pattern.options.producers; ++producer) {
      for (std::uint64_t number = 0; number < begun[producer]; ++number) {
        if (const char* fault = audit(entries[producer][number], number, pattern, lossless)) {
          return "message " + std::to_string(number) + " of producer " + std::to_string(producer) +
                 " " + fault;
        }
      }
    }
    return "";
  }

  std::array<std::atomic<bool>, 2 * most_ends> started;
  std::atomic<bool> stopping;
  std::atomic<bool> torn;
  std::atomic<bool> reordered;
  std::atomic<std::uint64_t> deliveries;
  std::array<std::atomic<std::uint64_t>, most_ends> begun;
  std::array<std::array<std::atomic<std::uint64_t>, most_ends>, most_ends> latest;
  std::array<std::array<Entry, most_messages>, most_ends> entries;

 private:
  static const char* audit(const Entry& entry, std::uint64_t number, const Pattern& pattern,
                           bool lossless) {
    int addressees = 0;
    int reached = 0;
    int unflagged = 0;
    for (std::size_t consumer = 0; consumer < pattern.options.consumers; ++consumer) {
      const bool arrived = entry.unflagged[consumer] != 0 || entry.flagged[consumer];
      if (arrived && !pattern.is_for(number, consumer)) {
        return "went to the wrong consumer";
      }
      unflagged = entry.unflagged[consumer] + (pattern.is_anycast() ? unflagged : 0);
      if (unflagged > 1) {
        return "came twice without a flag";
      }
      addressees += pattern.is_for(number, consumer) ? 1 : 0;
      reached += arrived ? 1 : 0;
    }
    if (lossless && reached == 0 && entry.committed) {
      return "was lost";
    }
    const bool partial = !pattern.is_anycast() && reached != 0 && reached != addressees;
    return lossless && partial ? "reached only some of its consumers" : nullptr;
  }
};

}  // namespace takt::test
