#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <span>
#include <string>

#include <takt/message/detail/json.hpp>
#include <takt/topology/message.hpp>

namespace samples {

struct Point {
  float x;
  float y;
};
TAKT_MESSAGE(Point, "samples.Point", x, y);

enum class Mode : std::int8_t { reverse = -1, idle };

/// One field of every kind that can cross processes.
struct Everything {
  bool on;
  Mode mode;
  std::uint16_t port;
  std::int64_t lowest;
  std::uint64_t highest;
  std::array<double, 2> pair;
  std::int16_t grid[2][2];
  char label[8];
  Point corners[2];
  std::chrono::milliseconds period;
  takt::Time taken;
};

inline Everything everything() {
  return {
      true,          Mode::reverse,     65535,  INT64_MIN,           UINT64_MAX,
      {0.1, -2e300}, {{1, -2}, {3, 4}}, "left", {{0.1F, 2}, {3, 4}}, std::chrono::milliseconds{20},
      takt::Time{7}};
}

inline constexpr const char* everything_json =
    R"({"on":true,"mode":-1,"port":65535,"lowest":-9223372036854775808,)"
    R"("highest":18446744073709551615,"pair":[0.1,-2e+300],"grid":[[1,-2],[3,4]],"label":"left",)"
    R"("corners":[{"x":0.1,"y":2},{"x":3,"y":4}],"period":20,"taken":7})";

template <class T>
std::span<const std::byte> bytes_of(const T& object) {
  return std::as_bytes(std::span{&object, 1});
}

inline std::span<const std::byte> bytes_of(const std::string& text) {
  return std::as_bytes(std::span{text});
}

inline std::string json_of(const takt::detail::MessageType& type,
                           std::span<const std::byte> bytes) {
  std::string json;
  takt::detail::JsonPrinter{type}.append(json, bytes);
  return json;
}

template <class T>
std::string json_of(const T& message) {
  return json_of(takt::detail::message_type<T>(), bytes_of(message));
}

}  // namespace samples

TAKT_MESSAGE(samples::Everything, "samples.Everything", on, mode, port, lowest, highest, pair, grid,
             label, corners, period, taken);
