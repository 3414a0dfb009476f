#pragma once

// Protobuf had a log of its own until version 22, and has used Abseil's since.

#include <string>

#include <google/protobuf/descriptor.h>
#include <google/protobuf/stubs/common.h>

#if GOOGLE_PROTOBUF_VERSION >= 4022000
#define TAKT_PROTOBUF_USES_ABSEIL
#else
#include <google/protobuf/stubs/logging.h>
#endif

namespace takt::detail {

#ifdef TAKT_PROTOBUF_USES_ABSEIL
/// Abseil's log is the whole program's, so Takt does not silence it.
struct ProtobufLogSilencer {};
#else
using ProtobufLogSilencer = google::protobuf::LogSilencer;
#endif

/// Without one of these, a pool logs what is wrong with a schema.
class IgnoredSchemaErrors : public google::protobuf::DescriptorPool::ErrorCollector {
#ifdef TAKT_PROTOBUF_USES_ABSEIL
  void RecordError(absl::string_view, absl::string_view, const google::protobuf::Message*,
                   ErrorLocation, absl::string_view) override {}
#else
  void AddError(const std::string&, const std::string&, const google::protobuf::Message*,
                ErrorLocation, const std::string&) override {}
#endif
};

}  // namespace takt::detail
