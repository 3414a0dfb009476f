#include <takt/protobuf.hpp>

#include <google/protobuf/duration.pb.h>

#include "generic/generic.hpp"

namespace takt::test {
namespace {

class MessageOfAnyType : public SystemTest {
 protected:
  using Method = std::function<void(AnyMessage&, Output<AnyMessage>&)>;

  Simulation start_with(const Method& method, const std::string& yaml) {
    define("test/any", [method](takt::Setup& setup, Scripted&) {
      setup.on_message<AnyMessage>(
          "in", [method, out = setup.output<AnyMessage>("out")](AnyMessage& message) mutable {
            method(message, out);
          });
    });
    Simulation system = simulate(yaml);
    system.start();
    return system;
  }

  static std::string failure_of(Simulation& system) {
    return thrown<RunError>([&] { system.run_for(1ms); });
  }
};

TEST_F(MessageOfAnyType, IsCopiedWithItsStampEvenIfItOwnsMemory) {
  Simulation system = start_with(
      [](AnyMessage& message, auto& out) {
        out.send(message);
        out.send_to(out.consumer("app.in"), message);
      },
      through("test/any", "test.Remark"));
  const std::string text(100, 'x');
  system.output<Remark>("app.out").send({text}, Time{7});
  for (int copy = 0; copy < 2; ++copy) {
    Remark remark;
    MessageInfo info;
    ASSERT_EQ(system.input<Remark>("app.in").receive(remark, info, 1ms), Status::ok);
    EXPECT_EQ(remark.text, text);
    EXPECT_EQ(info.stamp, Time{7});
  }
}

TEST_F(MessageOfAnyType, CountsARefusedCopy) {
  Simulation system = simulate(through("test/any_thinner", "uint64", "capacity: 1"));
  system.start();
  for (const Number number : {1, 2, 3}) {
    system.output<Number>("app.out").send(number);
  }
  system.run_for(1ms);
  EXPECT_EQ(system.report().channels.at("back").rejected, 1U);
}

TEST_F(MessageOfAnyType, StaysInItsInputUntilItCanBeForwarded) {
  define("test/forwarder", [](takt::Setup& setup, Scripted&) {
    setup.on_message<AnyMessage>("in", [out = setup.output<AnyMessage>("out")](
                                           AnyMessage& message) mutable { out.forward(message); });
  });
  // In real time and without times, the messages could take the executor's shortest way.
  System system = load(through("test/forwarder", "uint64", "capacity: 1"));
  system.start();
  for (Number number = 0; number < 20; ++number) {
    ASSERT_EQ(system.output<Number>("app.out").send(number), Status::ok);
  }
  for (Number expected = 0, number = 0; expected < 20; ++expected) {
    ASSERT_EQ(system.input<Number>("app.in").receive(number, patience), Status::ok);
    EXPECT_EQ(number, expected);
  }
  EXPECT_EQ(system.report().channels.at("back").rejected, 0U);
}

TEST_F(MessageOfAnyType, CanBeForwardedButNotSentIfItHasNoCopies) {
  bool forwards = true;
  Simulation system = start_with(
      [&](AnyMessage& message, auto& out) { forwards ? out.forward(message) : out.send(message); },
      through("test/any", "test.Parcel"));
  system.output<Parcel>("app.out").send(Parcel{std::make_unique<int>(5)});
  Parcel parcel;
  ASSERT_EQ(system.input<Parcel>("app.in").receive(parcel, 1ms), Status::ok);
  EXPECT_EQ(*parcel.content, 5);
  forwards = false;
  system.output<Parcel>("app.out").send(Parcel{});
  EXPECT_THAT(failure_of(system), HasSubstr("it cannot be copied, so use forward()"));
}

TEST_F(MessageOfAnyType, IsRefusedByAnOutputOfAnotherType) {
  Simulation system = start_with([](AnyMessage& message, auto& out) { out.send(message); },
                                 R"(components:
  app: {kind: external, outputs: {out: uint64}}
  middle: {kind: test/any, inputs: {in: uint64}, outputs: {out: double}}
channels: {c: {from: app.out, to: middle.in}}
)");
  system.output<Number>("app.out").send(1);
  EXPECT_THAT(failure_of(system), HasSubstr("output 'middle.out' cannot send a message of the type "
                                            "'uint64': its own type is 'double'"));
}

TEST_F(MessageOfAnyType, PrintsButHasNoBytesIfItOwnsMemory) {
  std::string json;
  Simulation system = start_with(
      [&](AnyMessage& message, auto&) {
        message.append_json(json);
        message.bytes();
      },
      through("test/any", "test.Remark"));
  system.output<Remark>("app.out").send({"hello"});
  EXPECT_THAT(failure_of(system), HasSubstr("the type 'test.Remark' cannot be treated as bytes"));
  EXPECT_EQ(json, R"({"text":"hello"})");
}

TEST_F(MessageOfAnyType, SaysIfItCannotBePrinted) {
  using google::protobuf::Duration;
  std::string json;
  std::vector<bool> printed;
  Simulation system =
      start_with([&](AnyMessage& message, auto&) { printed.push_back(message.append_json(json)); },
                 through("test/any", std::string{Duration::descriptor()->full_name()}));
  Duration span;
  span.set_seconds(3);
  system.output<MessageBytes>("app.out").send(MessageBytes{std::byte{0xff}});
  system.output<Duration>("app.out").send(span);
  system.run_for(1ms);
  EXPECT_THAT(printed, ElementsAre(false, true));
  EXPECT_EQ(json, R"("3s")");
  EXPECT_EQ(system.report().channels.at("there").corrupt, 1U);
}

}  // namespace
}  // namespace takt::test
