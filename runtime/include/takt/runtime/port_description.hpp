#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include <takt/message/type_description.hpp>

namespace takt {

/// A port as the system file declares it.
struct PortDescription {
  /// A server or a client has an input and an output of one name.
  enum class Role : std::uint8_t { messages, server, client };

  std::string name;
  bool is_input = false;
  Role role = Role::messages;
  /// It describes no type if the file's is unknown, which is reported as a mistake.
  TypeDescription type;
  /// The most bytes that a message may have on all of its channels.
  std::size_t max_size = 0;
  /// Its process starts again after a crash, and finds this port's queued messages still there.
  /// Whatever a method has only buffered is lost then.
  bool survives_restart = false;
};

}  // namespace takt
