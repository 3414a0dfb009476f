#pragma once

// Service calls over `clients`/`server` channels.

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <takt/runtime/detail/calls.hpp>
#include <takt/runtime/ports.hpp>

namespace takt {

namespace detail {

/// An output whose messages carry the number of a call.
template <class T>
class CallOutput : public Output<T> {
 public:
  using Output<T>::Output;
  using Output<T>::put;

  void withdraw() const { this->link().port->withdraw_requests(); }
};

}  // namespace detail

/// A call that has been made, or the status that says why it has not.
struct Call {
  Status status = Status::closed;
  std::uint64_t id = 0;  ///< Its Reply has the same.

  explicit operator bool() const { return status == Status::ok; }
};

/// How a call ended. The value is valid until the handler returns.
template <class T>
struct Reply {
  Status status = Status::timed_out;  ///< `ok` or `timed_out`.
  std::uint64_t id = 0;
  const T* value = nullptr;

  explicit operator bool() const { return value != nullptr; }
  const T& operator*() const { return *value; }
  const T* operator->() const { return value; }
};

/// A component's means of calling a service. It never blocks.
template <class Request, class Response>
class Client {
 public:
  /// A placeholder, to be assigned to.
  Client() = default;
  Client(detail::OutputPort& port, detail::Calls& calls) : requests_{port}, calls_{&calls} {}

  /// If the result is `ok`, the reply handler runs exactly once for this call: with the reply, or
  /// after `timeout`. The server does not start on a request whose call has timed out. At most the
  /// channel's `capacity` calls are open at a time.
  Call call(typename Output<Request>::Source request, Duration timeout) {
    Call made;
    made.status = calls_ != nullptr ? calls_->next(made.id) : Status::closed;
    if (!made) {
      return made;
    }
    const Time deadline = detail::call_deadline(calls_->clock(), timeout);
    made.status = requests_.put(request, {}, detail::call_marks(made.id, deadline));
    if (made) {
      calls_->opened(deadline);
    }
    return made;
  }

 private:
  detail::CallOutput<Request> requests_;
  detail::Calls* calls_ = nullptr;
};

/// The means of answering one call, now or from a later method of the same component.
template <class Response>
class Responder {
 public:
  /// A placeholder, to be assigned to.
  Responder() = default;
  Responder(detail::OutputPort& port, const detail::Held& request)
      : replies_{port}, client_{request.info.producer}, call_{request.call} {}

  /// The client ignores an answer that comes too late, or a second time.
  Status send(typename Output<Response>::Source response) {
    const ConsumerSet to = ConsumerSet::of(client_);
    return replies_.put(response, {&to}, detail::call_marks(call_));
  }

  /// The caller's place among the channel's `clients`.
  std::size_t client() const { return client_; }

 private:
  detail::CallOutput<Response> replies_;
  std::size_t client_ = 0;
  std::uint64_t call_ = 0;
};

/// An external component's means of calling a service. Threads: one at a time.
template <class Request, class Response>
class BlockingClient {
 public:
  BlockingClient(detail::OutputPort& requests, detail::InputPort& replies)
      : requests_{requests}, replies_{&replies} {}

  /// Returns `ok`, `timed_out`, `closed` or `too_large`. A late reply to an earlier call is
  /// dropped.
  Status call(typename Output<Request>::Source request, Response& response, Duration timeout) {
    const detail::Clock& clock = replies_->end().clock();
    const Time deadline = detail::call_deadline(clock, timeout);
    const std::uint64_t id = replies_->next_call();
    Status status = requests_.put(request, {}, detail::call_marks(id, deadline), timeout);
    while (status == Status::ok &&
           (status = replies_->acquire(deadline - clock.now())) == Status::ok) {
      if (replies_->end().held().call != id) {
        replies_->end().drop();
        continue;
      }
      const detail::Holding holding{replies_->end()};
      if (detail::unpack(replies_->end(), response)) {
        return status;
      }
      detail::bump(replies_->end().counters().unreadable);
    }
    requests_.withdraw();  // A stop ends the call before its deadline.
    return status;
  }

 private:
  detail::CallOutput<Request> requests_;
  detail::InputPort* replies_;
};

/// An external component's means of serving calls. Threads: one at a time, with its Responders.
template <class Request, class Response>
class BlockingServer {
 public:
  BlockingServer(detail::OutputPort& replies, detail::InputPort& requests)
      : replies_{&replies}, requests_{&requests} {}

  /// Returns `ok`, `timed_out` or `closed`.
  Status receive(Request& request, Responder<Response>& responder, Duration timeout) {
    Status status = Status::ok;
    while ((status = requests_->acquire(timeout)) == Status::ok) {
      const detail::Holding holding{requests_->end()};
      if (detail::unpack(requests_->end(), request)) {
        responder = {*replies_, requests_->end().held()};
        break;
      }
      detail::bump(requests_->end().counters().unreadable);
    }
    return status;
  }

 private:
  detail::OutputPort* replies_;
  detail::InputPort* requests_;
};

namespace detail {

template <class Response, class Function>
class ReplyHandler final : public Calls {
 public:
  explicit ReplyHandler(Function function) : function_{std::move(function)} {}

  void prepare(const ChannelShape& shape) override {
    Calls::prepare(shape);
    decoder_.prepare(shape);
  }

 private:
  bool deliver(std::uint64_t id, const Held* reply) override {
    const Response* const value = reply != nullptr ? decoder_.decode(*reply) : nullptr;
    if (reply != nullptr && value == nullptr) {
      return false;
    }
    function_(Reply<Response>{value != nullptr ? Status::ok : Status::timed_out, id, value});
    return true;
  }

  Function function_;
  Decoder<Response> decoder_;
};

template <class Request, class Response, class Function>
class RequestHandler final : public Handler {
 public:
  RequestHandler(OutputPort& replies, Function function)
      : replies_{&replies}, function_{std::move(function)} {}

  bool handle(const Held& message, bool /*shared*/) override {
    const Request* const request = decoder_.decode(message);
    if (request == nullptr) {
      return false;
    }
    Responder<Response> responder{*replies_, message};
    if constexpr (std::is_invocable_v<Function&, const Request&>) {
      responder.send(function_(*request));
    } else {
      function_(*request, responder);
    }
    return true;
  }

  void prepare(const ChannelShape& shape) override { decoder_.prepare(shape); }
  bool wants_info() const override { return true; }

 private:
  OutputPort* replies_;
  Function function_;
  Decoder<Request> decoder_;
};

}  // namespace detail
}  // namespace takt
