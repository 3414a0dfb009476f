// Two components that a user might write, each of which passes on every second message of any type.

#include <cstddef>
#include <span>

#include <takt/takt.hpp>

namespace {

class AnyThinner : public takt::Component {
 public:
  explicit AnyThinner(takt::Setup& setup) : out_{setup.output<takt::AnyMessage>("out")} {
    setup.on_message<takt::AnyMessage>("in", [this](const takt::AnyMessage& message) {
      if (seen_++ % 2 == 0) {
        out_.send(message);
      }
    });
  }

 private:
  takt::Output<takt::AnyMessage> out_;
  std::size_t seen_ = 0;
};

class BytesThinner : public takt::Component {
 public:
  explicit BytesThinner(takt::Setup& setup) : out_{setup.output<takt::MessageBytes>("out")} {
    setup.on_message<takt::MessageBytes>("in", [this](std::span<const std::byte> message) {
      if (seen_++ % 2 == 0) {
        out_.send(message);
      }
    });
  }

 private:
  takt::Output<takt::MessageBytes> out_;
  std::size_t seen_ = 0;
};

}  // namespace

TAKT_COMPONENT(AnyThinner, "test/any_thinner");
TAKT_COMPONENT(BytesThinner, "test/bytes_thinner");
