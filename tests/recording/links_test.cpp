#include "recording/systems.hpp"
#include "support/loopback.hpp"

namespace takt::test {
namespace {

class Links : public SystemTest {
 protected:
  Links() { describe(ticking_across_nodes(port.number())); }

  static void end(Program& program) {
    program.signal(SIGINT);
    EXPECT_EQ(program.wait().status, 0) << program.err();
  }

  ReservedPort port;
};

TEST_F(Links, AreInTopFromBothEnds) {
  Program run{command("run")};
  nlohmann::json links;
  ASSERT_TRUE(eventually([&] {
    links = reading()["links"];
    return links["near>far"]["messages_sent"] > 0 && links["near>far"]["round_trip_ns"] > 0 &&
           links["far>near"]["messages_received"] > 0;
  })) << links;
  EXPECT_EQ(links["near>far"]["up"], true);
  EXPECT_EQ(links["near>far"]["messages_received"], 0);
  EXPECT_EQ(links["far>near"]["connections"], 1);

  const std::string page = takt("top", {"--once"}).out;
  EXPECT_THAT(page, ContainsRegex("\nLINK +STATE .*MESSAGES SENT .*ROUND TRIP"));
  EXPECT_THAT(page, ContainsRegex("\nfar>near +up +[1-9][^\n]*\nnear>far +up +[1-9][^\n]*s\n"));
  EXPECT_THAT(takt("top", {"--once", "--node", "far"}).out,
              testing::AllOf(HasSubstr("far>near"), testing::Not(HasSubstr("near>far"))));
  end(run);
}

TEST_F(Links, AreFollowedByTopAsANodeComesGoesAndReturns) {
  Program far{command("run", {"--node", "far"})};
  ASSERT_TRUE(eventually([&] { return !reading().empty(); }));
  Program top{command("top", {"--every", "50ms"})};
  const auto comes_to_show = [&](const std::string& pattern) {
    const std::size_t before = top.out().size();
    return eventually(
        [&] { return testing::Value(top.out().substr(before), ContainsRegex(pattern)); });
  };
  ASSERT_TRUE(comes_to_show("far>near +down"));
  Program near{command("run", {"--node", "near"})};
  ASSERT_TRUE(comes_to_show("near>far +up"));
  near.signal(SIGKILL);
  ASSERT_TRUE(comes_to_show("far>near +down"));
  near.wait();
  Program again{command("run", {"--node", "near"})};
  ASSERT_TRUE(comes_to_show("near>far +up"));
  end(top);
  end(again);
  end(far);
}

}  // namespace
}  // namespace takt::test
