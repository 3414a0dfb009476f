#pragma once

#include <takt/message/detail/message_type.hpp>

namespace takt::detail {

/// `type` with its portability, description and fingerprint worked out from its other members.
MessageType described(MessageType type);

}  // namespace takt::detail
