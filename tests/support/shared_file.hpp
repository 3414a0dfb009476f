#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstddef>
#include <filesystem>
#include <stdexcept>

#include <takt/core/detail/descriptor.hpp>

namespace takt::test {

/// A file that several processes map. What is new in it holds zeros.
class SharedFile {
 public:
  SharedFile(const std::filesystem::path& path, std::size_t size) : size_{size} {
    const detail::Descriptor file{::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600)};
    if (::ftruncate(file.get(), static_cast<off_t>(size)) == 0) {
      data_ = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0);
    }
    if (data_ == MAP_FAILED) {
      throw std::runtime_error{"cannot map " + path.string()};
    }
  }
  SharedFile(const SharedFile&) = delete;
  SharedFile& operator=(const SharedFile&) = delete;
  ~SharedFile() { ::munmap(data_, size_); }

  template <class T = std::byte>
  T* data() const {
    return static_cast<T*>(data_);
  }

 private:
  std::size_t size_;
  void* data_ = MAP_FAILED;
};

}  // namespace takt::test
