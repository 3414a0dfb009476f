#include <array>

#include <takt/core/nbb.hpp>

#include "model/check.hpp"

namespace takt::model {
namespace {

/// Each side makes a fixed number of attempts. With `lending`, the first loan is given up.
class NbbModel : public Model {
 public:
  NbbModel(std::size_t capacity, unsigned attempts, bool lending)
      : buffer_{capacity}, attempts_{attempts}, lending_{lending} {}

  void run(unsigned thread) override {
    for (unsigned attempt = 0; attempt < attempts_; ++attempt) {
      const unsigned before = steps();
      if (thread == 0) {
        sent_ += (lending_ ? lend(attempt != 0) : buffer_.send(Pair::of(sent_ + 1))) == Status::ok;
      } else {
        receive();
      }
      require(steps() - before <= 7, "an operation takes a bounded number of steps");
    }
  }

  void finish() override {
    while (receive()) {
    }
    require(received_ == sent_, "no message is lost");
  }

 private:
  Status lend(bool commits) {
    auto loan = buffer_.loan();
    if (loan) {
      Pair::write(&*loan, commits ? sent_ + 1 : 99);
    }
    return commits ? loan.commit() : Status::full;
  }

  bool receive() {
    std::uint64_t number = 0;
    if (Pair pair; !lending_ && buffer_.receive(pair) == Status::ok) {
      number = Pair::read(&pair);
    } else if (lending_) {
      const auto loan = buffer_.borrow();
      number = loan ? Pair::read(&*loan) : 0;
    }
    require(number == 0 || number == ++received_, "messages come once each, in order");
    return number != 0;
  }

  Nbb<Pair> buffer_;
  unsigned attempts_;
  bool lending_;
  std::uint64_t sent_ = 0;
  std::uint64_t received_ = 0;
};

TEST(NbbCheck, DeliversEachMessageOnceAndInOrder) {
  EXPECT_TRUE(holds<NbbModel>(2, exhaustive, 1U, 2U, false));
  EXPECT_TRUE(holds<NbbModel>(2, preemptions(3), 2U, 4U, false));
  EXPECT_TRUE(holds<NbbModel>(2, random_runs(10'000), 3U, 12U, false));
}

TEST(NbbCheck, LendsSlotsWithoutARace) {
  EXPECT_TRUE(holds<NbbModel>(2, exhaustive, 1U, 2U, true));
  EXPECT_TRUE(holds<NbbModel>(2, preemptions(3), 1U, 4U, true));
}

}  // namespace
}  // namespace takt::model
