#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <takt/transport/gateway/detail/flow.hpp>

namespace takt::detail::gateway {

inline constexpr std::size_t frame_header_size = 8;
inline constexpr std::uint32_t control_stream = 0;

std::array<std::byte, frame_header_size> frame_header(std::uint32_t stream, std::size_t length);

/// A whole control frame's body, or as much of a data frame's as has arrived.
struct Piece {
  std::uint32_t stream = control_stream;
  Bytes bytes;
};

/// Cuts a connection's bytes into pieces. It keeps no more than the part of a control frame that
/// has arrived, whatever length the frame claims.
class FrameDecoder {
 public:
  /// Takes the next piece from the front of `input`, or uses `input` up. The piece is valid until
  /// the next call. Throws LinkError at a length past the limit.
  std::optional<Piece> next(Bytes& input);

  std::uint32_t stream() const { return stream_; }
  /// What is still to come of the current data frame.
  std::size_t data_to_come() const { return stream_ == control_stream ? 0 : remaining_; }
  /// That many bytes of the current data frame went past the decoder.
  void skip(std::size_t count) { remaining_ -= count; }

 private:
  bool read_header(Bytes& input);

  std::array<std::byte, frame_header_size> header_{};
  std::size_t header_filled_ = 0;
  std::uint32_t stream_ = control_stream;
  std::size_t remaining_ = 0;
  std::vector<std::byte> control_;
};

}  // namespace takt::detail::gateway
