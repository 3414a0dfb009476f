#include "link/outbox.hpp"

#include <algorithm>
#include <chrono>

#include "link/frames.hpp"

namespace takt::detail::gateway {
namespace {

constexpr std::size_t smallest_burst = 4 << 10;
constexpr std::size_t largest_burst = 512 << 10;
constexpr std::size_t longest_copied_fragment = 8 << 10;
constexpr Duration quick_burst = std::chrono::milliseconds{1};

}  // namespace

Outbox::Outbox() : limit_{smallest_burst} {}

std::size_t Outbox::budget() const {
  return tail_.empty() ? limit_ - data_ : 0;
}

void Outbox::begin(Time now) {
  frames_.clear();
  tail_ = {};
  written_ = data_ = 0;
  began_ = now;
}

void Outbox::add(const wire::Control& control) {
  const std::size_t size = control.ByteSizeLong();
  add_header(control_stream, size);
  const std::size_t start = frames_.size();
  frames_.resize(start + size);
  auto* const out = reinterpret_cast<std::uint8_t*>(frames_.data() + start);
  static_cast<void>(control.SerializeWithCachedSizesToArray(out));
}

void Outbox::add(std::uint32_t stream, Bytes fragment) {
  add_header(stream, fragment.size());
  data_ += fragment.size();
  if (fragment.size() > longest_copied_fragment) {
    tail_ = fragment;
  } else {
    frames_.insert(frames_.end(), fragment.begin(), fragment.end());
  }
}

Burst Outbox::unwritten() const {
  const std::size_t of_frames = std::min(written_, frames_.size());
  return {Bytes{frames_}.subspan(of_frames), tail_.subspan(written_ - of_frames)};
}

void Outbox::wrote(std::size_t count, Time now) {
  written_ += count;
  if (!empty()) {
    return;
  }
  const Duration took = now - began_;
  if (took > 2 * quick_burst) {
    const auto at_this_speed = data_ / static_cast<std::size_t>(took / quick_burst);
    limit_ = std::max(smallest_burst, at_this_speed);
  } else if (data_ == limit_) {
    limit_ = std::min(largest_burst, 2 * limit_);
  }
}

void Outbox::add_header(std::uint32_t stream, std::size_t length) {
  const auto header = frame_header(stream, length);
  frames_.insert(frames_.end(), header.begin(), header.end());
}

}  // namespace takt::detail::gateway
