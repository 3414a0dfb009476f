#include <unistd.h>

#include <iostream>
#include <string>

#include "frame.hpp"

namespace frames {

/// Finds the line in each frame, which it reads where the camera wrote it.
class Viewer : public takt::Component {
 public:
  explicit Viewer(takt::Setup& setup) : line_{setup.output<double>("line")} {
    setup.on_message<Frame>("frames", [this](const Frame& frame) { look(frame); });
  }

 private:
  void look(const Frame& frame) {
    std::size_t row = 0;
    while (row < height && frame.pixels[row * row_bytes] == 0) {
      ++row;
    }
    line_.send(static_cast<double>(row));
    if (seen_++ % 30 == 0) {
      std::cout << "viewer " + std::to_string(::getpid()) + ": frame " +
                       std::to_string(frame.number) + " has its line in row " +
                       std::to_string(row) + "\n"
                << std::flush;
    }
  }

  takt::Output<double> line_;
  std::uint64_t seen_ = 0;
};
TAKT_COMPONENT(Viewer, "frames/viewer");

}  // namespace frames
