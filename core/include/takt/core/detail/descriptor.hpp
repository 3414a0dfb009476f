#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <initializer_list>
#include <utility>

namespace takt::detail {

/// Owns a file descriptor. A negative one, as a failed call returns, is none.
class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int descriptor) : descriptor_{descriptor} {}
  Descriptor(Descriptor&& other) noexcept : descriptor_{other.release()} {}
  Descriptor& operator=(Descriptor other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~Descriptor() {
    if (descriptor_ >= 0) {
      ::close(descriptor_);
    }
  }

  int get() const { return descriptor_; }
  int release() { return std::exchange(descriptor_, -1); }
  explicit operator bool() const { return descriptor_ >= 0; }

 private:
  int descriptor_ = -1;
};

/// Fills those of descriptors 0 to 2 that are closed, so that no file that is opened later takes
/// their place and gets the program's output. Using one of them still fails with EBADF.
inline void reserve_standard_descriptors() {
  for (const int standard : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (::fcntl(standard, F_GETFD) < 0) {
      Descriptor filler{::open("/dev/null", standard == STDIN_FILENO ? O_WRONLY : O_RDONLY)};
      if (filler.get() <= STDERR_FILENO) {
        filler.release();
      }
    }
  }
}

}  // namespace takt::detail
