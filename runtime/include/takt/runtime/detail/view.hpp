#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <takt/core/detail/wiring.hpp>
#include <takt/runtime/report.hpp>
#include <takt/topology/detail/message_type.hpp>

namespace takt::detail {

/// A channel of a running system, seen from outside. It is valid while its View lives.
struct ChannelView {
  MessageType type;
  std::vector<std::string> producers;  ///< Each `component.port`.
  /// Call observer() on it, and want_times() if they matter. Nothing else.
  Wiring* wiring = nullptr;
};

/// A system that runs on this machine, seen from any process of its user or group. Looking at it
/// never blocks it, and needs none of its libraries.
///
/// Threads: one at a time.
class View {
 public:
  /// Attaches to every node of the system that runs here, or only to `node`. Empty if none does.
  /// Without `instance`, that is the copy that has no name. Throws RunError if it is another
  /// user's, or of another version.
  static std::optional<View> attach(const std::string& system, const std::string& node = {},
                                    const std::string& instance = {});

  View(View&&) noexcept;
  View& operator=(View&&) noexcept;
  ~View();

  /// False once none of its processes is left. The rest still works then.
  bool running() const;

  Report report();

  /// Null if there is no such channel. Of a channel between nodes, the side of its first producer.
  const ChannelView* channel(std::string_view name);

 private:
  struct Nodes;
  explicit View(std::unique_ptr<Nodes> nodes);

  std::unique_ptr<Nodes> nodes_;
};

}  // namespace takt::detail
