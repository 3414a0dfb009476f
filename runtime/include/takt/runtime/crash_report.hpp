#pragma once

namespace takt {

/// From now on a crash of this process is reported on standard error, with the component, the
/// method and a stack trace, and counts against the message that was being handled, which is in the
/// end set aside. The signal then goes on to the handler that was there before, or dumps core.
///
/// `takt run` does this. An embedding program calls it before it starts a System.
void report_crashes();

}  // namespace takt
