#include <string>

#include <gmock/gmock.h>

#include <takt/message/detail/protobuf_module.hpp>

#include "support/program.hpp"

namespace takt::detail {
namespace {

std::string printed_and_mapped(const std::string& type, const std::string& json) {
  const test::Outcome outcome = test::run_program({TAKT_MESSAGE_PROGRAM, type, json});
  return outcome.out + outcome.err;
}

TEST(ProtobufModule, IsNotLoadedForOtherTypesNorForAnUnknownName) {
  EXPECT_EQ(printed_and_mapped("samples.Point", R"({"x":1,"y":2})"), R"({"x":1,"y":2} without)");
  EXPECT_EQ(printed_and_mapped("bytes", R"("aGk=")"), R"("aGk=" without)");
  EXPECT_EQ(printed_and_mapped("samples.Pont", "{}"), "unknown without");
}

TEST(ProtobufModule, IsLoadedForAWellKnownType) {
  EXPECT_EQ(printed_and_mapped("google.protobuf.Duration", R"("2s")"), R"("2s" with)");
}

TEST(ProtobufModule, KnowsLibprotobufFromItsNeighbours) {
  EXPECT_TRUE(is_libprotobuf("/usr/lib/libprotobuf.so.32"));
  EXPECT_TRUE(is_libprotobuf("libprotobuf.so.35.1.0"));
  EXPECT_FALSE(is_libprotobuf("libprotobuf-lite.so.32"));
  EXPECT_FALSE(is_libprotobuf("/libprotobuf.so.32/libplanner.so"));
}

TEST(Module, ThatIsMissingIsNamedWithHowToGetIt) {
  EXPECT_THAT([] { load_module("absent"); },
              testing::ThrowsMessage<MissingModule>(testing::AllOf(
                  testing::HasSubstr("'absent'"), testing::HasSubstr("TAKT_WITH_ABSENT"))));
}

}  // namespace
}  // namespace takt::detail
