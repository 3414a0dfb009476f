#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <random>
#include <thread>

#include "support/loopback.hpp"

namespace takt::test {

/// What a Proxy does to the stream. By default, nothing.
struct Mischief {
  unsigned seed = 1;
  std::size_t cut_within = 0;  ///< Each connection is cut after a random number of bytes, to this.
  bool splits = false;         ///< Pieces of random sizes, from one byte up.
  bool stalls = false;         ///< Now and then it pauses, or crawls for a while.
};

/// Stands between a dialler and a port on loopback, for one connection at a time.
class Proxy {
 public:
  explicit Proxy(std::uint16_t target, Mischief mischief = {});

  std::uint16_t port() const { return port_.number(); }
  std::size_t cuts() const { return cuts_; }
  std::size_t connections() const { return connections_; }

  /// While it is on, bytes vanish and nobody is told. Afterwards a connection with a hole is cut.
  void black_out(bool on) { blacked_out_ = on; }

 private:
  void serve(const std::stop_token& stop);
  void relay(int caller, int callee, const std::stop_token& stop);
  std::size_t next_piece_size();

  std::uint16_t target_;
  Mischief mischief_;
  std::mt19937 random_;
  int crawl_ = 0;
  ReservedPort port_;
  std::atomic<std::size_t> cuts_ = 0;
  std::atomic<std::size_t> connections_ = 0;
  std::atomic<bool> blacked_out_ = false;
  std::jthread thread_;
};

}  // namespace takt::test
