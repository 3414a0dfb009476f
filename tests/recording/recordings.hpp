#pragma once

#include <string>
#include <vector>

#include <gtest/gtest.h>

#include <takt/transport/recording/detail/playback.hpp>
#include <takt/transport/recording/detail/recording_writer.hpp>

#include "messages/samples.hpp"
#include "support/program.hpp"

namespace takt::test {

/// A recording of a simulation, in a directory of its own.
class Recording {
 public:
  Recording() {
    const Time start{0};
    const auto file = std::make_shared<detail::SourceText>(
        detail::SourceText{"folder/sample.yaml", "name: sample\n"});
    writer.begin({.name = "sample", .origin = {.source = file}}, detail::Clock{&start});
    writer.mark_start(start);
  }

  /// Writes `messages` on a new track, a millisecond apart.
  template <class T>
  std::size_t add(const std::string& channel, const std::vector<T>& messages) {
    const std::size_t track = writer.add_track({channel, &detail::message_type<T>()});
    Time time{0};
    for (const T& message : messages) {
      writer.write(track, time, time, samples::bytes_of(message));
      time += std::chrono::milliseconds{1};
    }
    return track;
  }

  Scratch directory;
  std::filesystem::path path = directory / "sample.mcap";
  detail::RecordingWriter writer{path, false};
};

/// One channel's messages, played as `T` and printed as JSON.
template <class T>
std::vector<std::string> played(const std::filesystem::path& path, const std::string& channel) {
  const detail::McapFile file{path};
  detail::Playback playback{file, {{channel, &detail::message_type<T>()}}};
  std::vector<std::string> messages;
  while (const auto message = playback.next()) {
    messages.push_back(samples::json_of(detail::message_type<T>(), message->bytes));
  }
  return messages;
}

template <class Action>
testing::AssertionResult refuses(Action action, std::string_view reason) {
  try {
    action();
  } catch (const detail::RecordingError& error) {
    const bool expected = std::string_view{error.what()}.find(reason) != std::string_view::npos;
    return testing::AssertionResult{expected} << error.what();
  }
  return testing::AssertionFailure() << "nothing was refused";
}

/// Runs a script of reference/ with the npm packages that scripts/install-packages has installed.
inline Outcome run_reference(const std::string& script, const std::filesystem::path& argument) {
  return run_program({"env", "NODE_PATH=" TAKT_SOURCE_DIR "/build/node_modules", "node",
                      TAKT_SOURCE_DIR "/tests/recording/reference/" + script, argument});
}

}  // namespace takt::test
