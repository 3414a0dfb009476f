// Cyclone DDS: reliable, over UDP, with the work done in listeners on its receiving threads.

#include <payload.h>

#include <array>
#include <mutex>
#include <optional>
#include <semaphore>
#include <string>
#include <vector>

#include "gateway/path.hpp"
#include "gateway/rally.hpp"
#include "harness/cyclone.hpp"
#include "support/eventually.hpp"
#include "support/loopback.hpp"

namespace takt::bench {
namespace {

/// Two for each side: discovery and data.
std::array<int, 4> free_udp_ports() {
  std::array<detail::Descriptor, 4> sockets;
  std::array<int, 4> ports{};
  for (std::size_t i = 0; i < ports.size(); ++i) {
    sockets[i] = detail::Descriptor{::socket(AF_INET, SOCK_DGRAM, 0)};
    sockaddr_in address = test::loopback_address(0);
    socklen_t size = sizeof address;
    if (::bind(sockets[i].get(), reinterpret_cast<sockaddr*>(&address), size) != 0 ||
        ::getsockname(sockets[i].get(), reinterpret_cast<sockaddr*>(&address), &size) != 0) {
      fail("cannot find a free port");
    }
    ports[i] = ntohs(address.sin_port);
  }
  return ports;
}

/// It talks to its one peer on loopback, and to nobody else.
std::string pair_settings(int discovery_port, int data_port, int peers_port) {
  const std::string ports = element("Base", "1") +
                            element("UnicastMetaOffset", std::to_string(discovery_port - 1)) +
                            element("UnicastDataOffset", std::to_string(data_port - 1));
  const std::string peer = "<Peer address='127.0.0.1:" + std::to_string(peers_port) + "'/>";
  return cyclone_settings(element("ExternalDomainId", "0") + element("ParticipantIndex", "0") +
                              element("Ports", ports) + element("Peers", peer),
                          true);
}

class CycloneSide {
 public:
  CycloneSide(dds_domainid_t id, const std::string& settings, std::size_t size, bool streams)
      : domain_{checked(dds_create_domain(id, settings.c_str()))}, message_(size) {
    const dds_entity_t participant = checked(dds_create_participant(id, nullptr, nullptr));
    dds_qos_t* const qos = dds_create_qos();
    dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(20));
    const auto topic = [&](bool there) {
      // A listener that waited for room would hold up the acknowledgements that make it.
      dds_qset_history(qos, streams && there ? DDS_HISTORY_KEEP_ALL : DDS_HISTORY_KEEP_LAST, 1);
      return checked(
          dds_create_topic(participant, &Payload_desc, there ? "there" : "back", qos, nullptr));
    };
    dds_listener_t* const listener = dds_create_listener(this);
    dds_lset_data_available(listener, take_all);
    writer_ = checked(dds_create_writer(participant, topic(id == 0), nullptr, nullptr));
    reader_ = checked(dds_create_reader(participant, topic(id != 0), nullptr, listener));
    dds_delete_listener(listener);
    dds_delete_qos(qos);
  }
  ~CycloneSide() {
    dds_delete(domain_);
    dds_sample_free(&received_, &Payload_desc, DDS_FREE_CONTENTS);
  }

  bool matched() const {
    return dds_get_matched_subscriptions(writer_, nullptr, 0) > 0 &&
           dds_get_matched_publications(reader_, nullptr, 0) > 0;
  }

  /// At once.
  void send(std::uint64_t number) {
    write(number);
    dds_write_flush(writer_);
  }

  /// In a batch.
  void write(std::uint64_t number) {
    number_ends(message_, number);
    const auto size = static_cast<std::uint32_t>(message_.size());
    const Payload payload{{size, size, reinterpret_cast<std::uint8_t*>(message_.data()), false}};
    checked(dds_write(writer_, &payload));
  }

  /// Set it while nothing is on its way. Messages are numbered from 1 again.
  void on_message(std::function<void(std::uint64_t)> handler) {
    const std::scoped_lock lock{handling_};
    handler_ = std::move(handler);
    expected_ = 1;
  }

 private:
  static void take_all(dds_entity_t reader, void* side) {
    auto& self = *static_cast<CycloneSide*>(side);
    const std::scoped_lock lock{self.handling_};
    void* sample = &self.received_;
    for (dds_sample_info_t info; dds_take(reader, &sample, &info, 1, 1) > 0;) {
      if (info.valid_data) {
        const auto& data = self.received_.data;
        check_ends(std::as_bytes(std::span{data._buffer, data._length}), self.message_.size(),
                   self.expected_);
        self.handler_(self.expected_++);
      }
    }
  }

  dds_entity_t domain_;
  dds_entity_t writer_ = 0;
  dds_entity_t reader_ = 0;
  std::vector<std::byte> message_;
  Payload received_{};
  std::mutex handling_;
  std::function<void(std::uint64_t)> handler_;
  std::uint64_t expected_ = 1;
};

class CyclonePath final : public Path {
 public:
  CyclonePath(Traffic traffic, bool streams) : count_{traffic.count} {
    const auto ports = free_udp_ports();
    run_pinned(
        {[&] {
           near_.emplace(0, pair_settings(ports[0], ports[1], ports[2]), traffic.size, streams);
         },
         [&] {
           far_.emplace(1, pair_settings(ports[2], ports[3], ports[0]), traffic.size, streams);
         }});
    if (!test::eventually([&] { return near_->matched() && far_->matched(); })) {
      fail("Cyclone DDS did not find its peer");
    }
  }

  Sample round_trip() override {
    Rally rally{count_};
    far_->on_message([&](std::uint64_t number) { far_->send(number); });
    near_->on_message([&](std::uint64_t) {
      if (rally.replied()) {
        near_->send(rally.number());
      }
    });
    near_->send(1);
    Sample sample = rally.result();
    near_->on_message({});
    return sample;
  }

  Sample stream() override {
    Sample sample;
    std::binary_semaphore answered{0};
    run_pinned({[&] {
      for (const std::uint64_t part : {count_ / 10, count_}) {
        near_->on_message([&](std::uint64_t) { answered.release(); });
        far_->on_message([&, part](std::uint64_t number) {
          if (number == part) {
            far_->send(1);
          }
        });
        const Stopwatch stopwatch;
        for (std::uint64_t number = 1; number < part; ++number) {
          near_->write(number);
        }
        near_->send(part);
        answered.acquire();
        sample.cost = stopwatch.nanoseconds() / static_cast<double>(part);
      }
    }});
    near_->on_message({});
    return sample;
  }

 private:
  std::uint64_t count_;
  std::optional<CycloneSide> near_;
  std::optional<CycloneSide> far_;
};

}  // namespace

std::unique_ptr<Path> cyclone_path(Traffic traffic, bool streams) {
  return std::make_unique<CyclonePath>(traffic, streams);
}

}  // namespace takt::bench
