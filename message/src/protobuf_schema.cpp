#include <takt/message/detail/protobuf_schema.hpp>

#include <atomic>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <set>
#include <stdexcept>
#include <utility>

#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/descriptor_database.h>
#include <google/protobuf/dynamic_message.h>
#include <google/protobuf/util/json_util.h>

namespace takt::detail {
namespace {

namespace protobuf = google::protobuf;

void add_with_imports(const protobuf::FileDescriptor& file, protobuf::FileDescriptorSet& files,
                      std::set<std::string>& added) {
  if (!added.insert(file.name()).second) {
    return;
  }
  for (int i = 0; i < file.dependency_count(); ++i) {
    add_with_imports(*file.dependency(i), files, added);
  }
  file.CopyTo(files.add_file());
}

/// Set on the thread that loads a library.
thread_local std::optional<std::string> clash_advice;
std::atomic<protobuf::LogHandler*> usual_log_handler{nullptr};

void log_while_loading(protobuf::LogLevel level, const char* file, int line,
                       const std::string& message) {
  if (clash_advice && level == protobuf::LOGLEVEL_FATAL &&
      message.find("GeneratedDatabase()->Add") != std::string::npos) {
    std::fputs(("error: " + *clash_advice + "\n").c_str(), stderr);
    std::_Exit(2);
  }
  if (protobuf::LogHandler* const usual = usual_log_handler) {
    usual(level, file, line, message);
  }
}

}  // namespace

ProtobufClashAdvice::ProtobufClashAdvice(std::string advice) {
  clash_advice = std::move(advice);
  usual_log_handler = protobuf::SetLogHandler(&log_while_loading);
}

ProtobufClashAdvice::~ProtobufClashAdvice() {
  protobuf::SetLogHandler(usual_log_handler);
  clash_advice.reset();
}

std::optional<std::string> generated_protobuf_schema(std::string_view full_name) {
  const protobuf::Descriptor* message =
      protobuf::DescriptorPool::generated_pool()->FindMessageTypeByName(std::string{full_name});
  if (message == nullptr) {
    return std::nullopt;
  }
  protobuf::FileDescriptorSet files;
  std::set<std::string> added;
  add_with_imports(*message->file(), files, added);
  return files.SerializeAsString();
}

std::vector<std::string> generated_protobuf_names() {
  std::vector<std::string> names;
  protobuf::DescriptorPool::internal_generated_database()->FindAllMessageNames(&names);
  return names;
}

// Members are destroyed last first, which is the order that protobuf requires.
struct ProtobufSchema::Descriptors {
  protobuf::SimpleDescriptorDatabase files;
  protobuf::DescriptorPool pool{&files};
  protobuf::DynamicMessageFactory factory{&pool};
  const protobuf::Message* prototype = nullptr;
};

ProtobufSchema::ProtobufSchema(const std::string& full_name, const std::string& files)
    : descriptors_{std::make_unique<Descriptors>()} {
  const protobuf::LogSilencer silencer;
  protobuf::FileDescriptorSet set;
  if (set.ParseFromString(files)) {
    for (const protobuf::FileDescriptorProto& file : set.file()) {
      descriptors_->files.Add(file);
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
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;

  const std::unique_ptr<protobuf::Message> parsed{descriptors_->prototype->New()};
  std::string json;
  if (message.size() > INT_MAX ||
      !parsed->ParsePartialFromArray(message.data(), static_cast<int>(message.size())) ||
      !protobuf::util::MessageToJsonString(*parsed, &json, options).ok()) {
    throw std::runtime_error{"the message cannot be read as a " + parsed->GetTypeName()};
  }
  return json;
}

}  // namespace takt::detail
