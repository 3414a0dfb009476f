#pragma once

// Sending one message to several targets, so that all of them get it or none does. The targets of a
// LaneSender are the lanes of one channel, and those of a FanoutSender are whole channels.
//
// Only two steps can fail, and both come before the first commit: reserving room in each target,
// and copying the message to each. Either failure is undone in all targets.

#include <cstddef>
#include <cstdint>
#include <span>

#include <takt/core/detail/endpoint.hpp>
#include <takt/core/detail/memory.hpp>
#include <takt/core/detail/shape.hpp>

namespace takt::detail {

/// How often no target lends room for a message.
enum class Buffering : std::uint8_t {
  none,    ///< The caller uses begin_at().
  seldom,  ///< A large buffer takes no memory until it is used.
  often,
};

/// The message that is being sent: start(), add() each target, begin(), construct the message, and
/// copy_to_all(). The caller then commits it in each of targets(). A `Target` has these members:
///
/// - `Status reserve(size, to)` finds room for the message.
/// - `bool lends()` says whether a message may be constructed in that room.
/// - `std::byte* begin(size)` gives the room, and `object()` gives it again if it holds an object.
/// - `copy_in(message, size)` takes a message that is nothing but its bytes, in place of begin().
/// - `abort(begun)` gives the room up. `begun` says whether begin() has been called.
///
/// Threads: one at a time.
/// Progress: that of its targets.
template <class Target>
class AllOrNone {
 public:
  /// A message that no target lends room for is constructed in a buffer of `largest` bytes.
  AllOrNone(const ObjectOps* ops, std::size_t largest, std::size_t most_targets,
            Buffering buffering = Buffering::seldom)
      : ops_{ops}, largest_{largest} {
    if (buffering != Buffering::none) {
      buffer_ = buffering == Buffering::often || largest <= small_buffer
                    ? Block{largest}
                    : Block::untouched(largest);
    }
    targets_.reserve(most_targets);
  }

  const ObjectOps* ops() const { return ops_; }
  std::size_t largest() const { return largest_; }
  std::span<Target* const> targets() const { return targets_; }

  /// The target that last refused the message, or null.
  Target* refused_by() const { return refused_by_; }
  void forget_refusal() { refused_by_ = nullptr; }

  /// From now on start() returns `closed`.
  void close() { closed_ = true; }
  bool is_closed() const { return closed_; }

  /// Starts a message of `size` bytes that has no targets yet, or says why it cannot be sent.
  Status start(std::size_t size) {
    if (closed_ || size > largest_) {
      return closed_ ? Status::closed : Status::too_large;
    }
    targets_.clear();
    refused_by_ = nullptr;
    return Status::ok;
  }

  /// Reserves room in one more target. If that refuses, the earlier ones are given up too.
  Status add(Target& target, std::size_t size, Address to) {
    const Status status = target.reserve(size, to);
    if (status == Status::ok) [[likely]] {
      targets_.push_back(&target);
    } else {
      first_ = nullptr;
      abort();
      refused_by_ = &target;
    }
    return status;
  }

  /// Where the caller constructs the message: in the first target that lends its room, if any does.
  std::byte* begin(std::size_t size) {
    for (Target* const target : targets_) {
      if (target->lends()) {
        first_ = target;
        return message_ = target->begin(size);
      }
    }
    first_ = nullptr;
    return message_ = buffer_.data();
  }

  /// In place of begin(): the message lies at `place`, outside every target.
  std::byte* begin_at(std::byte* place) {
    first_ = nullptr;
    return message_ = place;
  }

  /// Gives every target the message. If a copy constructor throws, nothing is sent and no object is
  /// left. An object that has no target is destroyed.
  void copy_to_all(std::size_t size) {
    if (ops_ != nullptr) {
      copy_object(size);
      return;
    }
    for (Target* const target : targets_) {
      if (target != first_) {
        target->copy_in(message_, size);
      }
    }
  }

  /// Gives up the room in every target. The caller has destroyed whatever it constructed.
  void abort() {
    for (Target* const target : targets_) {
      target->abort(target == first_);
    }
    targets_.clear();
  }

 private:
  static constexpr std::size_t small_buffer = std::size_t{64} << 10;

  /// Every target of an object lends its room, so the original is in the first.
  void copy_object(std::size_t size) {
    std::size_t made = 1;
    try {
      for (; made < targets_.size(); ++made) {
        ops_->copy(targets_[made]->begin(size), message_);
      }
    } catch (...) {
      for (std::size_t i = 0; i < targets_.size(); ++i) {
        if (i < made) {
          ops_->destroy(targets_[i]->object());
        }
        targets_[i]->abort(i <= made);
      }
      throw;
    }
    if (targets_.empty()) {
      ops_->destroy(message_);
    }
  }

  const ObjectOps* ops_;
  std::size_t largest_;
  Block buffer_;
  HotVector<Target*> targets_;
  Target* first_ = nullptr;  ///< The target in which the message is constructed.
  std::byte* message_ = nullptr;
  Target* refused_by_ = nullptr;
  bool closed_ = false;
};

}  // namespace takt::detail
