// Whether inputs that have nothing to say slow down one that has.

#include <sstream>

#include "harness/queue.hpp"
#include "harness/system.hpp"

namespace takt::bench {
namespace {

using Word = Message<8>;

/// Returns every `stride`th message of its busy input.
class Listener : public Component {
 public:
  explicit Listener(Setup& setup)
      : out_{setup.output<Word>("out")}, stride_{setup.param<std::uint64_t>("stride")} {
    const int idle = setup.param<int>("idle");
    for (int index = 0; index < idle; ++index) {
      setup.on_message<Word>("idle" + std::to_string(index),
                             [](const Word&) { fail("an idle input had a message"); });
    }
    setup.on_message<Word>("busy", [this](Word message) {
      check(message, ++received_);
      if (received_ == answered_ + stride_) {
        answered_ = received_;
        out_.send(message);
      }
    });
  }

 private:
  Output<Word> out_;
  std::uint64_t stride_;
  std::uint64_t received_ = 0;
  std::uint64_t answered_ = 0;
};
TAKT_COMPONENT(Listener, "bench/listener");

System start_listener(int idle, std::uint64_t stride) {
  std::ostringstream ports;
  std::ostringstream channels;
  for (int index = 0; index <= idle; ++index) {
    const std::string name = index < idle ? "idle" + std::to_string(index) : "busy";
    ports << name << ": bench.Message8, ";
    channels << "  " << name << ": {from: app." << name << ", to: listener." << name << "}\n";
  }
  std::ostringstream text;
  text << "threads: {worker: {idle: spin, cpu: " << processor(1) << "}}\n"
       << "components:\n"
       << "  app: {kind: external, outputs: {" << ports.str() << "},\n"
       << "        inputs: {in: {type: bench.Message8, retry: spin}}}\n"
       << "  listener: {kind: bench/listener, thread: worker, inputs: {" << ports.str() << "},\n"
       << "             outputs: {out: bench.Message8},\n"
       << "             params: {idle: " << idle << ", stride: " << stride << "}}\n"
       << "channels:\n"
       << "  answers: {from: listener.out, to: app.in}\n"
       << channels.str();
  System system = load_text(text.str());
  system.start();
  return system;
}

Sample round_trip_among(int idle) {
  System system = start_listener(idle, 1);
  Sample sample;
  run_pinned({[&] {
    sample = ping<Word>(round_trip_count, sending(system.output<Word>("app.busy")),
                        polling(system.input<Word>("app.in")));
  }});
  return sample;
}

/// Two bursts, each until the listener has answered it. The first only warms up.
Sample stream_among(int idle) {
  System system = start_listener(idle, stream_count);
  auto send = sending(system.output<Word>("app.busy"));
  auto receive = polling(system.input<Word>("app.in"));
  Sample sample;
  run_pinned({[&] {
    for (const std::uint64_t before : {std::uint64_t{0}, stream_count}) {
      const Stopwatch stopwatch;
      for (std::uint64_t number = before + 1; number <= before + stream_count; ++number) {
        spin_until([&] { return send(numbered<Word>(number)); });
      }
      Word last{};
      spin_until([&] { return receive(last); });
      sample.cost = stopwatch.nanoseconds() / stream_count;
    }
  }});
  return sample;
}

void compare_idle_inputs(Session& session, const char* name, Sample (*slice)(int)) {
  session.compare({.name = name,
                   .takt = [=] { return slice(1000); },
                   .references = {{"that input alone", [=] { return slice(0); }}},
                   .targets = {within(1.5, "that input alone")}});
}

const Registration idle_inputs{
    {.name = "ports/idle-inputs",
     .title = "One busy input among 1,000 idle ones",
     .text = "A component on a spinning thread has a method for each input. A thread on the other "
             "core sends 8-byte messages to one of them.",
     .run = [](Session& session) {
       compare_idle_inputs(session, "stream", stream_among);
       compare_idle_inputs(session, "round-trip", round_trip_among);
     }}};

}  // namespace
}  // namespace takt::bench
