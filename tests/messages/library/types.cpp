// A library that is loaded while the tests run.

#include "messages/samples.hpp"

namespace library {

struct Count {
  int value;
};
TAKT_MESSAGE(Count, "library.Count", value);

struct Trigger {
  int level;
};
TAKT_MESSAGE(Trigger, "types.Trigger", level);

}  // namespace library
