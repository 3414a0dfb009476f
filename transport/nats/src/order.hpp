#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>

#include "subjects.hpp"

namespace takt::detail::nats {

/// Judges messages by their Takt-Order header: `SESSION NUMBER CONFIRMED`. A sender numbers its
/// messages on each subject from 1, and knew those up to CONFIRMED to be stored, in order, when it
/// sent this one.
///
/// A server that fails can lose one message and store the next. The sender notices, and sends both
/// again in order, so one that comes early is dropped here and nothing has to be held.
class OrderCheck {
 public:
  struct Verdict {
    bool deliver = true;
    std::uint64_t missed = 0;
    bool maybe_repeated = false;
  };

  Verdict judge(std::string_view subject, std::string_view header) {
    const std::size_t space = header.find(' ');
    if (space == std::string_view::npos) {
      return {};
    }
    const std::string_view session = header.substr(0, space);
    const auto number = static_cast<std::uint64_t>(leading_number(header.substr(space + 1)));
    const auto confirmed =
        static_cast<std::uint64_t>(leading_number(header.substr(header.rfind(' ') + 1)));
    Sender& sender = senders_[key_.assign(subject)];
    if (sender.session != session) {
      sender = {std::string{session}, number, number};
    }
    if (number < sender.first) {
      return {.maybe_repeated = true};  // Only an earlier life of this consumer could tell.
    }
    if (number < sender.next || (number > sender.next && confirmed < sender.next)) {
      return {.deliver = false};
    }
    const std::uint64_t missed = number - sender.next;
    sender.next = number + 1;
    return {.missed = missed};
  }

 private:
  struct Sender {
    std::string session;
    std::uint64_t first = 0;
    std::uint64_t next = 0;
  };

  std::unordered_map<std::string, Sender> senders_;
  std::string key_;
};

}  // namespace takt::detail::nats
