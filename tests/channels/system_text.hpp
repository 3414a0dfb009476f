#pragma once

#include <functional>
#include <random>
#include <string>
#include <vector>

#include <takt/config/detail/words.hpp>
#include <takt/takt.hpp>

#include "support/patterns.hpp"

namespace takt::test {
TAKT_MESSAGE(Numbered, "test.Numbered", producer, numbers);

/// A channel from every producer to every consumer. Its ports have its name.
struct ChannelText {
  std::string name = "c";
  std::string type = "uint64";
  std::string keys;
  std::string first_input_keys;
};

inline std::string producer_name(std::size_t index) {
  return "p" + std::to_string(index);
}

inline std::string consumer_name(std::size_t index) {
  return "c" + std::to_string(index);
}

/// `key: value, ...` for a pattern's delivery and order.
inline std::string pattern_keys(const Pattern& pattern) {
  const ChannelOptions& options = pattern.options;
  const std::string prefetch =
      options.prefetch == auto_prefetch ? "auto" : std::to_string(options.prefetch.value_or(0));
  return "delivery: " + std::string{detail::word_for(options.delivery)} +
         (options.prefetch ? ", prefetch: " + prefetch : "") +
         (options.order == Order::timestamp ? ", order: timestamp, reorder_window: 0s" : "");
}

inline std::string fresh_system_name() {
  std::random_device random;
  return "channels-" + std::to_string(random()) + "-" + std::to_string(random());
}

/// The components and channels of a file whose ends are all external. `process_of` is given each
/// end's place among the producers and then the consumers.
inline std::string ends_text(std::size_t producers, std::size_t consumers,
                             const std::vector<ChannelText>& channels,
                             const std::function<std::string(std::size_t end)>& process_of) {
  const auto name_of = [&](std::size_t end) {
    return end < producers ? producer_name(end) : consumer_name(end - producers);
  };
  std::string text = "components:\n";
  for (std::size_t end = 0; end < producers + consumers; ++end) {
    text += "  " + name_of(end) + ":\n    kind: external\n    process: " + process_of(end) +
            (end < producers ? "\n    outputs:\n" : "\n    inputs:\n");
    for (const ChannelText& channel : channels) {
      text += "      " + channel.name + ": {type: " + channel.type + ", " +
              (end == producers ? channel.first_input_keys : "") + "}\n";
    }
  }
  text += "channels:\n";
  for (const ChannelText& channel : channels) {
    text += "  " + channel.name + ": {from: [";
    for (std::size_t end = 0; end < producers + consumers; ++end) {
      text += (end == producers ? "], to: [" : "") + name_of(end) + "." + channel.name + ", ";
    }
    text += "], " + channel.keys + "}\n";
  }
  return text;
}

}  // namespace takt::test
