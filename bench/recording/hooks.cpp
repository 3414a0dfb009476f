// What it costs a port that it could be watched.

#include "loop_system.hpp"

namespace takt::bench {
namespace {

/// The same port without the hook: it never asks whether times are wanted.
class UnwatchableOutput : public Output<Words> {
 public:
  /// A port looks its ring up for each message, which is no hook, so this one does too: in `ring`.
  UnwatchableOutput(const Output<Words>& port, detail::RingWriter*& ring)
      : Output<Words>{port}, ring_{&ring} {
    ring = link().end().direct();
  }

  Status send(const Words& value) {
    detail::Sender& sender = link().end();
    detail::RingWriter* const ring = *ring_;
    if (ring != nullptr && ring->room() == Status::ok) [[likely]] {
      ring->put(value);
      sender.notify_all();
      return Status::ok;
    }
    return put(value, {}, {});
  }

 private:
  detail::RingWriter* const* ring_;
};

void measure_hooks(Session& session) {
  System system = loop_system();
  const Output<Words> out = system.output<Words>("source.out");
  const Input<Words> in = system.input<Words>("sink.in");
  system.start();
  detail::RingWriter* ring = nullptr;
  const UnwatchableOutput bare{out, ring};
  const std::string without = "without hooks";
  session.compare({.name = "one thread",
                   .takt = [&] { return bursts_on_one_thread(out, in); },
                   .references = {{without, [&] { return bursts_on_one_thread(bare, in); }}},
                   .targets = {within(1.03, without)},
                   .rounds = 200});
}

const Registration hooks_group{
    {.name = "recording/hooks",
     .title = "The cost of being watchable",
     .text = "Nanoseconds to send and receive a 64-byte message through the ports of a running "
             "system that nobody watches. The reference is the same port without its test of "
             "whether times are wanted. The only other hook is a fence, which is no instruction on "
             "x86-64. Both keep the lane's counters, which recovery from a crash needs too. Both "
             "ends are on one thread, where "
             "the hooks weigh most: between two, moving cache lines hides them.",
     .run = measure_hooks}};

}  // namespace
}  // namespace takt::bench
