// Opens the input as a recording, and plays each of its topics as several types.

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <string>

#include <takt/transport/recording/detail/playback.hpp>

#include "messages/samples.hpp"

namespace {

using takt::detail::McapFile;
using takt::detail::MessageType;

void play_topic(const McapFile& file, const std::string& topic, const MessageType& type) {
  constexpr int most_messages = 1000;
  try {
    takt::detail::Playback playback{file, {{topic, &type}}};
    for (int i = 0; i < most_messages; ++i) {
      const auto message = playback.next();
      if (!message) {
        return;
      }
      samples::json_of(type, message->bytes);
    }
  } catch (const takt::detail::RecordingError&) {
    return;
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  constexpr std::size_t memory_limit = 1 << 20;
  const takt::detail::Descriptor input{memfd_create("input", 0)};
  if (write(input.get(), data, size) != static_cast<ssize_t>(size)) {
    std::abort();
  }
  try {
    const McapFile file{"/proc/self/fd/" + std::to_string(input.get()), memory_limit};
    for (const auto& entry : takt::detail::summarise(file.contents()).topics) {
      for (const char* type : {"samples.Everything", "samples.Point", "text", "int64"}) {
        play_topic(file, entry.first, *takt::detail::find_message_type(type));
      }
    }
  } catch (const takt::detail::RecordingError&) {
    return 0;
  }
  return 0;
}
