#pragma once

// Protobuf had a log of its own until version 22, and has used Abseil's since.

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

}  // namespace takt::detail
