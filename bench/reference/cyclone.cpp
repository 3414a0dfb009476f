// The same nodes on Cyclone DDS, with one participant for each process and the default QoS of ROS 2
// at a depth of one.

#include <sample.h>

#include <algorithm>
#include <array>
#include <deque>
#include <map>
#include <mutex>
#include <span>
#include <string>
#include <thread>
#include <utility>

#include "harness/cyclone.hpp"
#include "reference/graph.hpp"

namespace takt::bench {
namespace {

using namespace std::chrono_literals;

static_assert(sizeof(DdsSample) == sizeof(reference::Sample));

struct DdsNode : BareNode {
  using BareNode::BareNode;

  void run(std::uint64_t started) { checked(dds_write(writer, &work(started))); }

  std::mutex running;  ///< A timer and a listener may meet.
  dds_entity_t writer = 0;
  std::size_t subscribers = 0;
};

struct DdsInput {
  void take() {
    const std::scoped_lock lock{node->running};
    void* place = &sample;
    for (dds_sample_info_t info; dds_take(reader, &place, &info, 1, 1) > 0;) {
      const std::uint64_t started = reference::nanoseconds_now();
      if (info.valid_data && node->take(index, sample)) {
        node->run(started);
      }
      if (info.valid_data) {
        return;  // Its history has one place.
      }
    }
  }

  DdsNode* node = nullptr;
  std::size_t index = 0;
  dds_entity_t reader = 0;
  reference::Sample sample{};
};

class DdsProcess {
 public:
  DdsProcess(const SystemSpec& graph, const std::string& process, Measured& measured,
             bool listeners)
      : listeners_{listeners} {
    for (const ComponentSpec& component : graph.components) {
      if (*component.process == process) {
        add_node(graph, component, measured);
      }
    }
  }
  DdsProcess(const DdsProcess&) = delete;
  DdsProcess& operator=(const DdsProcess&) = delete;
  ~DdsProcess() { dds_delete(domain_); }

  bool is_matched() const {
    return std::ranges::all_of(nodes_,
                               [](const DdsNode& node) {
                                 return node.writer == 0 ||
                                        std::cmp_equal(
                                            dds_get_matched_subscriptions(node.writer, nullptr, 0),
                                            node.subscribers);
                               }) &&
           std::ranges::all_of(inputs_, [](const DdsInput& input) {
             return dds_get_matched_publications(input.reader, nullptr, 0) > 0;
           });
  }

  void run(Time start, const std::stop_token& stop) {
    run_timers(
        nodes_, start, stop, [this](Duration most) { wait(most); },
        [](DdsNode& node) {
          const std::scoped_lock lock{node.running};
          node.run(reference::nanoseconds_now());
        });
  }

  void interrupt() const { dds_waitset_set_trigger(wait_set_, true); }

 private:
  static dds_entity_t make_domain() {
    const std::string discovery = element("ParticipantIndex", "auto") +
                                  element("MaxAutoParticipantIndex", "30") +
                                  element("Peers", "<Peer address='127.0.0.1'/>");
    return checked(dds_create_domain(0, cyclone_settings(discovery, false).c_str()));
  }

  void wait(Duration most) {
    std::array<dds_attach_t, 64> ready{};
    const dds_return_t count =
        checked(dds_waitset_wait(wait_set_, ready.data(), ready.size(), most.count()));
    for (const dds_attach_t input : std::span{ready}.first(static_cast<std::size_t>(count))) {
      if (input >= 0) {
        inputs_[static_cast<std::size_t>(input)].take();
      }
    }
  }

  dds_entity_t topic(const std::string& name) {
    const auto [entry, added] = topics_.try_emplace(name);
    if (added) {
      dds_qos_t* const qos = dds_create_qos();
      dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(1));
      dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, 1);
      entry->second =
          checked(dds_create_topic(participant_, &DdsSample_desc, name.c_str(), qos, nullptr));
      dds_delete_qos(qos);
    }
    return entry->second;
  }

  void add_node(const SystemSpec& graph, const ComponentSpec& component, Measured& measured) {
    DdsNode& node = nodes_.emplace_back(component, measured);
    for (const ChannelSpec& channel : graph.channels) {
      if (*channel.from.front() == *component.name + ".out") {
        node.writer =
            checked(dds_create_writer(participant_, topic(*channel.name), nullptr, nullptr));
        node.subscribers = channel.to.size();
      }
      if (const auto input = input_fed_by(channel, component)) {
        add_input(node, *input, topic(*channel.name));
      }
    }
  }

  void add_input(DdsNode& node, std::size_t index, dds_entity_t from) {
    DdsInput& input = inputs_.emplace_back(DdsInput{&node, index});
    input.reader = checked(dds_create_reader(participant_, from, nullptr, nullptr));
    if (listeners_) {
      dds_listener_t* const listener = dds_create_listener(&input);
      dds_lset_data_available(listener,
                              [](dds_entity_t, void* own) { static_cast<DdsInput*>(own)->take(); });
      checked(dds_set_listener(input.reader, listener));
      dds_delete_listener(listener);
    } else {
      checked(dds_set_status_mask(input.reader, DDS_DATA_AVAILABLE_STATUS));
      checked(dds_waitset_attach(wait_set_, input.reader,
                                 static_cast<dds_attach_t>(inputs_.size() - 1)));
    }
  }

  static dds_entity_t make_wait_set(dds_entity_t participant) {
    const dds_entity_t wait_set = checked(dds_create_waitset(participant));
    checked(dds_waitset_attach(wait_set, wait_set, -1));  // For interrupt().
    return wait_set;
  }

  bool listeners_;
  dds_entity_t domain_ = make_domain();
  dds_entity_t participant_ = checked(dds_create_participant(0, nullptr, nullptr));
  dds_entity_t wait_set_ = make_wait_set(participant_);
  std::map<std::string, dds_entity_t> topics_;
  std::deque<DdsNode> nodes_;
  std::deque<DdsInput> inputs_;
};

}  // namespace

void run_on_cyclone(const SystemSpec& graph, Measured& measured, Duration length, bool listeners) {
  run_children(graph.processes.size(), [&](std::size_t index, const Meet& meet) {
    DdsProcess process{graph, *graph.processes[index].name, measured, listeners};
    for (const Time limit = detail::Clock{}.now() + 30s; !process.is_matched();) {
      if (detail::Clock{}.now() > limit) {
        fail("Cyclone DDS did not find its peers");
      }
      std::this_thread::sleep_for(10ms);
    }
    meet();
    std::this_thread::sleep_for(graph.processes.size() > 1 ? 300ms : 0ms);  // Discovery dies down.
    std::int64_t unset = 0;
    measured.start.compare_exchange_strong(unset, Time{detail::Clock{}.now() + 20ms}.count());
    meet();
    std::jthread executor{
        [&](const std::stop_token& stop) { process.run(Time{measured.start.load()}, stop); }};
    measure_process(measured, meet, length);
    executor.request_stop();
    process.interrupt();
    executor.join();
    meet();
  });
}

}  // namespace takt::bench
