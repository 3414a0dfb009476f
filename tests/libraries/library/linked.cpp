#include "linked.hpp"

TAKT_COMPONENT(Linked, "libraries/linked_only");
