#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <google/protobuf/message.h>

#include <takt/message/detail/layout.hpp>

#include "field_units.hpp"

namespace takt::detail {

/// Fills a struct from a protobuf message, matching fields by name. So a recording outlives changes
/// to the struct's fields, order, padding, widths and units, and may come from another program.
class FieldBinding {
 public:
  struct Rules {
    bool require_presence = false;    ///< fill() throws for a field that is not set.
    std::optional<FieldUnits> units;  ///< The message's, if they are known.
  };

  /// `layout` is a ProtobufForm's. Throws std::runtime_error, naming the field, if `message` has
  /// one as something else, or has only other fields. Adds a clause to `warnings` for each field
  /// that does not arrive as it was recorded. `prefix` is the path of a nested struct, with a dot.
  FieldBinding(const Layout& layout, const google::protobuf::Descriptor& message,
               const Rules& rules, std::vector<std::string>& warnings,
               const std::string& prefix = "");

  /// Gives the fields that the message lacks their default values, and fill() leaves them so.
  /// Throws std::runtime_error if one has none. `defaults` are those of an enclosing struct.
  void set_defaults(std::byte* object, const std::byte* defaults = nullptr) const;

  /// Throws std::runtime_error, naming the field, if a value does not fit.
  void fill(const google::protobuf::Message& message, std::byte* object) const;

 private:
  /// What a recorded count is multiplied and then divided by.
  struct Scale {
    long double times = 1;
    long double over = 1;
  };

  struct Field {
    const Layout* layout;
    const google::protobuf::FieldDescriptor* source;
    std::optional<Scale> scale;
    std::vector<FieldBinding> nested;  ///< One, for a struct or a list of structs.
  };

  static std::optional<Scale> scale_of(const Layout& value, const std::string& path,
                                       const Rules& rules, std::vector<std::string>& warnings);

  /// `index` is negative for a field that is not repeated.
  static void fill_value(const Field& field, const google::protobuf::Message& message, int index,
                         std::byte* value);

  const Layout* layout_;
  std::vector<Field> fields_;
  std::vector<const Layout*> absent_;
  bool lacks_any_ = false;  ///< Here or in a nested struct.
  bool require_presence_;
};

}  // namespace takt::detail
