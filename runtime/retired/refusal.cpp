// Stands in for a library of an earlier binary interface, and tells whoever loads it to rebuild.
//
// A constructor would come too late, because the dynamic linker first gives up on the program's
// missing symbols. The resolver of an indirect function runs while this library is relocated, which
// is before the program is. The C library is not initialised by then, so it makes bare system
// calls.

#include <sys/syscall.h>
#include <unistd.h>

using Function = void();

extern "C" {

[[gnu::visibility("hidden")]] Function* takt_refuse() {
  static constexpr char message[] =
      "error: this program, or a library that it loads, was built for binary "
      "interface " TAKT_RETIRED " of Takt, and the installed Takt has interface " TAKT_CURRENT
      "; rebuild it\n";
  syscall(SYS_write, STDERR_FILENO, message, sizeof message - 1);
  syscall(SYS_exit_group, 2);
  return nullptr;
}

[[gnu::visibility("hidden"), gnu::ifunc("takt_refuse")]] void takt_refused();

/// Gives the dynamic linker a reason to call the resolver.
void takt_retired() {
  takt_refused();
}
}
