#pragma once

#include <nats/nats.h>

#include <memory>
#include <new>
#include <string>
#include <string_view>

namespace takt::detail::nats {

template <auto destroy>
struct Destroyer {
  void operator()(auto* object) const { destroy(object); }
};

/// Owns one of the client library's objects.
template <class Object, auto destroy>
using Owned = std::unique_ptr<Object, Destroyer<destroy>>;

/// A NATS message. What it lacks reads as empty.
class Message {
 public:
  explicit Message(natsMsg* message) : message_{message} {}

  Message(const std::string& subject, const char* reply, std::string_view payload) {
    natsMsg* made = nullptr;
    if (natsMsg_Create(&made, subject.c_str(), reply, payload.data(),
                       static_cast<int>(payload.size())) != NATS_OK) {
      throw std::bad_alloc{};
    }
    message_.reset(made);
  }

  natsMsg* get() const { return message_.get(); }

  std::string_view subject() const { return view(natsMsg_GetSubject(get())); }
  std::string_view reply() const { return view(natsMsg_GetReply(get())); }
  std::string_view payload() const {
    return {natsMsg_GetData(get()), static_cast<std::size_t>(natsMsg_GetDataLength(get()))};
  }

  std::string_view header(const char* key) const {
    const char* value = nullptr;
    natsMsgHeader_Get(get(), key, &value);
    return view(value);
  }

  void set_header(const char* key, const std::string& value) const {
    if (natsMsgHeader_Set(get(), key, value.c_str()) != NATS_OK) {
      throw std::bad_alloc{};
    }
  }

  /// Of a message from the server itself, such as "503" when nobody listens.
  std::string_view status() const { return payload().empty() ? header("Status") : ""; }

 private:
  static std::string_view view(const char* text) { return text != nullptr ? text : ""; }

  Owned<natsMsg, natsMsg_Destroy> message_;
};

inline constexpr const char* id_header = "Nats-Msg-Id";
inline constexpr const char* sent_header = "Takt-Sent";
inline constexpr const char* stamp_header = "Takt-Stamp";
inline constexpr const char* missed_header = "Takt-Missed";
inline constexpr const char* deadline_header = "Takt-Deadline";
inline constexpr const char* to_header = "Takt-To";

}  // namespace takt::detail::nats
