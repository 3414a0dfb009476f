#pragma once

// The files that hold a node's segments, and the locks on its control file. The kernel drops a lock
// when its holder dies, so a lock, and never a process ID, says who is alive.

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <takt/core/detail/descriptor.hpp>
#include <takt/core/time.hpp>

namespace takt::detail {

struct NodeName {
  std::string system;
  std::string node;
  std::string instance;
};

/// A running node's files, as anyone may look at them.
class NodeFiles {
 public:
  /// The running nodes with that name. An empty `node` or `instance` matches any.
  static std::vector<NodeFiles> find(const NodeName& name);

  int control() const { return control_.get(); }

  /// Not valid if that group's segment does not exist yet.
  Descriptor open_data(std::size_t group) const;

  // A lock that this object holds itself does not count.
  bool is_alive(std::size_t process) const;
  bool any_alive() const;

 protected:
  NodeFiles(std::filesystem::path folder, std::string stem, Descriptor control);

  std::string data_name(std::size_t group) const;

  std::filesystem::path folder_;  ///< Where the files are, or a process's links to them.
  std::string stem_;
  Descriptor control_;
};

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
