#include "execution/no_channel.hpp"

#include <stdexcept>

#include <takt/core/detail/fanout/fanout_sender.hpp>

namespace takt::detail {
namespace {

Status closed_or_throw(bool closed) {
  if (!closed) {
    throw std::logic_error{
        "a port was used before it was wired: take it from the Setup, and use it from on_start() "
        "on"};
  }
  return Status::closed;
}

EndSetup setup_on(OwnWords& words) {
  return {.times_wanted = &words.times_wanted, .counters = &words.counters};
}

class NoSender final : public Sender {
 public:
  NoSender(OwnWords& words, bool closed) : Sender{setup_on(words)}, closed_{closed} {}

  Status claim(std::size_t /*size*/, Address /*to*/, std::byte*& /*place*/) override {
    return closed_or_throw(closed_);
  }
  Status commit(std::size_t /*size*/, const Marks& /*marks*/) override { return Status::closed; }
  void abort() override {}
  void close() override { closed_or_throw(closed_); }

 private:
  bool closed_;
};

class NoReceiver final : public Receiver {
 public:
  NoReceiver(OwnWords& words, bool closed) : Receiver{setup_on(words)}, closed_{closed} {}

  Status poll() override { return closed_or_throw(closed_); }
  Status acquire() override { return closed_or_throw(closed_); }
  void release() override {}
  void arm(std::size_t /*bell*/, std::size_t /*flag*/) override {}
  void disarm() override {}

 private:
  bool closed_;
};

template <class NoEnd, bool is_closed>
NoEnd& no_end() {
  static OwnWords words;
  static NoEnd end{words, is_closed};
  return end;
}

}  // namespace

Sender& unwired_sender() {
  return no_end<NoSender, false>();
}

Receiver& unwired_receiver() {
  return no_end<NoReceiver, false>();
}

Sender& closed_sender() {
  return no_end<NoSender, true>();
}

Receiver& closed_receiver() {
  return no_end<NoReceiver, true>();
}

}  // namespace takt::detail
