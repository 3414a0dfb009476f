#include <takt/message/protobuf/detail/message_decoder.hpp>

#include <stdexcept>

#include <google/protobuf/descriptor.h>
#include <google/protobuf/util/json_util.h>

#include <takt/core/detail/text.hpp>

#include "field_binding.hpp"

namespace takt::detail {

MessageDecoder::MessageDecoder(const MessageType& type, const PayloadFormat& format)
    : type_{type}, form_{type}, json_{format.encoding == "json"} {
  const std::optional<NamedSchema>& schema = format.schema;
  const bool protobuf = format.encoding == "protobuf";
  if (protobuf && !schema) {
    throw std::runtime_error{"it has no schema"};
  }
  if (type.encoding == Encoding::text || type.encoding == Encoding::bytes) {
    if (protobuf) {
      expect_run(*schema);
    }
    return;
  }
  if (!protobuf && !json_) {
    throw std::runtime_error{"it is encoded as " + quote(format.encoding) +
                             ", which only a channel of bytes or text can take"};
  }
  if (type.encoding == Encoding::protobuf && protobuf) {
    if (schema->name != type.name) {
      throw std::runtime_error{"it was recorded as " + quote(schema->name)};
    }
    return;
  }
  parse_with(json_ ? form_.schema() : *schema);
  if (type.encoding == Encoding::object) {
    FieldBinding::Rules rules{.require_presence = json_};
    if (format.units) {
      rules.units = parse_units(*format.units);
    }
    binding_ =
        std::make_unique<FieldBinding>(form_.layout(), *parsed_->GetDescriptor(), rules, warnings_);
    own_schema_ = protobuf && schema == form_.schema() &&
                  (!rules.units || *rules.units == units_of(form_.layout()));
    message_.resize(type.shape.size);
    binding_->set_defaults(reinterpret_cast<std::byte*>(message_.data()));
  }
}

MessageDecoder::~MessageDecoder() = default;

std::span<const std::byte> MessageDecoder::decode(std::string_view payload) {
  if (parsed_ == nullptr) {
    return std::as_bytes(std::span{payload});
  }
  if (own_schema_ && form_.decode_own(payload, reinterpret_cast<std::byte*>(message_.data()))) {
    return std::as_bytes(std::span{message_});
  }
  parse(payload);
  if (binding_) {
    binding_->fill(*parsed_, reinterpret_cast<std::byte*>(message_.data()));
  } else if (json_) {
    parsed_->SerializePartialToString(&message_);
  } else {
    message_ = parsed_->GetReflection()->GetString(*parsed_, parsed_->GetDescriptor()->field(0));
  }
  return std::as_bytes(std::span{message_});
}

void MessageDecoder::parse_with(const NamedSchema& schema) {
  parsed_.reset(schema_.emplace(schema.name, schema.files).prototype().New());
}

void MessageDecoder::expect_run(const NamedSchema& schema) {
  parse_with(schema);
  const google::protobuf::Descriptor& message = *parsed_->GetDescriptor();
  if (message.field_count() != 1 || message.field(0)->is_repeated() ||
      message.field(0)->cpp_type() != google::protobuf::FieldDescriptor::CPPTYPE_STRING) {
    throw std::runtime_error{"it was recorded as " + quote(schema.name)};
  }
}

void MessageDecoder::parse(std::string_view payload) {
  // Protobuf would log each array of characters that is not UTF-8.
  const google::protobuf::LogSilencer silencer;
  if (!json_) {
    // A payload is no larger than a recording's or a broker's limit, which an int holds.
    if (!parsed_->ParsePartialFromArray(payload.data(), static_cast<int>(payload.size()))) {
      throw std::runtime_error{"it does not follow its schema"};
    }
    return;
  }
  std::string json{payload};
  if (binding_ && type_.layout.kind != ValueKind::structure &&
      json.find('{') == std::string::npos) {
    json = R"({"value":)" + json + "}";
  }
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  parsed_->Clear();
  if (const auto status = google::protobuf::util::JsonStringToMessage(json, parsed_.get(), options);
      !status.ok()) {
    throw std::runtime_error{"its JSON does not fit: " + quote(status.message().as_string())};
  }
}

}  // namespace takt::detail
