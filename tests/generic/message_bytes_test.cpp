#include <algorithm>
#include <stdexcept>

#include "generic/generic.hpp"

namespace takt::test {
namespace {

class PortOfBytes : public SystemTest {
 protected:
  static std::string loop(const std::string& type) {
    return "components: {app: {kind: external, inputs: {in: " + type + "}, outputs: {out: " + type +
           "}}}\nchannels: {c: {from: app.out, to: app.in}}\n";
  }
};

TEST_F(PortOfBytes, LendsAndBorrowsTheSlotsOfTypedMessages) {
  Simulation system = simulate(loop("double"));
  system.start();
  BytesLoan<> loan = system.output<MessageBytes>("app.out").loan(sizeof(double));
  std::ranges::copy(bytes_of(1.5), loan.bytes().begin());
  ASSERT_EQ(loan.commit(), Status::ok);
  EXPECT_THAT(drain(system.input<double>("app.in")), ElementsAre(1.5));

  system.output<double>("app.out").send(2.5);
  system.output<double>("app.out").send(3.5);
  Input<MessageBytes> in = system.input<MessageBytes>("app.in");
  EXPECT_TRUE(std::ranges::equal(*in.borrow(), bytes_of(2.5)));
  MessageBytes copy;
  ASSERT_EQ(in.receive(copy), Status::ok);
  EXPECT_TRUE(std::ranges::equal(copy, bytes_of(3.5)));
}

TEST_F(PortOfBytes, RefusesAnyOtherSizeThanThatOfAFixedType) {
  Simulation system = simulate(loop("double"));
  system.start();
  Output<MessageBytes> out = system.output<MessageBytes>("app.out");
  EXPECT_EQ(thrown<std::invalid_argument>([&] { out.send(bytes_of(1.0F)); }),
            "output 'app.out' cannot send 4 bytes, because every message of its type 'double' "
            "has 8");
  EXPECT_THROW(out.send(MessageBytes{}), std::invalid_argument);
  EXPECT_THROW(out.loan(9), std::invalid_argument);
  EXPECT_THROW(out.loan(8).shrink(7), std::invalid_argument);
  EXPECT_EQ(out.send(bytes_of(1.0)), Status::ok);
  EXPECT_THAT(drain(system.input<double>("app.in")), ElementsAre(1.0));
}

TEST_F(PortOfBytes, TakesAnySizeUpToTheLimitOfAVariableType) {
  Simulation system = simulate(loop("text"));
  system.start();
  Output<MessageBytes> out = system.output<MessageBytes>("app.out");
  EXPECT_EQ(out.send(MessageBytes(4097)), Status::too_large);
  BytesLoan<> loan = out.loan(9);
  std::ranges::fill(loan.bytes(), std::byte{'a'});
  loan.shrink(2);
  loan.commit();
  EXPECT_THAT(drain(system.input<std::string>("app.in")), ElementsAre("aa"));
}

TEST_F(PortOfBytes, IsAMistakeAtTheLineOfATypeThatOwnsMemory) {
  EXPECT_THAT(mistakes_in(through("test/bytes_thinner", "test.Remark")),
              AllOf(HasSubstr(".yaml:4:"),
                    HasSubstr("port 'middle.in' is used as bytes, and its type 'test.Remark' "
                              "cannot be, because "),
                    HasSubstr("port 'middle.out' is used as bytes")));
  System system = load(loop("test.Remark"));
  EXPECT_THAT(thrown<ConfigError>([&] { system.input<MessageBytes>("app.in"); }),
              HasSubstr("port 'app.in' is used as bytes"));
}

TEST_F(PortOfBytes, ServesAndMakesCallsOfAnyTypes) {
  define("test/proxy", [](takt::Setup& setup, Scripted&) {
    auto caller = std::make_shared<Responder<MessageBytes>>();
    auto client = setup.client<MessageBytes, MessageBytes>(
        "back", [caller](const Reply<MessageBytes>& reply) { caller->send(*reply); });
    setup.on_call<MessageBytes, MessageBytes>(
        "front", [=](const MessageBytes& request, Responder<MessageBytes> responder) mutable {
          *caller = responder;
          client.call(request, patience);
        });
  });
  define("test/namer", [](takt::Setup& setup, Scripted&) {
    setup.on_call<Limb, std::string>("name",
                                     [](const Limb& limb) { return std::to_string(limb.id); });
  });
  Simulation system = simulate(R"(components:
  app: {kind: external, outputs: {name: test.Limb}, inputs: {name: text}}
  proxy:
    kind: test/proxy
    inputs: {front: test.Limb, back: text}
    outputs: {front: text, back: test.Limb}
  namer: {kind: test/namer, inputs: {name: test.Limb}, outputs: {name: text}}
channels:
  front: {clients: [app.name], server: proxy.front}
  back: {clients: [proxy.back], server: namer.name}
)");
  system.start();
  std::string answer;
  auto client = system.client<Limb, std::string>("app.name");
  ASSERT_EQ(client.call({.id = 42}, answer, patience), Status::ok);
  EXPECT_EQ(answer, "42");
}

}  // namespace
}  // namespace takt::test
