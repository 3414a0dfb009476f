#include <array>
#include <vector>

#include <takt/core/lending_channel.hpp>
#include <takt/core/lending_nbb.hpp>

#include "model/check.hpp"

namespace takt::model {
namespace {

/// The checker sees a consumer copy it.
struct Item {
  Item() = default;
  Item(const Item&) = delete;
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it only copies bytes.
  Item& operator=(const Item& other) {
    pair = Pair::of(Pair::read(&other.pair));
    return *this;
  }

  Pair pair;
};

/// The producer has two items, and writes the next number into one as soon as it comes back.
class LendingModel : public Model {
 protected:
  explicit LendingModel(unsigned messages) : messages_{messages} {}

  template <class Lender>
  void lend(Lender&& lender) {
    std::vector<Item*> free{&items_.front(), &items_.back()};
    for (unsigned number = 1; number <= messages_;) {
      Item* defunct = nullptr;
      if (free.empty()) {
        defunct = lender.next_defunct();
      } else {
        Pair::write(&free.back()->pair, number);
      }
      if (!free.empty() && lender.send(free.back(), defunct) == Status::ok) {
        free.pop_back();
        ++number;
      } else {
        yield();
      }
      if (defunct != nullptr) {
        free.push_back(defunct);
      }
    }
  }

  template <class Borrower>
  void borrow(Borrower&& borrower) {
    for (unsigned number = 1; number <= messages_; ++number) {
      Item copy;
      while (borrower.receive(copy) != Status::ok) {
        yield();
      }
      require(copy.pair.number == number, "each item is copied before it comes back");
    }
  }

 private:
  unsigned messages_;
  std::array<Item, 2> items_;
};

struct LendingNbbModel : LendingModel {
  LendingNbbModel(unsigned messages, std::size_t capacity)
      : LendingModel{messages}, buffer{capacity} {}

  void run(unsigned thread) override { thread == 0 ? lend(buffer) : borrow(buffer); }

  LendingNbb<Item> buffer;
};

struct LendingChannelModel : LendingModel {
  LendingChannelModel() : LendingModel{5} {}

  void run(unsigned thread) override {
    thread == 0 ? lend(channel.producer()) : borrow(channel.consumer<retry::None>(thread - 1));
  }

  LendingChannel<Item> channel{{.consumers = 2, .capacity = 2}};
};

TEST(LendingCheck, ReturnsAnItemOnlyOnceEveryConsumerHasCopiedIt) {
  EXPECT_TRUE(holds<LendingNbbModel>(2, preemptions(2), 3U, 1U));
  EXPECT_TRUE(holds<LendingNbbModel>(2, random_runs(10'000), 6U, 3U));
  EXPECT_TRUE(holds<LendingChannelModel>(3, random_runs(8000)));
}

}  // namespace
}  // namespace takt::model
