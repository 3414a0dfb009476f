#pragma once

#include <takt/takt.hpp>

/// Both the test program and a library that it links have seen this.
struct Linked : takt::Component {
  explicit Linked(takt::Setup& /*setup*/) {}
};
TAKT_COMPONENT(Linked, "libraries/linked");
