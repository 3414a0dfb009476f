#include <algorithm>
#include <array>
#include <optional>

#include <takt/core/detail/lane/handshake.hpp>
#include <takt/core/flexible_ring_buffer.hpp>

#include "model/check.hpp"

namespace takt::model {
namespace {

using detail::Handshake;
using detail::HandshakeWords;

/// Both sides start from arbitrary words, and each may die at any write and start again. The
/// invariant is the paper's assertions 1, 2 and 4; assertion 3 is checked on connecting.
class HandshakeModel : public Model {
  using Phase = Handshake::Phase;
  static constexpr unsigned writer = 0;
  static constexpr unsigned reader = 1;

 public:
  HandshakeModel(unsigned crashes_each, unsigned steps_per_life)
      : crashes_each_{crashes_each}, steps_per_life_{steps_per_life} {
    constexpr std::array<std::uint64_t, 4> contents{0, 24, Handshake::start_init,
                                                    Handshake::not_in_normal_state};
    words_.writer.store(contents[choose(contents.size())], std::memory_order_relaxed);
    words_.reader.store(contents[choose(contents.size())], std::memory_order_relaxed);
  }

  void run(unsigned side) override {
    for (unsigned life = 0; life < crashes_each_; ++life) {
      start(side);
      for (unsigned count = choose(steps_per_life_ + 1); count > 0; --count) {
        step(side);
      }
      sides_[side].reset();
    }
    start(side);
    for (unsigned count = 0; count < steps_per_life_; ++count) {
      step(side);
    }
  }

  void invariant() override {
    for (const unsigned side : {writer, reader}) {
      if (phase(side) == Phase::detached) {
        continue;
      }
      const bool shows_offset = latest(side == writer ? &words_.writer : &words_.reader) == 0;
      const bool may_show_offset = phase(side) == Phase::connected ||
                                   (side == writer && phase(side) == Phase::waiting_for_zero);
      require(!shows_offset || may_show_offset, "assertion 1: an offset means normal operation");
      require(shows_offset || phase(side) != Phase::connected,
              "assertion 2: a special value ends it");
    }
    require(phase(writer) != Phase::connected || phase(reader) != Phase::waiting_for_zero,
            "assertion 4: no reader waits for zero while the writer operates");
  }

  void finish() override {
    for (int round = 0; round < 6; ++round) {
      step(writer);
      step(reader);
    }
    require(phase(writer) == Phase::connected && phase(reader) == Phase::connected,
            "the sides connect once the crashes end");
  }

 private:
  void start(unsigned side) {
    sides_[side].emplace(words_,
                         side == writer ? Handshake::Side::writer : Handshake::Side::reader);
  }

  /// A step writes at most once, so dying between steps is dying at any instruction.
  void step(unsigned side) {
    const bool connected = sides_[side]->step([] {});
    has_written_[side] = true;
    require(!connected || has_written_[1 - side],
            "assertion 3: the zero that connects is deliberate");
  }

  Phase phase(unsigned side) const {
    return sides_[side] ? sides_[side]->phase() : Phase::detached;
  }

  unsigned crashes_each_;
  unsigned steps_per_life_;
  HandshakeWords words_{};
  std::array<std::optional<Handshake>, 2> sides_;
  std::array<bool, 2> has_written_{};
};

/// The writer's reset, and then the reader's, reach the other side without a race.
class HandshakeResetModel : public Model {
 public:
  void run(unsigned thread) override {
    Handshake side{words_, thread == 0 ? Handshake::Side::writer : Handshake::Side::reader};
    while (!side.step([&] { Pair::write(&parts_[thread], 1); })) {
      yield();
    }
    require(Pair::read(&parts_[1 - thread]) == 1, "the other side has reset its part");
  }

 private:
  HandshakeWords words_{};
  std::array<Pair, 2> parts_;
};

/// The whole buffer under `discard`. Each side dies once, at any write. The writer sends ever
/// higher numbers until the reader's successor has had some.
class ConnectedRingModel : public Model {
 public:
  void run(unsigned thread) override {
    const auto live = [&](unsigned enough) { thread == 0 ? write(enough) : read(enough); };
    crashes(choose(40), [&] { live(3); });
    live(0);
  }

 private:
  /// With `enough` zero, this is the last life.
  void write(unsigned enough) {
    FlexibleRingBuffer::Writer writer{buffer_};
    while (alive() && !done_ && (enough == 0 || sent_ < enough)) {
      const Pair pair = Pair::of(sent_ + 1);
      if (writer.send(std::as_bytes(std::span{&pair, 1})) == Status::ok) {
        ++sent_;
      } else {
        yield();
      }
    }
  }

  void read(unsigned enough) {
    const std::uint64_t stale = enough == 0 ? sent_ : 0;
    FlexibleRingBuffer::Reader reader{buffer_};
    for (unsigned count = 0; alive() && count < std::max(enough, 2U); yield()) {
      if (const auto loan = reader.borrow(); loan && alive()) {
        const std::uint64_t number = Pair::read(loan.bytes().data());
        require(number > std::exchange(received_, number), "no message comes twice or late");
        require(number > stale, "a restarted reader gets no stale message");
        ++count;
      }
    }
    done_ = enough == 0;
  }

  static constexpr FlexibleRingOptions options{48, 16, 2, OnRestart::discard};
  std::size_t size_ = FlexibleRingBuffer::memory_size(options);
  detail::Block memory_{size_};
  FlexibleRingBuffer buffer_{{memory_.data(), size_}, options};
  std::uint64_t sent_ = 0;
  std::uint64_t received_ = 0;
  bool done_ = false;
};

TEST(HandshakeCheck, LetsARingBufferDropStaleMessagesAndCarryOnAfterEitherSideDies) {
  EXPECT_TRUE(holds<ConnectedRingModel>(2, random_runs(20'000)));
}

TEST(HandshakeCheck, KeepsTheFourAssertionsFromAnyContentsWithACrashAtAnyStep) {
  EXPECT_TRUE(holds<HandshakeModel>(2, random_runs(100'000), 3U, 7U));
  EXPECT_TRUE(holds<HandshakeModel>(2, preemptions(2), 1U, 3U));
}

TEST(HandshakeCheck, ShowsEachSideTheOthersReset) {
  EXPECT_TRUE(holds<HandshakeResetModel>(2, random_runs(10'000)));
}

}  // namespace
}  // namespace takt::model
