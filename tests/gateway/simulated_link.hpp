#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "gateway/numbered_flow.hpp"
#include "link/connection.hpp"
#include "link/link.hpp"

namespace takt::test {

/// One node's link logic, with a clock and a wire of its own in place of the machine's.
struct SimulatedNode {
  SimulatedNode(std::string name, std::string peer, bool dials)
      : self{.system = "rig", .node = std::move(name)},
        spec{.peer = std::move(peer), .dials = dials} {}

  /// Takes the flows out of `spec`. Calling it again is a restart.
  void start() {
    connection.reset();
    gateway::LinkSpec flows = std::exchange(spec, {.peer = spec.peer, .dials = spec.dials});
    link.emplace(self, std::move(flows),
                 gateway::LinkEvents{.note = [this](const auto& text) { notes += text + '\n'; }},
                 ++starts);
  }

  void connect() {
    wire.clear();
    connection.emplace(
        self, link->dials() ? &*link : nullptr,
        [this](const std::string&) -> gateway::Link& { return *link; }, now);
  }

  /// Puts at most so many bytes on the wire.
  void write(std::size_t most) {
    std::size_t written = 0;
    for (const gateway::Bytes part : connection->output(now)) {
      const std::size_t count = std::min(part.size(), most - written);
      wire.append(reinterpret_cast<const char*>(part.data()), count);
      written += count;
    }
    if (written > 0) {
      connection->wrote(written, now);
    }
  }

  /// Takes at most so many bytes from the front of `bytes`.
  void read(std::string& bytes, std::size_t most = SIZE_MAX) {
    most = std::min(most, bytes.size());
    for (std::size_t done = 0; done < most;) {
      const std::span<std::byte> space = connection->input_space();
      const std::size_t count = std::min(space.size(), most - done);
      std::memcpy(space.data(), bytes.data() + done, count);
      connection->received(count, now);
      done += count;
    }
    bytes.erase(0, most);
    link->deliver();
    link->discard();
  }

  bool up() const { return link->up(); }
  const gateway::LinkCounts& counts() const { return link->counts(); }

  gateway::Identity self;
  gateway::LinkSpec spec;
  Time now{std::chrono::hours{1}};
  std::uint64_t starts = 0;
  std::string notes;
  std::string wire;  ///< Written, and not yet read by the peer.
  std::optional<gateway::Link> link;
  std::optional<gateway::Connection> connection;
};

struct SimulatedLink {
  void start() {
    a.start();
    b.start();
    reconnect();
  }

  /// Whatever is on the wire is lost.
  void reconnect() {
    a.connect();
    b.connect();
  }

  void pass(Duration time) {
    a.now += time;
    b.now += time;
  }

  /// Each step takes a millisecond, and moves at most so many bytes each way.
  void run(int steps = 40, std::size_t bytes = SIZE_MAX) {
    for (int step = 0; step < steps; ++step) {
      pass(std::chrono::microseconds{500});
      a.write(bytes);
      b.write(bytes);
      pass(std::chrono::microseconds{500});
      b.read(a.wire);
      a.read(b.wire);
    }
  }

  SimulatedNode a{"a", "b", true};
  SimulatedNode b{"b", "a", false};
};

}  // namespace takt::test
