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

/// What sends and receives on the two nodes.
enum class Ends : std::uint8_t { external, components, spinning_components };

/// Nodes `near` and `far`, each with a process, a component and perhaps a thread of its name.
std::string two_nodes(Traffic traffic, std::uint16_t port, bool tls, Ends ends) {
  const auto both = [keys = node_keys().string()](bool wanted, const char* pattern) {
    const auto one = [&](const char* name) {
      return wanted ? fmt::format(fmt::runtime(pattern), name, keys) : std::string{};
    };
    return std::array{one("near"), one("far")};
  };
  const bool spinning = ends == Ends::spinning_components;
  const auto keys = both(tls, "tls: {{ca: {1}/ca.pem, cert: {1}/{0}.pem, key: {1}/{0}.key}}");
  const auto sharing = both(spinning, "gateway_thread: {0}");
  const auto kinds = both(true, spinning                 ? "bench/{0}, thread: {0}"
                                : ends == Ends::external ? "external"
                                                         : "bench/{0}");
  return fmt::format(R"(
name: bench-{0}
nodes: {{near: {{{1}}}, far: {{address: "127.0.0.1:{0}", {2}}}}}
processes: {{near: {{node: near, {3}}}, far: {{node: far, {4}}}}}
{5}
components:
  starter: {{process: near, outputs: {{size: uint64}}, kind: external}}
  near: {{process: near, inputs: {{in: bytes, size: uint64}}, outputs: {{out: bytes}}, kind: {6}}}
  far: {{process: far, inputs: {{in: bytes}}, outputs: {{out: bytes}}, kind: {7}}}
channels:
  start: {{from: starter.size, to: near.size}}
  there: {{from: near.out, to: far.in, max_size: {8}B, capacity: {9}, when_full: {10}}}
  back: {{from: far.out, to: near.in, max_size: {8}B, capacity: {9}, when_full: {10}}}
)",
                     port, keys[0], keys[1], sharing[0], sharing[1],
                     spinning ? "threads: {near: {idle: spin}, far: {idle: spin}}" : "", kinds[0],
                     kinds[1], traffic.size, traffic.queue,
                     ends == Ends::external ? "wait" : "reject");
}

System load_node(const std::string& text, bool far) {
  return load_text(text, {.node = far ? "far" : "near", .log = [](std::string_view) {}});
}

class TaktSide final : public Side {
 public:
  TaktSide(const std::string& text, std::size_t size, bool far)
      : system_{load_node(text, far)},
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

void send_numbered(Output<Blob>& out, std::size_t size, std::uint64_t number) {
  auto loan = out.loan(size);
  if (!loan) {
    fail("a message was not taken");
  }
  number_ends(loan.bytes(), number);
  loan.commit();
}

Rally* current_rally = nullptr;

/// Starts the current rally when it is told the size of its messages.
class NearEnd : public Component {
 public:
  explicit NearEnd(Setup& setup) : out_{setup.output<Blob>("out")} {
    setup.on_message<std::uint64_t>("size", [this](std::uint64_t size) {
      send_numbered(out_, size_ = size, current_rally->number());
    });
    setup.on_message<Blob>("in", [this](std::span<const std::byte> reply) {
      check_ends(reply, size_, current_rally->number());
      if (current_rally->replied()) {
        send_numbered(out_, size_, current_rally->number());
      }
    });
  }

 private:
  Output<Blob> out_;
  std::size_t size_ = 0;
};
TAKT_COMPONENT(NearEnd, "bench/near");

class FarEnd : public Component {
 public:
  explicit FarEnd(Setup& setup) : out_{setup.output<Blob>("out")} {
    setup.on_message<Blob>("in", [this](std::span<const std::byte> message) {
      std::uint64_t number = 0;
      std::memcpy(&number, message.data(), sizeof number);
      check_ends(message, message.size(), number);
      send_numbered(out_, message.size(), number);
    });
  }

 private:
  Output<Blob> out_;
};
TAKT_COMPONENT(FarEnd, "bench/far");

class ComponentPair {
 public:
  ComponentPair(Traffic traffic, bool tls, Ends ends) : traffic_{traffic} {
    const test::ReservedPort port;
    const std::string text = two_nodes(traffic, port.number(), tls, ends);
    const auto start_near = [&] {
      start_ = near_.emplace(load_node(text, false)).output<std::uint64_t>("starter.size");
      near_->start();
    };
    run_pinned({start_near, [&] { far_.emplace(load_node(text, true)).start(); }});
  }

  Sample round_trip() {
    Rally rally{traffic_.count};
    current_rally = &rally;
    start_.send(traffic_.size);
    return rally.result();
  }

 private:
  Traffic traffic_;
  std::optional<System> near_;
  std::optional<System> far_;
  Output<std::uint64_t> start_;
};

}  // namespace

std::filesystem::path node_keys() {
  static const test::Scratch keys;
  [[maybe_unused]] static const auto files =
      make_certificates(detail::gateway::key_files_in(keys.path(), {"near", "far"}));
  return keys.path();
}

std::unique_ptr<Path> takt_path(Traffic traffic, bool tls) {
  const test::ReservedPort port;
  const std::string text = two_nodes(traffic, port.number(), tls, Ends::external);
  return path_between(traffic, [&](bool listens) {
    return std::make_unique<TaktSide>(text, traffic.size, listens);
  });
}

std::function<Sample()> takt_round_trips(Traffic traffic, bool tls) {
  return [pair = std::make_shared<ComponentPair>(traffic, tls, Ends::components)] {
    return pair->round_trip();
  };
}

Sample takt_spinning_round_trip(Traffic traffic, bool tls) {
  // The nodes live for one slice only, for they would spin through the others' slices.
  return ComponentPair{traffic, tls, Ends::spinning_components}.round_trip();
}

}  // namespace takt::bench
