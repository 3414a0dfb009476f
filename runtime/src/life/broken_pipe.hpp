#pragma once

namespace takt::detail {

/// From now on a component's write to a pipe or a socket without a reader fails with EPIPE. It
/// would otherwise end the process, with no on_stop(). The host's own code gets SIGPIPE as before,
/// and so do the programs that components start. It does nothing if the host handles or ignores
/// SIGPIPE.
void shield_components_from_sigpipe();

}  // namespace takt::detail
