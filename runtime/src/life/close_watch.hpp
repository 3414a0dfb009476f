#pragma once

#include <functional>
#include <thread>

#include <takt/core/detail/descriptor.hpp>

namespace takt::detail {

/// A thread that tells when any process closes a file that it had open for writing, as it does when
/// it dies. The kernel drops that process's locks on the file a moment later.
class CloseWatch {
 public:
  CloseWatch(int file, std::function<void()> on_close);
  CloseWatch(const CloseWatch&) = delete;
  CloseWatch& operator=(const CloseWatch&) = delete;
  ~CloseWatch();

  /// False if the system has refused it what it needs, so that it tells nothing.
  bool works() const { return thread_.joinable(); }

 private:
  void watch(const std::function<void()>& on_close) const;

  Descriptor closes_;
  Descriptor done_;
  std::thread thread_;
};

}  // namespace takt::detail
