#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "runtime/scripted.hpp"

namespace takt::test {

struct Joint {
  bool locked = false;
  double angle = 0;
};
TAKT_MESSAGE(Joint, "test.Joint", locked, angle);

struct Limb {
  std::int32_t id = 0;
  std::array<Joint, 2> joints{};
};
TAKT_MESSAGE(Limb, "test.Limb", id, joints);

struct Remark {
  std::string text;
};
TAKT_MESSAGE(Remark, "test.Remark", text);

struct Parcel {
  std::unique_ptr<int> content;
};
TAKT_MESSAGE(Parcel, "test.Parcel", content);

template <class T>
std::span<const std::byte> bytes_of(const T& value) {
  return std::as_bytes(std::span{&value, 1});
}

/// The program's `app.out` feeds the input `in` of a component, whose `out` feeds `app.in`.
inline std::string through(const std::string& kind, const std::string& type,
                           const std::string& back_keys = "capacity: 64") {
  const std::string ports = ", inputs: {in: " + type + "}, outputs: {out: " + type + "}}\n";
  return "libraries: [generic_test_components]\ncomponents:\n  app: {kind: external" + ports +
         "  middle: {kind: " + kind + ports +
         "channels:\n  there: {from: app.out, to: middle.in}\n"
         "  back: {from: middle.out, to: app.in, " +
         back_keys + "}\n";
}

}  // namespace takt::test
