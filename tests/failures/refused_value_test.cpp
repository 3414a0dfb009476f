#include <functional>
#include <memory>

#include <takt/core/channel.hpp>
#include <takt/core/swap_buffer.hpp>

#include "runtime/scripted.hpp"

namespace refused {

/// Each move first runs `on_move`, once, which lets a reader come between a claim and its commit.
struct Parcel {
  Parcel() = default;
  explicit Parcel(int number) : contents{std::make_unique<int>(number)} {}
  Parcel(Parcel&& other) noexcept : contents{std::move(other.contents)} {
    if (on_move) {
      std::exchange(on_move, nullptr)();
    }
  }
  Parcel& operator=(Parcel&&) = default;

  static inline std::function<void()> on_move;
  std::unique_ptr<int> contents;
};

}  // namespace refused

TAKT_MESSAGE(refused::Parcel, "test.Parcel");

namespace takt::test {
namespace {

using refused::Parcel;

class RefusedValue : public SystemTest {
 protected:
  static constexpr const char* app =
      "app: {kind: external, inputs: {in: test.Parcel}, outputs: {out: test.Parcel}}";
};

TEST_F(RefusedValue, IsNotMovedFromWhenTheReaderComesAtTheLastMoment) {
  Simulation system = simulate(std::string{"components: {"} + app + R"(}
channels: {c: {from: app.out, to: app.in, kind: state, realtime: reader}})");
  auto out = system.output<Parcel>("app.out");
  auto in = system.input<Parcel>("app.in");
  ASSERT_EQ(out.send(Parcel{1}), Status::ok);
  std::optional<ReadLoan<Parcel>> loan;
  Parcel::on_move = [&] { loan.emplace(in.borrow()); };
  Parcel parcel{2};
  EXPECT_EQ(out.send(std::move(parcel)), Status::full_consumer_reading);
  EXPECT_THAT(parcel.contents, testing::Pointee(2));  // NOLINT(bugprone-use-after-move)
}

TEST_F(RefusedValue, IsNotMovedFromByASwapBuffer) {
  SwapBuffer<Parcel> buffer;
  ASSERT_EQ(buffer.send(Parcel{1}), Status::ok);
  std::optional<decltype(buffer.reader().borrow())> loan;
  Parcel::on_move = [&] { loan.emplace(buffer.reader().borrow()); };
  Parcel parcel{2};
  EXPECT_EQ(buffer.send(std::move(parcel)), Status::full_consumer_reading);
  EXPECT_THAT(parcel.contents, testing::Pointee(2));  // NOLINT(bugprone-use-after-move)
}

TEST_F(RefusedValue, IsPassedOnWholeByARelayThatDoesNotWaitForTheReader) {
  Simulation system = simulate(std::string{"components: {relay: {kind: takt/relay}, "} + app + R"(}
channels:
  there: {from: app.out, to: relay.in}
  back: {from: relay.out, to: app.in, kind: state, realtime: reader})");
  auto out = system.output<Parcel>("app.out");
  auto in = system.input<Parcel>("app.in");
  out.send(Parcel{1});
  system.run_for(1ms);
  out.send(Parcel{2});
  std::optional<ReadLoan<Parcel>> loan;
  Parcel::on_move = [&] { loan.emplace(in.borrow()); };
  system.run_for(1ms);
  ASSERT_TRUE(loan.has_value());
  loan.reset();
  system.run_for(1ms);
  const auto passed_on = in.borrow();
  ASSERT_EQ(passed_on.status(), Status::ok);
  EXPECT_THAT(passed_on->contents, testing::Pointee(2));
}

}  // namespace
}  // namespace takt::test
