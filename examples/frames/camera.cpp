#include <cstring>

#include "frame.hpp"

namespace frames {

/// Draws a white line that moves down by a row in each frame.
class Camera : public takt::Component {
 public:
  explicit Camera(takt::Setup& setup) : out_{setup.output<Frame>("frames")} {
    setup.on_time("capture", [this](const takt::Tick& tick) {
      // No loan means that the viewer is behind. The channel counts the frame as rejected.
      if (auto frame = out_.loan()) {
        frame->number = tick.index;
        std::memset(frame->pixels.data(), 0, frame->pixels.size());
        std::memset(&frame->pixels[tick.index % height * row_bytes], 255, row_bytes);
        frame.commit();
      }
    });
  }

 private:
  takt::Output<Frame> out_;
};
TAKT_COMPONENT(Camera, "frames/camera");

}  // namespace frames
