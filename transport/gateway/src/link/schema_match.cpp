#include "link/schema_match.hpp"

#include <fmt/format.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/descriptor_database.h>

#include <set>
#include <utility>
#include <vector>

#include <takt/core/detail/text.hpp>
#include <takt/message/protobuf/detail/protobuf_logging.hpp>

namespace takt::detail::gateway {
namespace {

using MessageDescriptor = google::protobuf::Descriptor;
using google::protobuf::DescriptorPool;
using google::protobuf::FieldDescriptor;

/// A message's description, in a pool of its own.
class Schema {
 public:
  Schema(const std::string& name, const std::string& bytes) {
    [[maybe_unused]] const ProtobufLogSilencer quiet;
    google::protobuf::FileDescriptorSet files;
    bool good = files.ParseFromString(bytes);
    for (const auto& file : files.file()) {
      good = good && database_.Add(file);
    }
    root_ = good ? pool_.FindMessageTypeByName(name) : nullptr;
  }

  /// Null if the bytes do not describe the message.
  const MessageDescriptor* root() const { return root_; }

 private:
  IgnoredSchemaErrors errors_;
  google::protobuf::SimpleDescriptorDatabase database_;
  DescriptorPool pool_{&database_, &errors_};
  const MessageDescriptor* root_ = nullptr;
};

/// One type for each group of types that can read each other's values.
FieldDescriptor::Type family(const FieldDescriptor& field) {
  switch (field.type()) {
    case FieldDescriptor::TYPE_INT32:
    case FieldDescriptor::TYPE_UINT32:
    case FieldDescriptor::TYPE_UINT64:
    case FieldDescriptor::TYPE_BOOL:
    case FieldDescriptor::TYPE_ENUM:
      return FieldDescriptor::TYPE_INT64;
    case FieldDescriptor::TYPE_SINT32:
      return FieldDescriptor::TYPE_SINT64;
    case FieldDescriptor::TYPE_SFIXED32:
      return FieldDescriptor::TYPE_FIXED32;
    case FieldDescriptor::TYPE_SFIXED64:
      return FieldDescriptor::TYPE_FIXED64;
    case FieldDescriptor::TYPE_STRING:
      return FieldDescriptor::TYPE_BYTES;
    default:
      return field.type();
  }
}

bool interchangeable(const FieldDescriptor& a, const FieldDescriptor& b) {
  return family(a) == family(b) && a.is_packable() == b.is_packable();
}

std::string declared_type(const FieldDescriptor& field) {
  return fmt::format("{}{}", field.is_repeated() ? "repeated " : "", field.type_name());
}

const FieldDescriptor* required_but_absent(const MessageDescriptor& message,
                                           const MessageDescriptor& other) {
  for (int i = 0; i < message.field_count(); ++i) {
    const FieldDescriptor* field = message.field(i);
    if (field->is_required() && other.FindFieldByNumber(field->number()) == nullptr) {
      return field;
    }
  }
  return nullptr;
}

using MessagePair = std::pair<const MessageDescriptor*, const MessageDescriptor*>;

/// Compares the fields of two messages, and adds the pairs of messages within them to `nested`.
std::optional<std::string> field_conflict(const MessageDescriptor& ours,
                                          const MessageDescriptor& theirs,
                                          std::vector<MessagePair>& nested) {
  for (const FieldDescriptor* field :
       {required_but_absent(ours, theirs), required_but_absent(theirs, ours)}) {
    if (field != nullptr) {
      return fmt::format("the required field {} is missing on one", quote(field->full_name()));
    }
  }
  for (int i = 0; i < ours.field_count(); ++i) {
    const FieldDescriptor& field = *ours.field(i);
    const FieldDescriptor* other = theirs.FindFieldByNumber(field.number());
    if (other != nullptr && !interchangeable(field, *other)) {
      return fmt::format("field {} is {} on one and {} on the other", quote(field.full_name()),
                         declared_type(field), declared_type(*other));
    }
    if (other != nullptr && field.message_type() != nullptr) {
      nested.emplace_back(field.message_type(), other->message_type());
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> schema_conflict(const std::string& name, const std::string& ours,
                                           const std::string& theirs) {
  const Schema our_schema{name, ours};
  const Schema their_schema{name, theirs};
  if (our_schema.root() == nullptr || their_schema.root() == nullptr) {
    return "a schema does not describe it";
  }
  std::vector<MessagePair> pending{{our_schema.root(), their_schema.root()}};
  std::set<MessagePair> compared;
  while (!pending.empty()) {
    const MessagePair pair = pending.back();
    pending.pop_back();
    if (!compared.insert(pair).second) {
      continue;
    }
    if (auto conflict = field_conflict(*pair.first, *pair.second, pending)) {
      return conflict;
    }
  }
  return std::nullopt;
}

}  // namespace takt::detail::gateway
