#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include <takt/core/detail/descriptor.hpp>

namespace takt::detail {

/// A child process whose standard error is passed on with a label. It does not outlive this.
class Child {
 public:
  /// `command` starts with the program's path. Throws std::system_error.
  Child(const std::string& label, std::vector<std::string> command);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  /// Readable when there is something for poll() to do, or negative.
  int descriptor() const { return errors_.get(); }

  /// Passes on what it has written. Returns its wait status once it has ended.
  std::optional<int> poll();

  void signal(int number) const;

 private:
  void pass_on_errors(bool to_the_end);

  std::string label_;
  pid_t id_ = -1;
  Descriptor errors_;
  std::string line_;
};

}  // namespace takt::detail
