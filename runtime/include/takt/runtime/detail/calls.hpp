#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <takt/core/status.hpp>
#include <takt/core/time.hpp>
#include <takt/runtime/detail/handler.hpp>

namespace takt::detail {

inline Marks call_marks(std::uint64_t call) {
  Marks marks;
  marks.call = call;
  return marks;
}

/// A number to count calls from, which no earlier life of this process is likely to have used.
std::uint64_t first_call_number(const Clock& clock);

/// The client's side of a service: it remembers open calls, and ends each exactly once.
class Calls : public Handler {
 public:
  void prepare(const ChannelShape& shape) override;
  bool wants_info() const override { return true; }

  /// Delivers the reply if its call is open and it came in time.
  bool handle(const Held& message, bool shared) final;

  /// `alarm` is lowered whenever a call's deadline is before it.
  void attach(const Clock& clock, Time& alarm);

  /// `ok` and the number of the next call, or why there can be none.
  Status next(std::uint64_t& id) const;
  /// The call that next() named has been sent.
  void opened(Duration timeout);

  /// Ends the calls whose deadlines have passed, and returns the earliest that is left.
  Time expire(Time now);
  /// Ends every call, and refuses new ones.
  void close();
  bool any_open() const { return free_.size() < slots_.size(); }

 protected:
  /// `reply` is null for a timeout. False, having told nobody, if it is no valid message.
  virtual bool deliver(std::uint64_t id, const Held* reply) = 0;

 private:
  struct Slot {
    std::uint64_t id = 0;
    Time deadline;
  };

  std::uint64_t end(std::size_t slot);

  std::vector<Slot> slots_;
  std::vector<std::size_t> free_;
  std::uint64_t number_ = 1;
  Clock clock_;
  Time* alarm_ = nullptr;
  bool closed_ = false;
};

}  // namespace takt::detail
