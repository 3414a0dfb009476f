#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <set>
#include <utility>
#include <vector>

#include <takt/core/status.hpp>
#include <takt/core/time.hpp>
#include <takt/runtime/detail/handler.hpp>

namespace takt::detail {

/// A request has the `deadline` of its call, and a reply has none.
inline Marks call_marks(std::uint64_t call, Time deadline = never) {
  Marks marks;
  marks.call = call;
  marks.deadline = deadline;
  return marks;
}

/// When a call that is made now times out. Even the longest has a deadline, which marks its request
/// as one that can be withdrawn.
inline Time call_deadline(const Clock& clock, Duration timeout) {
  const Time deadline = after(clock.now(), timeout);
  return deadline != never ? deadline : after(never, Duration{-1});
}

/// A number to count calls from, which no earlier life of this process is likely to have used.
std::uint64_t first_call_number(const Clock& clock);

/// The client's side of a service: it remembers open calls, and ends each exactly once.
class Calls : public Handler {
 public:
  void prepare(const ChannelShape& shape) override;
  bool wants_info() const override { return true; }

  /// Until this, there can be no call.
  void attach(const Clock& clock, std::function<void()> on_opened);
  const Clock& clock() const { return clock_; }

  /// `ok` and the number of the next call, or why there can be none.
  Status next(std::uint64_t& id) const;
  /// The call that next() named has been sent.
  void opened(Time deadline);

  /// Whether the reply's call is open, and it came in time.
  bool awaits(const Held& reply) const;
  /// Delivers a reply that is awaited.
  bool handle(const Held& reply, bool shared) final;

  bool any_open() const { return !open_.empty(); }
  /// Of the open call that times out first, or `never`.
  Time first_deadline() const { return any_open() ? open_.begin()->first : never; }
  /// Ends that call without a reply.
  void time_out_first();

  /// From now on there can be no new call.
  void close() { closed_ = true; }

 protected:
  /// `reply` is null for a timeout. False, having told nobody, if it is no valid message.
  virtual bool deliver(std::uint64_t id, const Held* reply) = 0;

 private:
  /// Deadlines, each with its slot.
  using Deadlines = std::set<std::pair<Time, std::size_t>>;

  struct Slot {
    std::uint64_t id = 0;
    Deadlines::iterator entry;
  };

  std::uint64_t end(std::size_t slot);

  std::vector<Slot> slots_;
  Deadlines open_;
  std::vector<Deadlines::node_type>
      free_;  ///< The other slots' entries, so that none is allocated.
  std::uint64_t number_ = 1;
  Clock clock_;
  std::function<void()> on_opened_;
  bool closed_ = false;
};

}  // namespace takt::detail
