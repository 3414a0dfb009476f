#pragma once

// The records of an MCAP file, as values.

#include <cstdint>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>

namespace takt::detail {

/// A recording cannot be made or read. The text names the file and the cause.
class RecordingError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

using McapProperties = std::map<std::string, std::string, std::less<>>;

struct McapSchema {
  std::string name;
  std::string encoding;
  std::string data;
};

struct McapChannel {
  std::uint16_t schema = 0;  ///< Zero for none.
  std::string topic;
  std::string encoding;
  McapProperties properties;
};

struct McapMessage {
  std::uint16_t channel = 0;
  std::uint32_t sequence = 0;
  std::uint64_t log_time = 0;
  std::uint64_t publish_time = 0;
  std::string_view data;
};

/// From the first log time to the last.
struct McapInterval {
  std::uint64_t first = UINT64_MAX;
  std::uint64_t last = 0;

  bool empty() const { return first > last; }
  void include(std::uint64_t time) {
    first = time < first ? time : first;
    last = time > last ? time : last;
  }
};

}  // namespace takt::detail
