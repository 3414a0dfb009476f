// Any bytes from a peer, before or after an honest handshake, in pieces of any size. The first byte
// of the input chooses which.

#include <cstdlib>
#include <string>

#include <takt/message/detail/message_type.hpp>

#include "gateway/simulated_link.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace takt::test;
  if (size == 0) {
    return 0;
  }
  NumberedFlow plain{"plain"};
  NumberedFlow addressed{"addressed"};
  NumberedFlow typed{"typed"};
  NumberedFlow back{"back"};
  addressed.spec.delivery = takt::Delivery::multicast;
  addressed.spec.producers = {"p.out", "q.out"};
  addressed.spec.consumers = {"x.in", "y.in"};
  typed.spec.type = &takt::detail::protobuf_message_type("google.protobuf.Duration");
  typed.spec.state = true;
  plain.room = 4;
  back.offered = 20;

  SimulatedLink nodes;
  plain.join(nodes.a.spec, nodes.b.spec);
  addressed.join(nodes.a.spec, nodes.b.spec);
  typed.join(nodes.a.spec, nodes.b.spec);
  back.join(nodes.b.spec, nodes.a.spec);
  nodes.start();
  if ((data[0] & 1) != 0) {
    nodes.run(5);
  }

  std::string input{reinterpret_cast<const char*>(data) + 1, size - 1};
  const std::size_t piece = std::size_t{1} << (data[0] >> 1) % 16;
  while (!input.empty() && !nodes.b.connection->over()) {
    nodes.b.read(input, piece);
    nodes.pass(std::chrono::milliseconds{1});
    nodes.b.write(SIZE_MAX);
    nodes.b.wire.clear();
  }

  // Whatever happened, the honest node gets its link back once the other has restarted.
  NumberedFlow fresh{"plain"};
  nodes.a.spec.sends.push_back(fresh.outgoing());
  nodes.a.start();
  nodes.reconnect();
  plain.room = UINT64_MAX;
  nodes.run(5);
  const std::uint64_t before = plain.received;
  fresh.offered = 1;
  nodes.run(2);
  if (plain.received != before + 1) {
    std::abort();
  }
  return 0;
}
