// It needs a function from each part of Takt that a program links with.

#include <takt/config/value.hpp>
#include <takt/runtime/report.hpp>
#include <takt/topology/instance.hpp>

int main() {
  const bool works = takt::Value{"a"}.text == "a" && !takt::to_json(takt::Report{}).empty() &&
                     takt::instance_name(takt::instance_id("r1")) == "r1";
  return works ? 0 : 1;
}
