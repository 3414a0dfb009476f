#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include <takt/takt.hpp>

namespace frames {

inline constexpr std::size_t width = 1920;
inline constexpr std::size_t height = 1080;
inline constexpr std::size_t row_bytes = 3 * width;

/// 6 MB of RGB. It is only ever used in its slot, through loans.
struct Frame {
  std::uint64_t number;
  std::array<std::uint8_t, row_bytes * height> pixels;
};
TAKT_MESSAGE(Frame, "frames.Frame", number, pixels);

}  // namespace frames
