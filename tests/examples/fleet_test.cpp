#include "examples.hpp"

namespace takt::test {
namespace {

TEST(FleetExample, SendsEachRobotItsOwnOrders) {
  Program fleet{{"env", "TAKT=" + built("takt"), example("fleet/run"), "2", "100s"}};
  // A robot reports a second charge only if the first order has reached it.
  EXPECT_TRUE(eventually([&] {
    const std::string out = fleet.out();
    return out.find("r1 is sent to charge 2\n") != std::string::npos &&
           out.find("r2 is sent to charge 2\n") != std::string::npos;
  })) << fleet.out()
      << fleet.err();
  fleet.signal(SIGTERM);
  fleet.wait();
}

}  // namespace
}  // namespace takt::test
