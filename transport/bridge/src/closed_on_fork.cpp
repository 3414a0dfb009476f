#include <takt/transport/bridge/detail/closed_on_fork.hpp>

#include <fcntl.h>
#include <netinet/in.h>
#include <pthread.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <filesystem>
#include <mutex>
#include <string>
#include <vector>

#include <takt/core/detail/descriptor.hpp>

namespace takt::detail {
namespace {

struct ForkRegistry {
  struct Entry {
    const ClosedOnFork* owner;
    int descriptor;
    // These tell whether the descriptor is still the same file.
    dev_t device;
    ino_t inode;
  };

  /// It makes only calls that are safe after a fork in a program with threads.
  void close_in_child() {
    for (const Entry& entry : entries) {
      struct stat status{};
      if (fstat(entry.descriptor, &status) != 0 || status.st_dev != entry.device ||
          status.st_ino != entry.inode) {
        continue;
      }
      // The number stays taken, since its owner in the child may still close it.
      const Descriptor nothing{open("/dev/null", O_RDONLY | O_CLOEXEC)};
      if (dup3(nothing.get(), entry.descriptor, O_CLOEXEC) < 0) {
        close(entry.descriptor);
      }
    }
  }

  std::mutex mutex;
  std::vector<Entry> entries;
};

ForkRegistry& fork_registry() {
  // It is never destroyed, because a fork may come while the program exits.
  static auto* const registry = new ForkRegistry;
  return *registry;
}

bool listens_on(int descriptor, std::uint16_t port) {
  int listens = 0;
  socklen_t size = sizeof listens;
  if (getsockopt(descriptor, SOL_SOCKET, SO_ACCEPTCONN, &listens, &size) != 0 || listens == 0) {
    return false;
  }
  // The port lies at the same place in an IPv4 address.
  sockaddr_in6 address{};
  size = sizeof address;
  return getsockname(descriptor, reinterpret_cast<sockaddr*>(&address), &size) == 0 &&
         (address.sin6_family == AF_INET || address.sin6_family == AF_INET6) &&
         ntohs(address.sin6_port) == port;
}

void register_descriptor(const ClosedOnFork* owner, int descriptor, const struct stat& file) {
  ForkRegistry& registry = fork_registry();
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { fork_registry().mutex.lock(); }, [] { fork_registry().mutex.unlock(); },
                     [] {
                       fork_registry().close_in_child();
                       fork_registry().mutex.unlock();
                     });
  const std::scoped_lock lock{registry.mutex};
  // Whatever had this number before has been closed.
  std::erase_if(registry.entries, [&](const auto& entry) {
    return entry.owner == owner && entry.descriptor == descriptor;
  });
  registry.entries.push_back({owner, descriptor, file.st_dev, file.st_ino});
}

}  // namespace

ClosedOnFork::~ClosedOnFork() {
  ForkRegistry& registry = fork_registry();
  const std::scoped_lock lock{registry.mutex};
  std::erase_if(registry.entries, [this](const auto& entry) { return entry.owner == this; });
}

void ClosedOnFork::add(int descriptor) {
  if (struct stat file{}; fstat(descriptor, &file) == 0) {
    register_descriptor(this, descriptor, file);
  }
}

void ClosedOnFork::add_each(const std::function<bool(int descriptor)>& is_wanted) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry{"/proc/self/fd", error};
       !error && entry != std::filesystem::directory_iterator{}; entry.increment(error)) {
    const int descriptor = std::stoi(entry->path().filename());
    // The file is identified between two tests, so that it is the one which passed them.
    struct stat file{};
    if (is_wanted(descriptor) && stat(entry->path().c_str(), &file) == 0 && is_wanted(descriptor)) {
      fcntl(descriptor, F_SETFD, FD_CLOEXEC);
      register_descriptor(this, descriptor, file);
    }
  }
}

void ClosedOnFork::add_listeners(std::uint16_t port) {
  add_each([port](int descriptor) { return listens_on(descriptor, port); });
}

}  // namespace takt::detail
