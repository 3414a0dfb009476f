#include <dlfcn.h>
#include <sys/mman.h>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <takt/core/detail/descriptor.hpp>
#include <takt/takt.hpp>

#include "libraries/library/linked.hpp"
#include "support/program.hpp"

// The library same_class has other types under these C++ names.
struct Wheels {
  double right, left;
};
TAKT_MESSAGE(Wheels, "libraries.Wheels", right, left);

struct Level {
  float value;
};
TAKT_MESSAGE(Level, "libraries.OwnLevel", value);

struct Filter : takt::Component {
  explicit Filter(takt::Setup& /*setup*/) {}
};
TAKT_COMPONENT(Filter, "libraries/own_filter");

namespace takt::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

std::string built_library(const std::string& name) {
  return TAKT_BUILT "/lib" + name + ".so";
}

class Libraries : public testing::Test {
 protected:
  /// A system with these libraries, and a component `it` that is `component`.
  std::string system_with(const std::vector<std::string>& libraries,
                          const std::string& component = "{kind: external}") const {
    std::string list;
    for (const std::string& library : libraries) {
      list += "'" + (library.starts_with('/') ? library : built_library(library)) + "', ";
    }
    return scratch.write("system.yaml",
                         "libraries: [" + list + "]\ncomponents: {it: " + component + "}\n");
  }

  Outcome check(const std::vector<std::string>& libraries,
                const std::string& component = "{kind: external}") const {
    return run_program({TAKT_PROGRAM, "check", system_with(libraries, component)});
  }

  /// What loading into this program throws.
  std::string mistakes_here(const std::string& component) const {
    try {
      Simulation::load(system_with({"same_class"}, component));
    } catch (const ConfigError& error) {
      return error.what();
    }
    return {};
  }

  static std::string sending(const std::string& type) {
    return "{kind: external, outputs: {out: " + type + "}}";
  }

  Scratch scratch;
};

TEST_F(Libraries, AStaleStructIsRefusedAlsoWithinAContainer) {
  for (const char* type : {"libraries.Drive", "libraries.Route"}) {
    const Outcome outcome = check({"types_stale", "types_fresh"}, sending(type));
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("two different types are named 'libraries.Drive'"));
  }
}

TEST_F(Libraries, TypesOfOneCppNameKeepTheirOwnLayoutsAndDestructors) {
  for (const char* name : {"types_stale", "types_fresh"}) {
    ASSERT_NE(dlopen(built_library(name).c_str(), RTLD_NOW | RTLD_NODELETE), nullptr);
  }
  const detail::MessageType* const stale = detail::find_message_type("libraries.StaleNote");
  const detail::MessageType* const fresh = detail::find_message_type("libraries.FreshNote");
  ASSERT_TRUE(stale != nullptr && fresh != nullptr);
  EXPECT_EQ(fresh->layout.parts.at(0).name, "numbers");
  EXPECT_NE(stale->shape.ops->destroy, fresh->shape.ops->destroy);
  EXPECT_FALSE(detail::message_type_conflict("libraries.FreshNote"));
}

TEST_F(Libraries, WhatAProgramExportsNeverStandsInForALibrarysOwn) {
  EXPECT_THAT(mistakes_here(sending("libraries.Wheels")), HasSubstr("two different types"));
  EXPECT_THAT(mistakes_here(sending("libraries.Level")), HasSubstr("have one C++ name"));
  EXPECT_THAT(mistakes_here("{kind: libraries/filter}"), HasSubstr("exports a class 'Filter'"));
  EXPECT_EQ(mistakes_here("{kind: libraries/own_filter}"), "");
  EXPECT_EQ(mistakes_here("{kind: libraries/unique}"), "");
}

TEST_F(Libraries, ThatAProgramLinksShareTheirClassesWithIt) {
  EXPECT_EQ(mistakes_here("{kind: libraries/linked}"), "");
  EXPECT_EQ(mistakes_here("{kind: libraries/linked_only}"), "");
}

TEST_F(Libraries, OfAnotherInterfaceAreRefusedBeforeTheirCodeRuns) {
  for (const char* name : {"first_unlinked", "first_linked", "first_within", "later_unlinked"}) {
    const Outcome outcome = check({name});
    EXPECT_EQ(outcome.status, 2) << name;
    EXPECT_THAT(outcome.err, AllOf(HasSubstr(name), HasSubstr("interface"), HasSubstr("rebuild")));
    EXPECT_THAT(outcome.out, Not(HasSubstr("initialised")));
  }
}

TEST_F(Libraries, AProgramOfAnotherInterfaceIsRefusedBeforeItsCodeRuns) {
  for (const std::string name : {"first_program", "later_program"}) {
    const Outcome outcome = run_program({TAKT_BUILT "/" + name});
    EXPECT_EQ(outcome.status, 2) << name;
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("binary interface"), HasSubstr("rebuild")));
    EXPECT_EQ(outcome.out, "");
  }
}

TEST_F(Libraries, ThatAreHalfWrittenAreRefused) {
  const std::string whole = read_file(built_library("types_fresh"));
  for (const std::size_t kept : {std::size_t{0}, std::size_t{40}, whole.size() / 3}) {
    for (const std::size_t size : {kept, whole.size()}) {
      std::string bytes = whole.substr(0, kept);
      bytes.resize(size);
      const Outcome outcome = check({scratch.write("libhalf.so", bytes)});
      EXPECT_EQ(outcome.status, 2) << kept << " of " << size;
      EXPECT_THAT(outcome.err, HasSubstr("rebuild"));
    }
  }
}

TEST_F(Libraries, LoadFromADescriptorWithWhatLiesBesideThem) {
  const std::string path = built_library("pose_user_one");
  const std::string bytes = read_file(path);
  const detail::Descriptor opened{open(path.c_str(), O_RDONLY)};
  const detail::Descriptor copy{memfd_create(path.c_str(), 0)};
  ASSERT_EQ(write(copy.get(), bytes.data(), bytes.size()), static_cast<ssize_t>(bytes.size()));
  for (const int descriptor : {opened.get(), copy.get()}) {
    const Outcome outcome =
        check({"/proc/self/fd/" + std::to_string(descriptor)}, sending("libraries.Pose"));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
  }
}

TEST_F(Libraries, ShareGeneratedProtobufCodeOrAreToldTo) {
  const Outcome shared = check({"pose_user_one", "pose_user_two"}, sending("libraries.Pose"));
  EXPECT_EQ(shared.status, 0) << shared.err;
  for (const char* second : {"pose_two", "pose_user_one", "pose_hidden"}) {
    const Outcome outcome = check({"pose_one", second});
    EXPECT_EQ(outcome.status, 2) << second;
    EXPECT_THAT(outcome.err, AllOf(HasSubstr(second), HasSubstr("as one shared library")));
  }
}

}  // namespace
}  // namespace takt::test
