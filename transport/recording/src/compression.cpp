#include "compression.hpp"

#include <algorithm>

#include <lz4frame.h>
#include <zlib.h>

#include <takt/core/detail/text.hpp>

#include "records.hpp"

namespace takt::detail {
namespace {

/// The fastest level that still codes entropy, which is what shrinks sensor readings.
constexpr int zstd_level = 1;

struct Progress {
  std::size_t consumed = 0;
  std::size_t produced = 0;
};

/// Repeats `step(input, output, room)` until it gets no further.
template <class Step>
std::string decompress_by_steps(std::string_view bytes, std::size_t limit, Step step) {
  constexpr std::size_t first_guess = 2 << 20;
  std::string output;
  std::size_t filled = 0;
  while (filled < limit) {
    if (filled == output.size()) {
      output.resize(std::min(limit, std::max(first_guess, 2 * filled)));
    }
    const Progress progress = step(bytes, output.data() + filled, output.size() - filled);
    if (progress.consumed == 0 && progress.produced == 0) {
      break;
    }
    bytes.remove_prefix(progress.consumed);
    filled += progress.produced;
  }
  output.resize(filled);
  return output;
}

std::string decompress_zstd(std::string_view bytes, std::size_t limit) {
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context{ZSTD_createDCtx(),
                                                                     &ZSTD_freeDCtx};
  return decompress_by_steps(bytes, limit, [&](std::string_view from, char* to, std::size_t room) {
    ZSTD_inBuffer input{from.data(), from.size(), 0};
    ZSTD_outBuffer output{to, room, 0};
    const std::size_t result = ZSTD_decompressStream(context.get(), &output, &input);
    if (ZSTD_isError(result) != 0) {
      throw MalformedRecord{std::string{"zstd says: "} + ZSTD_getErrorName(result)};
    }
    return Progress{input.pos, output.pos};
  });
}

std::string decompress_lz4(std::string_view bytes, std::size_t limit) {
  LZ4F_dctx* created = nullptr;
  if (LZ4F_isError(LZ4F_createDecompressionContext(&created, LZ4F_VERSION)) != 0) {
    throw std::bad_alloc{};
  }
  const std::unique_ptr<LZ4F_dctx, decltype(&LZ4F_freeDecompressionContext)> context{
      created, &LZ4F_freeDecompressionContext};
  return decompress_by_steps(bytes, limit, [&](std::string_view from, char* to, std::size_t room) {
    Progress progress{from.size(), room};
    const std::size_t result = LZ4F_decompress(context.get(), to, &progress.produced, from.data(),
                                               &progress.consumed, nullptr);
    if (LZ4F_isError(result) != 0) {
      throw MalformedRecord{std::string{"lz4 says: "} + LZ4F_getErrorName(result)};
    }
    return progress;
  });
}

}  // namespace

std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far) {
  if (bytes.empty()) {
    return so_far;
  }
  const auto* data = reinterpret_cast<const Bytef*>(bytes.data());
  return static_cast<std::uint32_t>(crc32_z(so_far, data, bytes.size()));
}

std::string_view ZstdCompressor::compress(std::string_view bytes) {
  output_.resize(std::max(output_.size(), ZSTD_compressBound(bytes.size())));
  const std::size_t size = ZSTD_compressCCtx(context_.get(), output_.data(), output_.size(),
                                             bytes.data(), bytes.size(), zstd_level);
  if (ZSTD_isError(size) != 0) {
    throw RecordingError{std::string{"cannot compress: "} + ZSTD_getErrorName(size)};
  }
  return {output_.data(), size};
}

std::string decompress(std::string_view method, std::string_view bytes, std::size_t limit) {
  if (method.empty()) {
    return std::string{bytes.substr(0, limit)};
  }
  if (method == "zstd") {
    return decompress_zstd(bytes, limit);
  }
  if (method == "lz4") {
    return decompress_lz4(bytes, limit);
  }
  throw MalformedRecord{"its compression is " + quote(method) + ", not zstd, lz4 or none"};
}

}  // namespace takt::detail
