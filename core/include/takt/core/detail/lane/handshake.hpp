#pragma once

#include <atomic>
#include <cstdint>

#include <takt/core/detail/atomics.hpp>

namespace takt::detail {

/// The shared part of a Handshake. It may lie in any memory, whatever that memory holds.
struct HandshakeWords {
  Word writer;
  Word reader;
};

/// One side of the Flexible Ring Buffer's connection-oriented start-up. The two sides agree to
/// start from an empty buffer, and agree again whenever either restarts or leaves.
///
/// Threads: one steps the writer's side, one other the reader's. Each writes only its own word.
/// Progress: wait-free. Either side may die at any instruction.
class Handshake {
 public:
  enum class Side : std::uint8_t { writer, reader };
  enum class Phase : std::uint8_t { detached, waiting_for_peer, waiting_for_zero, connected };

  static constexpr std::uint64_t not_in_normal_state = ~std::uint64_t{0};
  static constexpr std::uint64_t start_init = not_in_normal_state - 1;

  Handshake(HandshakeWords& words, Side side)
      : own_{side == Side::writer ? &words.writer : &words.reader},
        peer_{side == Side::writer ? &words.reader : &words.writer},
        side_{side} {}

  /// Takes at most one step, and returns whether this side is connected. Call it until it is, and
  /// then before each use of the buffer: that is how a side notices that the other has restarted.
  ///
  /// `reset` is called once for each attempt to connect, and empties this side's part of the
  /// buffer. The other side sees all that it wrote, and moves no message while it runs.
  template <class Reset>
  bool step(Reset&& reset) {
    if (phase_ == Phase::detached || own_->load(std::memory_order_relaxed) != announced_) {
      restart();
      return false;
    }
    // Acquire: pairs with the release in the other side's announce().
    const std::uint64_t peer = peer_->load(std::memory_order_acquire);
    if (phase_ == Phase::waiting_for_peer) {
      if (peer == invitation()) {
        answer(reset);
      }
    } else if (peer == 0) {
      if (phase_ == Phase::waiting_for_zero) {
        connect(reset);
      }
    } else if (phase_ == Phase::connected || peer != invitation()) {
      restart();
    }
    return connected();
  }

  /// Ends the connection, so that the other side knows. The next step() asks for a new one.
  void leave() { announce(not_in_normal_state, Phase::detached); }

  Phase phase() const { return phase_; }
  bool connected() const { return phase_ == Phase::connected; }

  /// How often this side has connected. Each time, whatever was queued has been discarded.
  std::uint64_t connections() const { return connections_; }

 private:
  /// What the other side shows when it is ready to start afresh.
  std::uint64_t invitation() const {
    return side_ == Side::writer ? start_init : not_in_normal_state;
  }

  void restart() { announce(not_in_normal_state, Phase::waiting_for_peer); }

  template <class Reset>
  void answer(Reset& reset) {
    if (side_ == Side::writer) {
      reset();
    }
    announce(side_ == Side::writer ? 0 : start_init, Phase::waiting_for_zero);
  }

  template <class Reset>
  void connect(Reset& reset) {
    if (side_ == Side::reader) {
      reset();
      announce(0, Phase::connected);
    }
    phase_ = Phase::connected;
    ++connections_;
  }

  void announce(std::uint64_t value, Phase next) {
    // Release: hands this side's use or reset of the buffer to the acquire load in step().
    own_->store(value, std::memory_order_release);
    announced_ = value;
    phase_ = next;
    // Sequentially consistent: otherwise each side could miss the other's announcement, and the
    // writer would take the zero of an ended connection for the start of a new one.
    fence(std::memory_order_seq_cst);
  }

  Word* own_;
  Word* peer_;
  Side side_;
  Phase phase_ = Phase::detached;
  std::uint64_t announced_ = 0;
  std::uint64_t connections_ = 0;
};

}  // namespace takt::detail
