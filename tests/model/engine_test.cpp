// Litmus tests of the checker itself: it must allow what C++ allows, and nothing more.

#include <array>

#include <takt/core/detail/atomics.hpp>

#include "model/check.hpp"

namespace takt::model {
namespace {

constexpr auto relaxed = std::memory_order_relaxed;
constexpr auto acquire = std::memory_order_acquire;
constexpr auto release = std::memory_order_release;
constexpr auto seq_cst = std::memory_order_seq_cst;

class MessagePassing : public Model {
 public:
  MessagePassing(std::memory_order store, std::memory_order load, std::memory_order fence)
      : store_{store}, load_{load}, fence_{fence} {}

  void run(unsigned thread) override {
    if (thread == 0) {
      Pair::write(&message_, 1);
      detail::fence(fence_);
      flag_.store(1, store_);
    } else if (flag_.load(load_) == 1) {
      detail::fence(fence_);
      Pair::read(&message_);
    }
  }

 private:
  std::memory_order store_;
  std::memory_order load_;
  std::memory_order fence_;
  Pair message_;
  detail::Word flag_{};
};

class StoreBuffering : public Model {
 public:
  using Fence = void (*)();
  StoreBuffering(Fence first, Fence second) : fences_{first, second} {}

  void run(unsigned thread) override {
    words_[thread].store(1, relaxed);
    fences_[thread]();
    seen_ += words_[1 - thread].load(relaxed) == 1 ? 1 : 0;
  }
  void finish() override { require(seen_ > 0, "one thread sees the other"); }

 private:
  std::array<Fence, 2> fences_;
  std::array<detail::Word, 2> words_{};
  int seen_ = 0;
};

/// The reader comes second, but nothing that it has loaded says so.
class FencesInTurn : public Model {
 public:
  void run(unsigned thread) override {
    if (thread == 0) {
      Pair::write(&message_, 1);
      detail::fence(seq_cst);
      fenced_ = true;
    } else if (fenced_) {
      detail::fence(seq_cst);
      Pair::read(&message_);
    }
  }

 private:
  Pair message_;
  bool fenced_ = false;
};

class EndlessSleep : public Model {
 public:
  void run(unsigned /*thread*/) override { detail::futex_wait(word_, 0, detail::never); }

 private:
  detail::FutexWord word_{};
};

TEST(Checker, NeedsBothAReleaseAndAnAcquireToPassAMessage) {
  EXPECT_TRUE(holds<MessagePassing>(2, exhaustive, release, acquire, relaxed));
  EXPECT_TRUE(holds<MessagePassing>(2, exhaustive, relaxed, relaxed, std::memory_order_acq_rel));
  EXPECT_FALSE(holds<MessagePassing>(2, exhaustive, relaxed, acquire, relaxed));
  EXPECT_FALSE(holds<MessagePassing>(2, exhaustive, release, relaxed, relaxed));
}

TEST(Checker, NeedsTwoFullFencesOrAHeavyOneBetweenAStoreAndALoad) {
  const StoreBuffering::Fence full = [] { detail::fence(seq_cst); };
  const StoreBuffering::Fence weak = [] { detail::fence(std::memory_order_acq_rel); };
  const StoreBuffering::Fence heavy = [] { detail::heavy_fence(); };
  EXPECT_TRUE(holds<StoreBuffering>(2, exhaustive, full, full));
  EXPECT_TRUE(holds<StoreBuffering>(2, exhaustive, heavy, &detail::light_fence));
  EXPECT_FALSE(holds<StoreBuffering>(2, exhaustive, full, weak));
}

TEST(Checker, DoesNotLetFencesAloneOrderPlainAccesses) {
  EXPECT_FALSE(holds<FencesInTurn>(2, exhaustive));
}

TEST(Checker, ReportsAThreadThatIsNeverWoken) {
  EXPECT_FALSE(holds<EndlessSleep>(2, exhaustive));
}

}  // namespace
}  // namespace takt::model
