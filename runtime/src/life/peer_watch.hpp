#pragma once

#include <cstdint>
#include <vector>

#include <takt/transport/shm/detail/node_memory.hpp>

#include "execution/run_state.hpp"

namespace takt::detail {

/// Notices the node's other processes going and returning, and frees what the dead held.
/// It ends the streams of an optional process that the supervisor has given up on.
class PeerWatch {
 public:
  /// The kernel gives no notice when it drops a lock, so the locks are looked at this often.
  static constexpr Duration interval = std::chrono::milliseconds{10};

  PeerWatch(NodeMemory& memory, Builder& builder, RunState& state);

  bool has_peers() const { return !peers_.empty(); }
  void look();

  /// Whether the process is optional and has failed for good. Any thread may ask.
  bool is_given_up(std::size_t process) const;

 private:
  struct Watched {
    std::size_t process;
    std::uint64_t life = 0;        ///< The last one that was seen to have joined.
    std::uint64_t cleaned_up = 0;  ///< The last one that has been cleaned up after.
    bool retired = false;          ///< It will never run again, and holds back nobody here.
  };

  void look_at(Watched& peer);
  void set_up(std::size_t process, bool up);
  void clean_up_after(Watched& peer);
  void retire(Watched& peer);
  /// Takes its links down, and lets the start happen. The change lock must be held.
  void go_on_without(std::size_t process);
  void wake_everyone();

  NodeMemory* memory_;
  Builder* builder_;
  RunState* state_;
  std::vector<Watched> peers_;
};

}  // namespace takt::detail
