#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>

#include "gateway/simulated_link.hpp"

namespace takt::test {

/// Drives two honest nodes through the writes, reads, stalls and cuts that `script` spells, then
/// lets them finish in peace. Returns what went wrong, if anything did.
inline std::string run_link_script(std::span<const std::uint8_t> script) {
  std::array flows{NumberedFlow{"small", 40}, NumberedFlow{"large", 40'000},
                   NumberedFlow{"back", 300}, NumberedFlow{"state", 3000}};
  flows[0].spec.window = 3;
  flows[0].spec.priority = 1;
  flows[1].spec.window = 2;
  flows[1].in_place = !script.empty() && script.back() % 2 == 0;
  flows[3].spec.state = true;
  SimulatedLink nodes;
  for (NumberedFlow& flow : flows) {
    &flow == &flows[2] ? flow.join(nodes.b.spec, nodes.a.spec)
                       : flow.join(nodes.a.spec, nodes.b.spec);
  }
  nodes.start();

  for (std::size_t i = 0; i + 1 < script.size(); i += 2) {
    const std::size_t amount = script[i + 1];
    const bool first = (script[i] & 16) != 0;
    SimulatedNode& node = first ? nodes.a : nodes.b;
    NumberedFlow& flow = flows[script[i] >> 6];
    const int action = script[i] & 15;
    if (action < 4) {
      node.write(amount * amount);
    } else if (action < 8) {
      node.read((first ? nodes.b : nodes.a).wire, amount * amount);
    } else if (action < 10) {
      flow.offered += amount % 8;
    } else if (action < 11) {
      flow.room = flow.received + amount % 8;
    } else if (action < 12) {
      nodes.pass(std::chrono::milliseconds{amount * (first ? 10 : 1)});
    } else if (action < 15) {
      nodes.run(4, amount * amount);
    } else {
      nodes.reconnect();
    }
  }

  nodes.reconnect();
  for (NumberedFlow& flow : flows) {
    flow.room = UINT64_MAX;
  }
  nodes.run(8);
  for (std::size_t round = 0; !nodes.a.link->drained() || !nodes.b.link->drained(); ++round) {
    if (round > 100 + 100 * script.size()) {
      return "the link is stuck: " + nodes.a.connection->reason() + nodes.b.connection->reason();
    }
    nodes.run(1);
  }
  for (const NumberedFlow& flow : flows) {
    const bool exact = flow.received == flow.offered && flow.out_of_order == 0;
    if (flow.damaged != 0 || flow.expected != flow.offered || (!exact && !flow.spec.state)) {
      return "messages of " + flow.spec.channel + " were lost, repeated or damaged";
    }
  }
  return nodes.a.notes + nodes.b.notes;
}

}  // namespace takt::test
