#include <functional>
#include <memory>
#include <vector>

#include <takt/core/double_buffer.hpp>
#include <takt/core/sequence_buffer.hpp>
#include <takt/core/swap_buffer.hpp>

#include "model/check.hpp"

namespace takt::model {
namespace {

struct Rounds {
  unsigned writes;
  unsigned reads;
};

/// Thread 0 writes 1, 2, 3 and so on, each stamped with itself. Every other thread reads.
template <class Buffer>
class StateModel : public Model {
 public:
  void run(unsigned thread) override {
    for (unsigned round = 0; round < (thread == 0 ? rounds_.writes : rounds_.reads); ++round) {
      if (thread == 0) {
        write();
      } else {
        readers_[thread - 1]();
      }
    }
  }

  void finish() override {
    for (const auto& read : readers_) {
      require(read() == written_, "a reader ends with the newest value");
    }
  }

 protected:
  template <class... Sizes>
  StateModel(Rounds rounds, unsigned write_steps, Sizes... sizes)
      : buffer_{sizes...}, rounds_{rounds}, write_steps_{write_steps} {
    end_shared_memory();
  }

  Buffer& buffer() { return buffer_; }

  /// `reader` points to a reader, which may take at most `most_steps` for a read.
  template <class Pointer>
  void add(const Pointer& reader, unsigned most_steps) {
    readers_.push_back([reader, most_steps, last = std::uint64_t{0}]() mutable {
      const unsigned before = steps();
      Pair pair;
      const Status status = reader->receive(pair);
      require(steps() - before <= most_steps, "a read takes a bounded number of steps");
      const std::uint64_t number = Pair::read(&pair);
      require(number >= last, "a reader's values never go back in time");
      require(status == (number == 0      ? Status::empty
                         : number == last ? Status::unchanged
                                          : Status::ok),
              "the status says never written, unchanged or new");
      require(reader->info().stamp == stamp_of(number), "the stamp is the value's own");
      return last = number;
    });
  }

 private:
  static Time stamp_of(std::uint64_t number) { return Time{static_cast<std::int64_t>(number)}; }

  void write() {
    const unsigned before = steps();
    const Status status = buffer_.send(Pair::of(written_ + 1), stamp_of(written_ + 1));
    require(steps() - before <= write_steps_, "a write takes a bounded number of steps");
    constexpr bool may_refuse = std::is_same_v<Buffer, SwapBuffer<Pair>>;
    require(status == Status::ok || (may_refuse && status == Status::full_consumer_reading),
            "only SDrtR refuses a write");
    written_ += status == Status::ok ? 1 : 0;
  }

  Buffer buffer_;
  Rounds rounds_;
  unsigned write_steps_;
  std::uint64_t written_ = 0;
  std::vector<std::function<std::uint64_t()>> readers_;
};

/// Each attempt loads `latest`, three words and the label, and only a new write causes another.
constexpr unsigned copying_steps(Rounds rounds) {
  return 5 * rounds.writes;
}

struct DoubleBufferModel : StateModel<DoubleBuffer<Pair>> {
  DoubleBufferModel(Rounds rounds, unsigned slow, unsigned fast_buffers)
      : StateModel{rounds, slow + 4, slow, fast_buffers} {
    for (unsigned reader = 0; reader < slow; ++reader) {
      add(&buffer().reader(reader), 4);
    }
    if (fast_buffers != 0) {
      add(std::make_shared<DoubleBuffer<Pair>::FastReader>(buffer().fast_reader()),
          copying_steps(rounds));
    }
  }
};

struct SequenceBufferModel : StateModel<SequenceBuffer<Pair>> {
  SequenceBufferModel(Rounds rounds, unsigned readers) : StateModel{rounds, 2} {
    for (unsigned reader = 0; reader < readers; ++reader) {
      add(std::make_shared<SequenceBuffer<Pair>::Reader>(buffer().reader()), copying_steps(rounds));
    }
  }
};

struct SwapBufferModel : StateModel<SwapBuffer<Pair>> {
  explicit SwapBufferModel(Rounds rounds) : StateModel{rounds, 4} { add(&buffer().reader(), 3); }
};

TEST(DoubleBufferCheck, IsWaitFreeWholeAndInOrderWhileReadersMove) {
  EXPECT_TRUE(holds<DoubleBufferModel>(2, exhaustive, Rounds{2, 1}, 1U, 0U));
  EXPECT_TRUE(holds<DoubleBufferModel>(2, preemptions(3), Rounds{5, 2}, 1U, 0U));
  EXPECT_TRUE(holds<DoubleBufferModel>(4, random_runs(10'000), Rounds{12, 5}, 3U, 0U));
}

TEST(DoubleBufferCheck, ServesFastReadersBesideSlowOnes) {
  EXPECT_TRUE(holds<DoubleBufferModel>(2, preemptions(2), Rounds{3, 2}, 0U, 2U));
  EXPECT_TRUE(holds<DoubleBufferModel>(3, random_runs(10'000), Rounds{10, 4}, 1U, 3U));
}

TEST(SequenceBufferCheck, NeverShowsATornOrOlderValue) {
  EXPECT_TRUE(holds<SequenceBufferModel>(2, exhaustive, Rounds{3, 1}, 1U));
  EXPECT_TRUE(holds<SequenceBufferModel>(3, random_runs(10'000), Rounds{8, 4}, 2U));
}

TEST(SwapBufferCheck, NeverWritesWhereTheReaderReads) {
  EXPECT_TRUE(holds<SwapBufferModel>(2, exhaustive, Rounds{3, 2}));
  EXPECT_TRUE(holds<SwapBufferModel>(2, random_runs(10'000), Rounds{10, 8}));
}

}  // namespace
}  // namespace takt::model
