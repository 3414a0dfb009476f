#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <set>

#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/descriptor_database.h>

#include <takt/message/detail/protobuf_module.hpp>
#include <takt/message/protobuf/detail/protobuf_logging.hpp>
#include <takt/message/protobuf/detail/protobuf_schema.hpp>

#ifdef TAKT_PROTOBUF_USES_ABSEIL
#include <absl/log/log_sink.h>
#include <absl/log/log_sink_registry.h>
#endif

namespace takt::detail {
namespace {

namespace protobuf = google::protobuf;

void add_with_imports(const protobuf::FileDescriptor& file, protobuf::FileDescriptorSet& files,
                      std::set<const protobuf::FileDescriptor*>& added) {
  if (!added.insert(&file).second) {
    return;
  }
  for (int i = 0; i < file.dependency_count(); ++i) {
    add_with_imports(*file.dependency(i), files, added);
  }
  file.CopyTo(files.add_file());
}

/// Set on the thread that loads a library.
thread_local const std::string* clash_advice = nullptr;

void exit_if_clash(std::string_view fatal_message) {
  if (clash_advice != nullptr &&
      fatal_message.find("GeneratedDatabase()->Add") != std::string_view::npos) {
    std::fputs(("error: " + *clash_advice + "\n").c_str(), stderr);
    std::_Exit(2);
  }
}

/// Passes protobuf's fatal messages to exit_if_clash() while it lives.
#ifdef TAKT_PROTOBUF_USES_ABSEIL
class ClashListener : absl::LogSink {
 public:
  explicit ClashListener(const std::string& advice) {
    clash_advice = &advice;
    absl::AddLogSink(this);
  }
  ~ClashListener() override {
    absl::RemoveLogSink(this);
    clash_advice = nullptr;
  }

 private:
  void Send(const absl::LogEntry& entry) override {
    if (entry.log_severity() == absl::LogSeverity::kFatal) {
      exit_if_clash({entry.text_message().data(), entry.text_message().size()});
    }
  }
};
#else
std::atomic<protobuf::LogHandler*> usual_log_handler{nullptr};

class ClashListener {
 public:
  explicit ClashListener(const std::string& advice) {
    clash_advice = &advice;
    usual_log_handler = protobuf::SetLogHandler(&log);
  }
  ~ClashListener() {
    protobuf::SetLogHandler(usual_log_handler);
    clash_advice = nullptr;
  }

 private:
  static void log(protobuf::LogLevel level, const char* file, int line, const std::string& text) {
    if (level == protobuf::LOGLEVEL_FATAL) {
      exit_if_clash(text);
    }
    if (protobuf::LogHandler* const usual = usual_log_handler) {
      usual(level, file, line, text);
    }
  }
};
#endif

class LinkedProtobuf final : public ProtobufModule {
 public:
  std::optional<std::string> generated_schema(std::string_view full_name) const override {
    const protobuf::Descriptor* message =
        protobuf::DescriptorPool::generated_pool()->FindMessageTypeByName(std::string{full_name});
    if (message == nullptr) {
      return std::nullopt;
    }
    protobuf::FileDescriptorSet files;
    std::set<const protobuf::FileDescriptor*> added;
    add_with_imports(*message->file(), files, added);
    return files.SerializeAsString();
  }

  std::vector<std::string> generated_names() const override {
    std::vector<std::string> names;
#if GOOGLE_PROTOBUF_VERSION >= 3021000  // Version 3.12 has no way to list them.
    if (!protobuf::DescriptorPool::internal_generated_database()->FindAllMessageNames(&names)) {
      names.clear();
    }
#endif
    return names;
  }

  std::unique_ptr<ProtobufJsonMapping> json_mapping(const MessageType& type) const override {
    return std::make_unique<ProtobufSchema>(type.name, type.schema);
  }

  void advise_on_clash(const std::string& advice,
                       const std::function<void()>& load) const override {
    const ClashListener listener{advice};
    load();
  }
};

/// Never destroyed, because static destructors in any library may still look for a type.
[[maybe_unused]] const Module* const linked_protobuf = new LinkedProtobuf;

}  // namespace
}  // namespace takt::detail
