#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <gtest/gtest.h>

#include <takt/core/detail/descriptor.hpp>
#include <takt/transport/bridge/detail/closed_on_fork.hpp>

namespace takt::detail {
namespace {

bool is_a_socket(int descriptor) {
  int type = 0;
  socklen_t size = sizeof type;
  return getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &size) == 0;
}

TEST(ClosedOnFork, LeavesANumberAloneThatALibraryHasGivenUpDuringTheSearch) {
  const Descriptor kept{socket(AF_UNIX, SOCK_STREAM, 0)};
  const Descriptor given_up{socket(AF_UNIX, SOCK_STREAM, 0)};
  const Descriptor users_file{open("/dev/zero", O_RDONLY)};
  ClosedOnFork closed_on_fork;
  closed_on_fork.add_each([&](int number) {
    const bool wanted = (number == kept.get() || number == given_up.get()) && is_a_socket(number);
    if (number == given_up.get()) {
      dup2(users_file.get(), number);
    }
    return wanted;
  });
  EXPECT_EQ(fcntl(kept.get(), F_GETFD), FD_CLOEXEC);
  EXPECT_EQ(fcntl(given_up.get(), F_GETFD), 0);
}

}  // namespace
}  // namespace takt::detail
