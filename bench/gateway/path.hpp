#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>

#include <takt/core/detail/descriptor.hpp>

#include "harness/session.hpp"

// Two nodes on loopback. Each has one processor for all of its threads, a library's own included.

namespace takt::bench {

struct Traffic {
  std::size_t size = 0;   ///< Of a message.
  std::size_t queue = 0;  ///< Messages that each queue on the way may hold.
  std::uint64_t count = 0;
};

inline void number_ends(std::span<std::byte> message, std::uint64_t number) {
  std::memcpy(message.data(), &number, sizeof number);
  std::memcpy(message.last(sizeof number).data(), &number, sizeof number);
}

inline void check_ends(std::span<const std::byte> message, std::size_t size, std::uint64_t number) {
  if (message.size() != size || std::memcmp(message.data(), &number, sizeof number) != 0 ||
      std::memcmp(message.last(sizeof number).data(), &number, sizeof number) != 0) {
    fail("a message was lost, repeated or torn");
  }
}

class Path {
 public:
  virtual ~Path() = default;
  virtual Sample round_trip() = 0;
  virtual Sample stream() = 0;
};

/// One end of a path whose calls wait until they are done.
class Side {
 public:
  virtual ~Side() = default;
  virtual void send(std::uint64_t number) = 0;
  virtual void receive(std::uint64_t number) = 0;
};

/// Calls `open` on each side's processor, first for the side that listens.
std::unique_ptr<Path> path_between(Traffic traffic,
                                   const std::function<std::unique_ptr<Side>(bool listens)>& open);

/// The same, with a connected socket for each side.
std::unique_ptr<Path> path_over_tcp(
    Traffic traffic,
    const std::function<std::unique_ptr<Side>(detail::Descriptor, bool listens)>& open);

std::unique_ptr<Path> tcp_path(Traffic traffic, bool polling);
std::unique_ptr<Path> openssl_path(Traffic traffic);
std::unique_ptr<Path> zeromq_path(Traffic traffic);
std::unique_ptr<Path> cyclone_path(Traffic traffic, bool streams);
/// Between external ports.
std::unique_ptr<Path> takt_path(Traffic traffic, bool tls);

/// Round trips between two components, with the default settings.
std::function<Sample()> takt_round_trips(Traffic traffic, bool tls);
/// Between two components that share a spinning thread with their gateways.
Sample takt_spinning_round_trip(Traffic traffic, bool tls);

/// The folder with the certificates of the nodes `near` and `far`.
std::filesystem::path node_keys();

}  // namespace takt::bench
