#include "order.hpp"

#include <fmt/format.h>

#include "subjects.hpp"

namespace takt::detail::nats {

std::string MessageId::text() const {
  return fmt::format("takt {} {} {} {}", session, number, confirmed, copy);
}

OrderCheck::Verdict OrderCheck::judge(std::string_view subject, std::string_view id) {
  if (take_token(id, ' ') != "takt") {
    return {};
  }
  const std::string_view session = take_token(id, ' ');
  const auto number = static_cast<std::uint64_t>(leading_number(take_token(id, ' ')));
  const auto confirmed = static_cast<std::uint64_t>(leading_number(take_token(id, ' ')));
  if (id.empty()) {
    return {};
  }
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

}  // namespace takt::detail::nats
