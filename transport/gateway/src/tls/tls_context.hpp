#pragma once

#include <memory>

#include <takt/topology/detail/plan.hpp>

#include "net/stream.hpp"

namespace takt::detail::gateway {

/// Makes TLS 1.3 streams whose two ends both show a certificate from the node's authority.
class TlsContext {
 public:
  /// Throws std::runtime_error, naming the file that cannot be used.
  explicit TlsContext(const TlsFiles& files);
  ~TlsContext();

  /// This context must outlive the stream.
  std::unique_ptr<Stream> secure(Socket& socket, bool dialled) const;

 private:
  struct Objects;
  std::unique_ptr<Objects> objects_;
};

}  // namespace takt::detail::gateway
