#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include <takt/config/spec.hpp>

namespace takt::test {

/// Makes up a system without cycles, with all timing declared. Each component has kind
/// `test/random`, inputs named after their channels, and at most one output, `out`.
class RandomSystem {
 public:
  explicit RandomSystem(std::uint64_t seed) : random_{seed} {
    const int threads = from(1, 3);
    const bool share_a_cpu = one_in(4);
    for (int i = 0; i < threads; ++i) {
      ThreadSpec& thread = spec.threads.emplace_back(ThreadSpec{.name = "t" + std::to_string(i)});
      if (share_a_cpu) {
        thread.cpu = 0;
        thread.priority = from(1, 3);
      }
    }
    for (int left = from(2, 5); left > 0; --left) {
      add_component(true);
    }
    while (
        std::ranges::any_of(spec.channels, [](const ChannelSpec& one) { return one.to.empty(); })) {
      add_component(false);
    }
    std::ranges::for_each(spec.channels, [&](ChannelSpec& channel) { choose_options(channel); });
  }

  SystemSpec spec{.name = "random", .paths = {{.name = "path"}}};

 private:
  int from(int least, int most) {
    return least + static_cast<int>(random_() % static_cast<unsigned>(most - least + 1));
  }
  bool one_in(int count) { return from(1, count) == 1; }
  Duration microseconds(int least, int most) {
    return std::chrono::microseconds{from(least, most)};
  }

  void add_component(bool sends) {
    const std::size_t index = spec.components.size();
    const std::size_t threads = spec.threads.size();
    ComponentSpec component{
        .name = "c" + std::to_string(index),
        .kind = "test/random",
        .thread = spec.threads[index < threads ? index : random_() % threads].name};
    // Its output follows its inputs, or else only its clock.
    const bool samples = one_in(4);
    std::vector<Name>& path = spec.paths[0].through;
    bool on_path = index == 0;
    for (ChannelSpec& channel : spec.channels) {
      if (component.inputs.size() < 2 && one_in(channel.to.empty() ? 2 : 4)) {
        channel.to.emplace_back(*component.name + "." + *channel.name);
        component.inputs.push_back({channel.name, "int64"});
        component.methods.push_back({.name = channel.name,
                                     .takes = microseconds(10, 300),
                                     .sends = sent(sends && !samples)});
        on_path = on_path || *path.back() == *channel.name;
      }
    }
    const bool is_source = sends && (component.inputs.empty() || samples);
    for (int i = from(is_source ? 1 : 0, 2); i > 0; --i) {
      component.methods.push_back(timed_method("m" + std::to_string(i), is_source && i == 1));
    }
    if (is_source && one_in(8)) {
      const Duration first = microseconds(0, 20'000);
      component.methods.push_back({.name = "once",
                                   .at = std::vector{first, first + microseconds(1, 5000)},
                                   .takes = microseconds(10, 300),
                                   .sends = sent(false)});
    }
    if (sends) {
      component.outputs.push_back({"out", "int64"});
      const Name channel = feed_channel(*component.name + ".out");
      if (on_path) {
        path.push_back(channel);
      }
    }
    spec.components.push_back(std::move(component));
  }

  std::vector<SendSpec> sent(bool any) {
    return any ? std::vector<SendSpec>{{"out",
                                        static_cast<std::size_t>(one_in(4) ? from(2, 3) : 1)}}
               : std::vector<SendSpec>{};
  }

  MethodSpec timed_method(const std::string& name, bool sends) {
    constexpr std::array rates{1000, 500, 400, 300, 250, 200, 100};
    const Period period = hertz(rates[random_() % rates.size()]);
    const int length = static_cast<int>(period.times(1).count() / 1000);
    MethodSpec method{
        .name = name, .every = period, .takes = microseconds(10, length / 6), .sends = sent(sends)};
    if (one_in(2)) {
      method.starting = microseconds(0, length);
    }
    if (one_in(3)) {
      method.finish_by = microseconds(length / 3, length);
    } else if (one_in(4)) {
      method.start_by = microseconds(length / 4, length);
    }
    return method;
  }

  /// A new channel, or one that has no consumers yet.
  Name feed_channel(const std::string& output) {
    if (spec.channels.empty() || !spec.channels.back().to.empty() || one_in(2)) {
      spec.channels.push_back({.name = "k" + std::to_string(spec.channels.size()), .timed = true});
    }
    spec.channels.back().from.emplace_back(output);
    return spec.channels.back().name;
  }

  void choose_options(ChannelSpec& channel) {
    if (channel.from.size() == 1 && one_in(6)) {
      channel.kind = ChannelKind::state;
      return;
    }
    if (channel.to.size() > 1 && one_in(3)) {
      channel.delivery = Delivery::anycast;
    } else if (channel.from.size() > 1 && one_in(3)) {
      channel.order = Order::timestamp;
      channel.reorder_window = microseconds(0, 500);
    }
    if (one_in(6)) {
      channel.release_after = microseconds(1, 1000);
    }
    if (one_in(5)) {
      channel.when_full = WhenFull::wait;
    }
  }

  std::mt19937_64 random_;
};

}  // namespace takt::test
