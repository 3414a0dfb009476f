#pragma once

// What recordings and takt/write_lines have in common.

#include <sys/types.h>

#include <string_view>

namespace takt::detail {

/// Like write(), but a reader that has gone or a limit on file size gives only an error, and never
/// SIGPIPE or SIGXFSZ, whatever signals the thread takes. On a socket it does not wait.
ssize_t write_without_signals(int descriptor, std::string_view bytes, bool is_socket = false);

/// Takes the writers' lock on a file, which lasts until it is unlocked or closed, and so dies with
/// its holder. False only if another has it: a file system without locks refuses nobody.
///
/// The lock belongs to the open file description, or with `per_process` to the process.
bool try_lock_file(int descriptor, bool per_process = false);
void unlock_file(int descriptor, bool per_process = false);

}  // namespace takt::detail
