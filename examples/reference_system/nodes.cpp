#include "nodes.hpp"

namespace reference {

TAKT_COMPONENT(Node, "reference/node");
TAKT_COMPONENT(Estimator, "reference/estimator");

}  // namespace reference
