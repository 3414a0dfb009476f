#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <google/protobuf/message.h>

#include <takt/topology/detail/layout.hpp>

namespace takt::detail {

/// Fills a struct from a protobuf message, matching fields by name. So a recording outlives changes
/// to the struct's order, padding and widths, and may come from another program.
class FieldBinding {
 public:
  /// `layout` is a RecordedForm's. Throws std::runtime_error, naming the field, if `message` lacks
  /// one or has it as something else. With `require_presence`, so does fill() for a field not set.
  FieldBinding(const Layout& layout, const google::protobuf::Descriptor& message,
               bool require_presence);

  /// Throws std::runtime_error, naming the field, if a value does not fit.
  void fill(const google::protobuf::Message& message, std::byte* object) const;

 private:
  struct Field {
    const Layout* layout;
    const google::protobuf::FieldDescriptor* source;
    std::vector<FieldBinding> nested;  ///< One, for a struct or a list of structs.
  };

  /// `index` is negative for a field that is not repeated.
  static void fill_value(const Field& field, const google::protobuf::Message& message, int index,
                         std::byte* value);

  std::vector<Field> fields_;
  bool require_presence_;
};

}  // namespace takt::detail
