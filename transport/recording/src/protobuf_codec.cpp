#include <takt/transport/recording/detail/protobuf_codec.hpp>

#include "message_decoder.hpp"
#include "recorded_form.hpp"

namespace takt::detail {

struct ProtobufCodec::Forms {
  explicit Forms(const MessageType& type)
      : encoder{type}, schema{encoder.schema()}, decoder{type, {.encoding = "protobuf"}, &schema} {}

  RecordedForm encoder;
  McapSchema schema;
  MessageDecoder decoder;
};

ProtobufCodec::ProtobufCodec(const MessageType& type) : forms_{std::make_unique<Forms>(type)} {}

ProtobufCodec::~ProtobufCodec() = default;

std::string_view ProtobufCodec::encode(std::span<const std::byte> message) {
  return forms_->encoder.encode(message);
}

std::span<const std::byte> ProtobufCodec::decode(std::string_view payload) {
  return forms_->decoder.decode(payload);
}

}  // namespace takt::detail
