#include <takt/message/protobuf/detail/protobuf_schema.hpp>

#include <climits>
#include <stdexcept>
#include <vector>

#include <fmt/format.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/descriptor_database.h>
#include <google/protobuf/dynamic_message.h>
#include <google/protobuf/util/json_util.h>

#include <takt/core/detail/text.hpp>
#include <takt/message/detail/field_binding.hpp>
#include <takt/message/detail/json_source.hpp>
#include <takt/message/protobuf/detail/protobuf_logging.hpp>

namespace takt::detail {
namespace {

namespace protobuf = google::protobuf;

std::string serialised_json(const protobuf::Message& prototype, std::string_view json,
                            bool ignore_unknown_fields) {
  [[maybe_unused]] const ProtobufLogSilencer silencer;
  protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = ignore_unknown_fields;
  const std::unique_ptr<protobuf::Message> parsed{prototype.New()};
  const auto status = protobuf::util::JsonStringToMessage(std::string{json}, parsed.get(), options);
  if (!status.ok()) {
    const auto cause = status.message();
    throw std::runtime_error{"its JSON does not fit: " +
                             quote(std::string(cause.begin(), cause.end()))};
  }
  return parsed->SerializePartialAsString();
}

void check_member_names(const protobuf::Descriptor& type, const JsonValue& json,
                        const std::string& path) {
  // The keys of a map are free, and the well-known types have JSON forms of their own.
  if (type.options().map_entry() || type.file()->package() == "google.protobuf") {
    return;
  }
  for (std::size_t i = 0; i < json.parts.size(); ++i) {
    const JsonValue& part = json.parts[i];
    if (json.kind == JsonValue::Kind::array) {
      check_member_names(type, part, fmt::format("{}[{}]", path, i));
      continue;
    }
    std::vector<std::string> known;
    const protobuf::FieldDescriptor* found = nullptr;
    for (int index = 0; index < type.field_count(); ++index) {
      const protobuf::FieldDescriptor* field = type.field(index);
      known.emplace_back(field->name());
      found = field->name() == part.key || field->json_name() == part.key ? field : found;
    }
    // The name of an extension is in brackets.
    if (found == nullptr && !part.key.starts_with('[')) {
      refuse_field(path, no_such_field(part.key, known));
    }
    if (found != nullptr && found->message_type() != nullptr) {
      check_member_names(*found->message_type(), part, field_path(path, part.key));
    }
  }
}

}  // namespace

// Members are destroyed last first, which is the order that protobuf requires.
struct ProtobufSchema::Descriptors {
  IgnoredSchemaErrors errors;
  protobuf::SimpleDescriptorDatabase files;
  protobuf::DescriptorPool pool{&files, &errors};
  protobuf::DynamicMessageFactory factory{&pool};
  const protobuf::Message* prototype = nullptr;
};

ProtobufSchema::ProtobufSchema(const std::string& full_name, const std::string& files)
    : descriptors_{std::make_unique<Descriptors>()} {
  [[maybe_unused]] const ProtobufLogSilencer silencer;
  protobuf::FileDescriptorSet set;
  if (set.ParseFromString(files)) {
    for (const protobuf::FileDescriptorProto& file : set.file()) {
      // A file that is refused matters only if the message needs it, and then it is not found.
      static_cast<void>(descriptors_->files.Add(file));
    }
  }
  const protobuf::Descriptor* message = descriptors_->pool.FindMessageTypeByName(full_name);
  if (message == nullptr) {
    throw std::runtime_error{"the schema of '" + full_name + "' does not describe it"};
  }
  descriptors_->prototype = descriptors_->factory.GetPrototype(message);
}

ProtobufSchema::~ProtobufSchema() = default;

const protobuf::Message& ProtobufSchema::prototype() const {
  return *descriptors_->prototype;
}

std::string ProtobufSchema::to_json(std::span<const std::byte> message) const {
  protobuf::util::JsonPrintOptions options;
#if GOOGLE_PROTOBUF_VERSION >= 5026000
  options.always_print_fields_with_no_presence = true;
#else
  options.always_print_primitive_fields = true;
#endif
  options.preserve_proto_field_names = true;

  const std::unique_ptr<protobuf::Message> parsed{prototype().New()};
  std::string json;
  if (message.size() > INT_MAX ||
      !parsed->ParsePartialFromArray(message.data(), static_cast<int>(message.size())) ||
      !protobuf::util::MessageToJsonString(*parsed, &json, options).ok()) {
    throw std::runtime_error{"the message cannot be read as a " +
                             std::string{parsed->GetTypeName()}};
  }
  return json;
}

std::string ProtobufSchema::from_foreign_json(std::string_view json) const {
  return serialised_json(prototype(), json, true);
}

std::string ProtobufSchema::from_json(std::string_view json) const {
  return serialised_json(prototype(), json, false);
}

void ProtobufSchema::check_names(const JsonValue& json) const {
  check_member_names(*prototype().GetDescriptor(), json, "");
}

}  // namespace takt::detail
