#include <string>

#include "gateway/path.hpp"
#include "harness/machine.hpp"

namespace takt::bench {
namespace {

constexpr std::size_t mebibyte = 1 << 20;

std::function<Sample()> slice_of(std::shared_ptr<Path> path, Sample (Path::*workload)()) {
  return [path = std::move(path), workload] { return ((*path).*workload)(); };
}

void compare_round_trips(Session& session, const std::string& name, Traffic traffic,
                         std::vector<Target> targets = {}) {
  const auto workload = &Path::round_trip;
  if (session.wants(name)) {
    enter_own_network();
    session.compare(
        {.name = name,
         .takt = takt_round_trips(traffic, false),
         .peers = {{"ZeroMQ", slice_of(zeromq_path(traffic), workload)},
                   {"Cyclone DDS", slice_of(cyclone_path(traffic, false), workload)}},
         .references = {{"raw TCP", slice_of(tcp_path(traffic, false), workload)},
                        {"Takt, external ports", slice_of(takt_path(traffic, false), workload)},
                        {"Takt with TLS", takt_round_trips(traffic, true)}},
         .targets = std::move(targets)});
  }
}

void compare_streams(Session& session, const std::string& name, Traffic traffic,
                     std::vector<Target> targets = {}) {
  const auto workload = &Path::stream;
  if (session.wants(name)) {
    enter_own_network();
    session.compare({.name = name,
                     .takt = slice_of(takt_path(traffic, false), workload),
                     .peers = {{"ZeroMQ", slice_of(zeromq_path(traffic), workload)},
                               {"Cyclone DDS", slice_of(cyclone_path(traffic, true), workload)}},
                     .references = {{"raw TCP", slice_of(tcp_path(traffic, false), workload)}},
                     .targets = std::move(targets)});
  }
}

void compare_tls(Session& session, const std::string& name, Traffic traffic,
                 std::vector<Target> targets = {}) {
  if (session.wants(name)) {
    enter_own_network();
    session.compare(
        {.name = name,
         .takt = slice_of(takt_path(traffic, true), &Path::stream),
         .references = {{"bare OpenSSL", slice_of(openssl_path(traffic), &Path::stream)}},
         .targets = std::move(targets)});
  }
}

void compare_spinning(Session& session, const std::string& name, Traffic traffic,
                      std::vector<Target> targets = {}) {
  if (session.wants(name)) {
    enter_own_network();
    session.compare(
        {.name = name,
         .takt = [=] { return takt_spinning_round_trip(traffic, false); },
         .references = {{"polling raw TCP", slice_of(tcp_path(traffic, true), &Path::round_trip)},
                        {"Cyclone DDS, sleeping",
                         slice_of(cyclone_path(traffic, false), &Path::round_trip)},
                        {"Takt with TLS", [=] { return takt_spinning_round_trip(traffic, true); }}},
         .targets = std::move(targets)});
  }
}

const Registration node_round_trips{
    {.name = "gateway/round-trip",
     .title = "Nodes: round trip",
     .text =
         "From a component to one on another node and back, on loopback, with the default "
         "settings: every thread sleeps when idle. Each node has one core for all of its "
         "threads. ZeroMQ uses `PAIR` sockets. Cyclone DDS is reliable, and answers from "
         "listeners on its receiving threads, so it hands nothing over between threads. External "
         "ports leave the sockets to the gateway's thread. Messages are numbered and checked at "
         "their ends, in place where the library lends its buffers, as Takt and ZeroMQ do.",
     .run = [](Session& session) {
       compare_round_trips(session, "64B", {64, 256, 100},
                           {within(1, "ZeroMQ"), within(1, "Cyclone DDS")});
       compare_round_trips(session, "4KiB", {4096, 256, 100});
       compare_round_trips(session, "1MiB", {mebibyte, 2, 10}, {within(1, "ZeroMQ")});
     }}};

const Registration spinning_round_trips{
    {.name = "gateway/spinning",
     .title = "Nodes: round trip, spinning",
     .text =
         "Between two components, each on its node's `gateway_thread` with `idle: spin`. Raw TCP "
         "spins too. Cyclone DDS has no such mode, so it sleeps and uses far less CPU.",
     .run = [](Session& session) {
       compare_spinning(session, "64B", {64, 256, 400},
                        {within(1.3, "polling raw TCP"), within(0.6, "Cyclone DDS, sleeping")});
       compare_spinning(session, "4KiB", {4096, 16, 300});
     }}};

const Registration node_streams{
    {.name = "gateway/stream",
     .title = "Nodes: stream",
     .text =
         "Time per message one way, between external ports with `when_full: wait`, and with one "
         "core for each node. Takt's `capacity` and ZeroMQ's high-water marks are 4,096, 256 and "
         "2 messages. Raw TCP and bare OpenSSL make one call a message, and Cyclone DDS batches "
         "its writes.",
     .run = [](Session& session) {
       compare_streams(session, "64B", {64, 4096, 20'000}, {faster(1.5, "ZeroMQ")});
       compare_streams(session, "4KiB", {4096, 256, 3000});
       compare_streams(session, "1MiB", {mebibyte, 2, 30}, {faster(0.9, "raw TCP")});
       compare_tls(session, "TLS, 1MiB", {mebibyte, 2, 20}, {within(1.3, "bare OpenSSL")});
     }}};

}  // namespace
}  // namespace takt::bench
