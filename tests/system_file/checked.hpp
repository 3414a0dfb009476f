#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include <takt/config/detail/read.hpp>
#include <takt/topology/detail/check.hpp>
#include <takt/transport/bridge/detail/bridge_module.hpp>

namespace takt::test {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

/// A system file's text, read and checked.
struct Checked {
  explicit Checked(const std::string& text, const detail::Overrides& overrides = {})
      : plan{detail::check_file(
            detail::read_system_text(text, "/systems/arm.yaml", diagnostics, overrides),
            diagnostics)} {}

  std::string said() const { return diagnostics.to_string(); }

  detail::Diagnostics diagnostics;
  detail::Plan plan;
};

/// Throws if the text has a mistake.
inline detail::Plan plan_of(const std::string& text, const detail::Overrides& overrides = {}) {
  Checked checked{text, overrides};
  checked.diagnostics.throw_if_errors();
  return std::move(checked.plan);
}

template <class Item>
const Item& named(const std::vector<Item>& items, const std::string& name) {
  const auto found = std::ranges::find(items, name, &Item::name);
  if (found == items.end()) {
    throw std::out_of_range{"nothing is named " + name};
  }
  return *found;
}

/// The text has exactly one error. It is at the `^`, which is taken out, and mentions `words`.
inline void expect_mistake(std::string text, const std::string& words) {
  SCOPED_TRACE(text);
  const std::size_t place = text.find('^');
  text.erase(place, 1);
  const Checked checked{text};
  std::vector<detail::Diagnostic> errors = checked.diagnostics.sorted();
  std::erase_if(errors, [](const detail::Diagnostic& one) {
    return one.severity != detail::Severity::error;
  });
  ASSERT_EQ(errors.size(), 1U) << checked.said();
  EXPECT_EQ(errors[0].at.offset, place) << checked.said();
  EXPECT_THAT(errors[0].message + " " + errors[0].fix, HasSubstr(words));
}

/// Two producers and two consumers of text, for a channel to be written after.
inline const std::string four_ends = R"(
components:
  p: {kind: external, outputs: {out: text, link: text}, inputs: {link: text}}
  q: {kind: external, outputs: {out: text, link: text}, inputs: {link: text}}
  a: {kind: external, inputs: {in: text}}
  b: {kind: external, inputs: {in: text}}
channels:
)";

}  // namespace takt::test
