#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include <takt/message/protobuf/detail/protobuf_codec.hpp>

#include "topic.hpp"

// Where messages leave and enter the local lanes.

namespace takt::detail::nats {

/// One local producer's messages, for one consumer or for all.
class Outlet {
 public:
  Outlet(const Topic& topic, std::size_t producer, std::size_t consumer);

  /// Whether there is a message. If so it is held, for the calls below, until release().
  bool acquire();
  const Held& held() const { return tap_->held(); }
  const std::string& subject();
  Message make(const std::string& subject, const char* reply);
  void release();
  /// In place of release(), for a message that nobody has a use for.
  void drop() { tap_->drop(); }
  /// A message that was released has reached nobody.
  void note_lost() const;

  Status poll() const { return tap_->poll(); }
  End& end() const { return *tap_; }

 private:
  const Topic& topic_;
  std::size_t consumer_;
  std::string sender_;
  std::unique_ptr<Receiver> tap_;
  ProtobufCodec codec_;
  std::unordered_map<InstanceId, std::string> subjects_;
};

/// Stands in for all of a channel's producers.
class Inlet {
 public:
  enum class Result : std::uint8_t { taken, full, skipped };

  explicit Inlet(const Topic& topic);

  /// Adds to `marks` what the message says of itself.
  Result offer(const Message& message, std::size_t consumer, Marks marks);

  /// What has been put in that consumer's lanes, and how much of it is dealt with.
  Counts counts(std::size_t consumer) const {
    return topic_.local.wiring->counts().consumers[consumer];
  }

  const std::vector<std::unique_ptr<Sender>>& ends() const { return senders_; }

 private:
  struct Origin {
    std::size_t producer = 0;
    InstanceId instance = InstanceId::none;
  };

  Result send(const Message& message, std::size_t consumer, Marks marks);
  Origin origin_of(std::string_view subject);
  Result discard(const std::string& reason);

  const Topic& topic_;
  ProtobufCodec codec_;
  std::vector<std::unique_ptr<Sender>> senders_;
  std::string last_subject_;
  Origin last_origin_;
  std::unordered_map<std::string, std::size_t> producers_;
};

}  // namespace takt::detail::nats
