#include <takt/message/protobuf/detail/message_decoder.hpp>

#include <climits>
#include <stdexcept>
#include <utility>

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include <takt/core/detail/text.hpp>
#include <takt/message/detail/json_source.hpp>
#include <takt/message/protobuf/detail/protobuf_logging.hpp>

#include "protobuf_source.hpp"

namespace takt::detail {

MessageDecoder::MessageDecoder(const MessageType& type, const PayloadFormat& format)
    : form_{type}, json_{format.encoding == "json"} {
  const bool is_protobuf = format.encoding == "protobuf";
  if (is_protobuf && !format.schema) {
    throw std::runtime_error{"it has no schema"};
  }
  if (type.encoding == Encoding::text || type.encoding == Encoding::bytes) {
    if (is_protobuf) {
      expect_run(*format.schema);
    }
  } else if (!is_protobuf && !json_) {
    throw std::runtime_error{"it is encoded as " + quote(format.encoding) +
                             ", which only a channel of bytes or text can take"};
  } else if (type.encoding == Encoding::object) {
    bind_fields(format);
  } else if (json_) {
    schema_.emplace(type.name, type.schema);
  } else if (format.schema->name != type.name) {
    throw std::runtime_error{"it was recorded as " + quote(format.schema->name)};
  }
}

MessageDecoder::~MessageDecoder() = default;

std::span<const std::byte> MessageDecoder::decode(std::string_view payload) {
  if (own_schema_ && form_.decode_own(payload, binding_->object().data())) {
    return binding_->object();
  }
  if (binding_ && json_) {
    const JsonValue value = parse_json(payload);
    return binding_->fill({&value});
  }
  if (binding_) {
    return binding_->fill({&parse(payload)});
  }
  if (!schema_) {
    return std::as_bytes(std::span{payload});
  }
  if (json_) {
    message_ = schema_->from_foreign_json(payload);
  } else {
    const google::protobuf::Message& run = parse(payload);
    message_ = run.GetReflection()->GetString(run, run.GetDescriptor()->field(0));
  }
  return std::as_bytes(std::span{message_});
}

std::vector<std::string> MessageDecoder::warnings() const {
  return binding_ ? binding_->warnings() : std::vector<std::string>{};
}

void MessageDecoder::bind_fields(const PayloadFormat& format) {
  std::unique_ptr<FieldSource> source =
      json_ ? json_source(JsonDialect::protobuf) : protobuf_source(parse_with(*format.schema));
  FieldBinding::Rules rules{.require_all = true};
  if (format.units) {
    rules.units = parse_units(*format.units);
  }
  own_schema_ = !json_ && format.schema == form_.schema() &&
                (!rules.units || *rules.units == units_of(form_.layout()));
  binding_.emplace(form_.layout(), std::move(source), std::move(rules));
}

void MessageDecoder::expect_run(const NamedSchema& schema) {
  const google::protobuf::Descriptor& message = *parse_with(schema).GetDescriptor();
  if (message.field_count() != 1 || message.field(0)->is_repeated() ||
      message.field(0)->cpp_type() != google::protobuf::FieldDescriptor::CPPTYPE_STRING) {
    throw std::runtime_error{"it was recorded as " + quote(schema.name)};
  }
}

const google::protobuf::Message& MessageDecoder::parse_with(const NamedSchema& schema) {
  parsed_.reset(schema_.emplace(schema.name, schema.files).prototype().New());
  return *parsed_;
}

const google::protobuf::Message& MessageDecoder::parse(std::string_view payload) {
  // Protobuf would log each array of characters that is not UTF-8.
  [[maybe_unused]] const ProtobufLogSilencer silencer;
  if (payload.size() > INT_MAX ||
      !parsed_->ParsePartialFromArray(payload.data(), static_cast<int>(payload.size()))) {
    throw std::runtime_error{"it does not follow its schema"};
  }
  return *parsed_;
}

}  // namespace takt::detail
