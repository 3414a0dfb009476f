#pragma once

// Lets scripts/weaken-orderings change one ordering of core at run time.
//
//   TAKT_LIST_ORDERINGS=1        prints "ordering FILE:LINE" on first reaching each one
//   TAKT_WEAKEN=FILE:LINE:ORDER  runs that one with ORDER; FILE is relative to takt/core/

#include <atomic>

#include "model/engine/model.hpp"

namespace takt::model {

/// The ordering that the operation at `where` runs with.
std::memory_order effective(std::memory_order written, Where where);

/// Makes every ordering be listed again, for the next check.
void forget_listed_orderings();

}  // namespace takt::model
