#pragma once

// For benchmarks that link Cyclone DDS.

#include <dds/dds.h>

#include <string>

#include "harness/session.hpp"

namespace takt::bench {

inline dds_entity_t checked(dds_entity_t result) {
  if (result < 0) {
    fail(std::string{"Cyclone DDS: "} + dds_strretcode(result));
  }
  return result;
}

inline std::string element(const std::string& name, const std::string& text) {
  return "<" + name + ">" + text + "</" + name + ">";
}

/// Its fastest settings for loopback, where it stays.
inline std::string cyclone_settings(const std::string& discovery, bool batches) {
  return element("General", element("Interfaces", "<NetworkInterface address='127.0.0.1'/>") +
                                element("AllowMulticast", "false") +
                                element("MaxMessageSize", "65500B") +
                                element("FragmentSize", "62000B")) +
         element("Discovery", discovery) +
         element("Internal", "<SocketReceiveBufferSize max='10MB'/>" +
                                 element("WriteBatch", batches ? "true" : "false")) +
         element("Tracing", element("Verbosity", "severe") + element("OutputFile", "stderr"));
}

}  // namespace takt::bench
