#include <string>

#include "gateway/path.hpp"

namespace takt::bench {
namespace {

constexpr std::size_t mebibyte = 1 << 20;
constexpr bool one_way = true;
constexpr bool there_and_back = false;

std::function<Sample()> slice_of(std::shared_ptr<Path> path, Sample (Path::*workload)()) {
  return [path = std::move(path), workload] { return ((*path).*workload)(); };
}

void compare_defaults(Session& session, const std::string& name, Traffic traffic, bool streams,
                      std::vector<Target> targets = {}) {
  const auto workload = streams ? &Path::stream : &Path::round_trip;
  if (session.wants(name)) {
    session.compare(
        {.name = name,
         .takt = slice_of(takt_path(traffic, false), workload),
         .peers = {{"ZeroMQ", slice_of(zeromq_path(traffic), workload)},
                   {"Cyclone DDS", slice_of(cyclone_path(traffic, streams), workload)}},
         .references = {{"raw TCP", slice_of(tcp_path(traffic, false), workload)},
                        {"Takt with TLS", slice_of(takt_path(traffic, true), workload)}},
         .targets = std::move(targets)});
  }
}

void compare_spinning(Session& session, const std::string& name, Traffic traffic,
                      std::vector<Target> targets = {}) {
  if (session.wants(name)) {
    session.compare(
        {.name = name,
         .takt = [=] { return takt_spinning_round_trip(traffic, false); },
         .peers = {{"Cyclone DDS", slice_of(cyclone_path(traffic, false), &Path::round_trip)}},
         .references = {{"polling raw TCP", slice_of(tcp_path(traffic, true), &Path::round_trip)},
                        {"Takt with TLS", [=] { return takt_spinning_round_trip(traffic, true); }}},
         .targets = std::move(targets)});
  }
}

const Registration node_round_trips{
    {.name = "gateway/round-trip",
     .title = "Nodes: round trip",
     .text = "From an external port to one on another node and back, on loopback, with the default "
             "settings: the gateway has its own thread, and every thread sleeps when idle. Each "
             "node has one core for all of its threads. ZeroMQ uses `PAIR` sockets. Cyclone DDS is "
             "reliable, and answers from listeners on its receiving threads, so it hands nothing "
             "over between threads. Messages are numbered and checked at their ends, in place "
             "where the library lends its buffers, as Takt and ZeroMQ do.",
     .run = [](Session& session) {
       compare_defaults(session, "64B", {64, 256, 100}, there_and_back, {within(1, "ZeroMQ")});
       compare_defaults(session, "4KiB", {4096, 256, 100}, there_and_back);
       compare_defaults(session, "1MiB", {mebibyte, 2, 10}, there_and_back);
     }}};

const Registration spinning_round_trips{
    {.name = "gateway/spinning",
     .title = "Nodes: round trip without hand-over",
     .text = "Between two components, each on its node's `gateway_thread` with `idle: spin`.",
     .run = [](Session& session) {
       compare_spinning(session, "64B", {64, 256, 400},
                        {within(1.3, "polling raw TCP"), within(0.6, "Cyclone DDS")});
       compare_spinning(session, "4KiB", {4096, 16, 300});
     }}};

const Registration node_streams{
    {.name = "gateway/stream",
     .title = "Nodes: stream",
     .text =
         "Time per message one way, laid out as for the default round trip, with `when_full: "
         "wait`. Takt's `capacity` and ZeroMQ's high-water marks are 4,096, 256 and 2 messages. "
         "Raw TCP makes one call a message, and Cyclone DDS batches its writes.",
     .run = [](Session& session) {
       compare_defaults(session, "64B", {64, 4096, 20'000}, one_way, {faster(1.5, "ZeroMQ")});
       compare_defaults(session, "4KiB", {4096, 256, 3000}, one_way);
       compare_defaults(session, "1MiB", {mebibyte, 2, 30}, one_way, {faster(0.7, "raw TCP")});
     }}};

}  // namespace
}  // namespace takt::bench
