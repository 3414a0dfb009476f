#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "flow.hpp"

namespace takt::detail::nats {

/// The server delivers a message again if it is not acknowledged within this time.
inline constexpr Duration acknowledgement_wait = std::chrono::seconds{2};

/// A message from a stream.
struct Pulled {
  Message message;
  std::int64_t place = 0;   ///< In the stream.
  bool repeated = false;    ///< The server has delivered it before.
  bool follows = false;     ///< No delivery was lost between the one before and this.
  std::int64_t stored = 0;  ///< When, by the server's clock.
};

/// Keeps a JetStream consumer in being, and asks it for as many messages as there is room for.
class Puller {
 public:
  struct Options {
    std::string name;
    std::string filter;  ///< Empty for all: a filter costs the server time for each message.
    jsDeliverPolicy start = js_DeliverAll;
    jsAckPolicy acknowledgement = js_AckExplicit;
    std::size_t window = 0;
    bool temporary = false;  ///< The server forgets it soon after this process has gone.
  };

  /// How far a consumer had come when it was found.
  struct Progress {
    std::int64_t acknowledged = 0;
    std::int64_t delivered = 0;
    std::int64_t created = 0;
  };

  Puller(const Topic& topic, Options options);

  /// Asks for more, given that `held` messages are here and not yet acknowledged.
  void ask(std::size_t held, Time now);
  std::vector<Pulled> take(Time now);

  /// Once for each consumer that is new to this process: places may then start afresh.
  std::optional<Progress> take_progress() { return std::exchange(progress_, std::nullopt); }

  /// `verdict` is `+ACK`, `-NAK`, or `+WPI` for work in progress. `reply` may be empty.
  void answer(std::string_view reply, std::string_view verdict = "+ACK") const;

  /// If the server forgets a consumer of new messages, its successor starts after `place`.
  void resume_after(std::int64_t place) { resume_after_ = place; }

  void stop() { stopped_ = true; }

  /// Before a sleep: when take() and ask() are due, if no message wakes the client first.
  Time wait(Time now);

  const Options& options() const { return options_; }

 private:
  bool find_consumer();
  natsStatus add_consumer(jsConsumerInfo*& info, jsErrCode& code) const;

  const Topic& topic_;
  Options options_;
  Mailbox deliveries_;
  std::optional<Progress> progress_;
  std::int64_t created_ = 0;  ///< Tells one consumer from its successor of the same name.
  std::int64_t generation_ = 0;
  std::int64_t last_delivery_ = -1;
  std::optional<std::int64_t> resume_after_;
  std::size_t asked_ = 0;
  bool found_ = false;
  bool stopped_ = false;
  Time gather_until_;
  Time due_;  ///< When to give up on what was asked, or to look for the consumer again.
};

}  // namespace takt::detail::nats
