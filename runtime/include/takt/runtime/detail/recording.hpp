#pragma once

// The bridges that record and replay. Every process of a node must be given the same ones, and a
// replayer comes before a recorder.

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <takt/transport/bridge/detail/bridge.hpp>

namespace takt::detail {

struct RecordOptions {
  std::filesystem::path file;
  std::vector<std::string> channels;  ///< Empty: all that can be recorded.
  bool overwrite = false;
  /// Several nodes run side by side, so each puts its name before the file's extension.
  bool file_per_node = false;
  std::optional<Duration> run_for;
};

std::unique_ptr<Bridge> make_recorder(RecordOptions options);

/// `file` with `part` before its extension.
std::filesystem::path with_name_part(const std::filesystem::path& file, const std::string& part);

struct ReplayProgress {
  std::uint64_t sent = 0;
  std::uint64_t total = 0;
  Duration position{0};  ///< In the recording.
  bool over = false;
};

struct ReplayOptions {
  std::filesystem::path file;
  std::vector<std::string> channels;  ///< Empty: those whose producers have no inputs.
  double speed = 1;
  /// Without it, a run that would not end by itself stops where the recorded one did.
  std::optional<Duration> run_for;
  /// Called often, on the replayer's thread, and once with `over`.
  std::function<void(const ReplayProgress&)> progress;
};

std::unique_ptr<Bridge> make_replayer(ReplayOptions options);

}  // namespace takt::detail
