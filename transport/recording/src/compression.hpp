#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include <zstd.h>

namespace takt::detail {

class ZstdCompressor {
 public:
  /// Valid until the next call.
  std::string_view compress(std::string_view bytes);

 private:
  std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context_{ZSTD_createCCtx(), &ZSTD_freeCCtx};
  std::string output_;
};

/// As much as `bytes` holds, which may be cut short, up to `limit`. Memory grows with what comes
/// out, not with what the file claims. Throws MalformedRecord.
std::string decompress(std::string_view method, std::string_view bytes, std::size_t limit);

}  // namespace takt::detail
