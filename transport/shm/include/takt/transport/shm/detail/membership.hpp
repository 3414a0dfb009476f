#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <takt/core/time.hpp>
#include <takt/transport/shm/detail/node_files.hpp>

namespace takt::detail {

/// A seat among a node's processes. The last to leave removes the files.
///
/// Joining, leaving and burying the dead happen behind one more lock, the door. Nothing waits for
/// it once the system runs.
class Membership : public NodeFiles {
 public:
  /// The seat of whoever keeps the files while processes come and go.
  static constexpr std::size_t keeper = SIZE_MAX;

  struct Request {
    NodeName name;
    std::size_t process = keeper;
    /// False for a system of one process: its files have no names, and vanish with it.
    bool shared = true;
    std::optional<std::string> group;
  };

  /// Removes what a crash has left, and returns with the door locked. Throws SegmentError if the
  /// seat is taken, or the files are another user's.
  explicit Membership(const Request& request);
  Membership(const Membership&) = delete;
  Membership& operator=(const Membership&) = delete;
  ~Membership();

  /// Opens or creates a group's file. The door must be locked.
  int data(std::size_t group);

  bool lock_door(Duration patience);
  void unlock_door();

 private:
  Descriptor open_or_create(const std::string& name) const;
  void enter();
  void remove_files();

  bool shared_;
  std::optional<unsigned> group_;
  std::vector<Descriptor> data_;
};

}  // namespace takt::detail
