// The test program exports other types under these C++ names.

#include <takt/takt.hpp>

struct Wheels {
  double left, right;
};
TAKT_MESSAGE(Wheels, "libraries.Wheels", left, right);

struct Level {
  double value;
};
TAKT_MESSAGE(Level, "libraries.Level", value);

struct Filter : takt::Component {
  explicit Filter(takt::Setup& /*setup*/) {}
};
TAKT_COMPONENT(Filter, "libraries/filter");

struct Unique : takt::Component {
  explicit Unique(takt::Setup& /*setup*/) {}
};
TAKT_COMPONENT(Unique, "libraries/unique");
