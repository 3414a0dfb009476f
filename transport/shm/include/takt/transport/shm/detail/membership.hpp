#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <takt/core/time.hpp>
#include <takt/transport/shm/detail/node_files.hpp>

namespace takt::detail {

/// A process's place among those of its node. The last to leave removes the files.
///
/// A process joins, leaves, or cleans up after a dead one only while it holds the node's change
/// lock. Nothing waits for that lock once the system runs.
class Membership : public NodeFiles {
 public:
  /// The place of whoever keeps the files while processes come and go.
  static constexpr std::size_t keeper = SIZE_MAX;

  struct Request {
    NodeName name;
    std::size_t process = keeper;
    /// False for a system of one process: its files have no names, and vanish with it.
    bool shared = true;
    std::optional<std::string> group;
  };

  /// Removes what a crash has left, and returns with the change lock held. Throws SegmentError if
  /// the place is taken, or the files are another user's and in use or impossible to remove.
  explicit Membership(const Request& request);
  Membership(const Membership&) = delete;
  Membership& operator=(const Membership&) = delete;
  ~Membership();

  /// Opens or creates a group's file. The change lock must be held.
  int data(std::size_t group);

  /// The control file, opened once more. A mapping keeps the locks of its descriptor alive, also in
  /// a forked child, so it is made from this one.
  Descriptor control_without_locks() const;

  /// For the keeper: tells the node's processes that this one will never run again.
  void give_up_on(std::size_t process);

  /// Whether the files have lost their names, so that no further process can find them.
  bool is_unlinked() const;

  /// A dying keeper has its lock until its last thread has gone. This waits briefly for that.
  void await_keepers_end() const;

  bool lock_changes(Duration patience);
  void unlock_changes();

 private:
  Descriptor open_or_create(const std::string& name) const;
  void enter();
  bool is_trusted(int file) const;
  std::string removal_advice() const;
  void remove_data_files();
  void remove_files();

  bool shared_;
  std::optional<unsigned> group_;
  std::vector<Descriptor> data_;
};

}  // namespace takt::detail
