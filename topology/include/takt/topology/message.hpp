#pragma once

// Another name for this header.
#include <takt/message.hpp>
