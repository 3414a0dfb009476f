#pragma once

// Ends that stand where there is no channel. They change nothing, so any thread may use them.

#include <takt/core/detail/endpoint.hpp>

namespace takt::detail {

/// Throws on use: its port is a placeholder, or its component is still being constructed.
Sender& unwired_sender();
Receiver& unwired_receiver();

Sender& closed_sender();
Receiver& closed_receiver();

}  // namespace takt::detail
