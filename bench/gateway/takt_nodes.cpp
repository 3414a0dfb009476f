#include <fmt/format.h>

#include <array>
#include <optional>
#include <string>
#include <vector>

#include <takt/transport/gateway/detail/certificates.hpp>

#include "gateway/path.hpp"
#include "gateway/rally.hpp"
#include "harness/system.hpp"
#include "support/loopback.hpp"
#include "support/scratch.hpp"

namespace takt::bench {
namespace {

using Blob = std::vector<std::byte>;

constexpr std::chrono::seconds node_patience{20};

const test::Scratch& node_keys() {
  static const test::Scratch keys;
  [[maybe_unused]] static const auto files =
      make_certificates(detail::gateway::key_files_in(keys.path(), {"near", "far"}));
  return keys;
}

/// Nodes `near` and `far`, each with a process, a component and perhaps a thread of its name.
std::string two_nodes(Traffic traffic, std::uint16_t port, bool tls, bool spinning) {
  const auto both = [keys = node_keys().path().string()](bool wanted, const char* pattern) {
    const auto one = [&](const char* name) {
      return wanted ? fmt::format(fmt::runtime(pattern), name, keys) : std::string{};
    };
    return std::array{one("near"), one("far")};
  };
  const auto keys = both(tls, "tls: {{ca: {1}/ca.pem, cert: {1}/{0}.pem, key: {1}/{0}.key}}");
  const auto sharing = both(spinning, "gateway_thread: {0}");
  const auto kinds = both(true, spinning ? "bench/{0}, thread: {0}" : "external");
  return fmt::format(R"(
name: bench-{0}
nodes: {{near: {{{1}}}, far: {{address: "127.0.0.1:{0}", {2}}}}}
processes: {{near: {{node: near, {3}}}, far: {{node: far, {4}}}}}
{5}
components:
  near: {{process: near, inputs: {{in: bytes}}, outputs: {{out: bytes}}, kind: {6}}}
  far: {{process: far, inputs: {{in: bytes}}, outputs: {{out: bytes}}, kind: {7}}}
channels:
  there: {{from: near.out, to: far.in, max_size: {8}B, capacity: {9}, when_full: {10}}}
  back: {{from: far.out, to: near.in, max_size: {8}B, capacity: {9}, when_full: {10}}}
)",
                     port, keys[0], keys[1], sharing[0], sharing[1],
                     spinning ? "threads: {near: {idle: spin}, far: {idle: spin}}" : "", kinds[0],
                     kinds[1], traffic.size, traffic.queue, spinning ? "reject" : "wait");
}

System start_node(const std::string& text, bool far) {
  System system = load_text(text, {.node = far ? "far" : "near", .log = [](std::string_view) {}});
  system.start();
  return system;
}

class TaktSide final : public Side {
 public:
  TaktSide(const std::string& text, std::size_t size, bool far)
      : system_{load_text(text, {.node = far ? "far" : "near", .log = [](std::string_view) {}})},
        out_{system_.output<Blob>(far ? "far.out" : "near.out")},
        in_{system_.input<Blob>(far ? "far.in" : "near.in")},
        size_{size} {
    system_.start();
  }

  void send(std::uint64_t number) override {
    auto loan = out_.loan(size_, node_patience);
    if (!loan) {
      fail("a message was not taken");
    }
    number_ends(loan.bytes(), number);
    loan.commit();
  }

  void receive(std::uint64_t number) override {
    const auto loan = in_.borrow(node_patience);
    if (!loan) {
      fail("a message did not come");
    }
    check_ends(*loan, size_, number);
  }

 private:
  System system_;
  Output<Blob> out_;
  Input<Blob> in_;
  std::size_t size_;
};

// What the two components below work on.
Rally* current_rally = nullptr;
std::size_t current_size = 0;

class NearEnd : public Component {
 public:
  explicit NearEnd(Setup& setup) : out_{setup.output<Blob>("out")}, message_(current_size) {
    setup.on_message<Blob>("in", [this](std::span<const std::byte> reply) {
      check_ends(reply, message_.size(), current_rally->number());
      if (current_rally->replied()) {
        serve();
      }
    });
  }

  void on_start() override { serve(); }

 private:
  void serve() {
    number_ends(message_, current_rally->number());
    out_.send(message_);
  }

  Output<Blob> out_;
  Blob message_;
};
TAKT_COMPONENT(NearEnd, "bench/near");

class FarEnd : public Component {
 public:
  explicit FarEnd(Setup& setup) : out_{setup.output<Blob>("out")} {
    setup.on_message<Blob>("in",
                           [this](std::span<const std::byte> message) { out_.send(message); });
  }

 private:
  Output<Blob> out_;
};
TAKT_COMPONENT(FarEnd, "bench/far");

}  // namespace

std::unique_ptr<Path> takt_path(Traffic traffic, bool tls) {
  const test::ReservedPort port;
  const std::string text = two_nodes(traffic, port.number(), tls, false);
  return path_between(traffic, [&](bool listens) {
    return std::make_unique<TaktSide>(text, traffic.size, listens);
  });
}

Sample takt_spinning_round_trip(Traffic traffic, bool tls) {
  // The nodes live for one slice only, for they would spin through the others' slices.
  Rally rally{traffic.count};
  current_rally = &rally;
  current_size = traffic.size;
  const test::ReservedPort port;
  const std::string text = two_nodes(traffic, port.number(), tls, true);
  std::optional<System> near;
  std::optional<System> far;
  run_pinned({[&] { near = start_node(text, false); }, [&] { far = start_node(text, true); }});
  return rally.result();
}

}  // namespace takt::bench
