#pragma once

#include <memory>

#include <google/protobuf/message.h>

#include <takt/message/detail/field_source.hpp>

namespace takt::detail {

/// The source for a FieldBinding whose fill() gets the address of a message that
/// `prototype.New()` made as the `holder`. A field that a message does not set has protobuf's
/// default.
std::unique_ptr<FieldSource> protobuf_source(const google::protobuf::Message& prototype);

}  // namespace takt::detail
