// Camera frames through loans, under the policies that need a pool.

#include <memory>
#include <string>
#include <vector>

#include "harness/system.hpp"

namespace takt::bench {

using Frame1080p = Message<std::size_t{1920} * 1080 * 3>;
TAKT_MESSAGE(Frame1080p, "bench.Frame", words);

namespace {

/// A camera and its viewers, all on the calling thread.
class Camera {
 public:
  Camera(const std::vector<std::string>& input_keys, const std::string& channels)
      : system_{load_text(text_for(input_keys, channels))},
        out_{system_.output<Frame1080p>("camera.out")} {
    for (std::size_t i = 0; i < input_keys.size(); ++i) {
      inputs_.push_back(system_.input<Frame1080p>("viewer.in" + std::to_string(i)));
    }
    system_.start();
  }

  /// The writer's or the readers' time for each frame.
  Sample slice(bool of_writer) {
    constexpr int bursts = 200;
    double writing = 0;
    double reading = 0;
    for (int burst = 0; burst < bursts; ++burst) {
      const Stopwatch stopwatch;
      write();
      const double written = stopwatch.nanoseconds();
      read();
      writing += written;
      reading += stopwatch.nanoseconds() - written;
    }
    return {(of_writer ? writing : reading) / bursts / depth};
  }

 private:
  static constexpr std::uint64_t depth = 4;

  static std::string text_for(const std::vector<std::string>& input_keys,
                              const std::string& channels) {
    std::string inputs;
    for (std::size_t i = 0; i < input_keys.size(); ++i) {
      inputs += "in" + std::to_string(i) + ": {type: bench.Frame, " + input_keys[i] + "}, ";
    }
    return "components:\n  camera: {kind: external, outputs: {out: bench.Frame}}\n"
           "  viewer: {kind: external, inputs: {" +
           inputs + "}}\nx-from: &from {from: camera.out, capacity: " + std::to_string(depth) +
           "}\nchannels: {" + channels + "}\n";
  }

  void write() {
    for (std::uint64_t left = depth; left > 0; --left) {
      auto frame = out_.loan();
      if (!frame) {
        fail("a frame was refused");
      }
      frame->words.front() = frame->words.back() = ++sent_;
      frame.commit();
    }
  }

  void read() {
    for (Input<Frame1080p>& in : inputs_) {
      for (std::uint64_t number = sent_ - depth + 1; number <= sent_; ++number) {
        const auto frame = in.borrow();
        if (!frame || frame->words.front() != number || frame->words.back() != number) {
          fail("a frame was lost or torn");
        }
      }
    }
  }

  System system_;
  Output<Frame1080p> out_;
  std::vector<Input<Frame1080p>> inputs_;
  std::uint64_t sent_ = 0;
};

void compare_frames(Session& session) {
  Camera plain{{""}, "a: {<<: *from, to: viewer.in0}"};
  Camera lossy{{""}, "a: {<<: *from, to: viewer.in0, when_full: overwrite}"};
  Camera shared{{"", "when_full: overwrite", ""},
                "a: {<<: *from, to: [viewer.in0, viewer.in1]}, "
                "b: {<<: *from, to: viewer.in2, when_full: clear}"};
  const auto compare = [&](const char* name, Camera& camera, bool of_writer) {
    session.compare({.name = name,
                     .takt = [&] { return camera.slice(of_writer); },
                     .references = {{"reject", [&] { return plain.slice(of_writer); }}},
                     .targets = {within(5, "reject")}});
  };
  compare("overwrite, writer", lossy, true);
  compare("overwrite, reader", lossy, false);
  compare("three policies on two channels, writer", shared, true);
}

const Registration frames{
    {.name = "ports/frames",
     .title = "1080p frames through loans",
     .text = "Time for each frame of 6 MB, of which the first and the last word are written and "
             "read, in bursts of four on one thread. The reference is one lane with `when_full: "
             "reject`, which needs no pool.",
     .run = compare_frames}};

}  // namespace
}  // namespace takt::bench
