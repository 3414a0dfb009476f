#include <chrono>
#include <cmath>
#include <random>

#include "messages.hpp"

namespace attitude {

/// A noisy inertial sensor that rolls by 30 degrees and pitches by 20.
class Sensor : public takt::Component {
 public:
  explicit Sensor(takt::Setup& setup) : out_{setup.output<Imu>("imu")} {
    setup.on_time("sample", [this](const takt::Tick& tick) {
      out_.send(measure(std::chrono::duration<double>{tick.release - start_time()}.count()));
    });
  }

 private:
  Imu measure(double time) {
    const double roll = 30 * degree * std::sin(2 * time);
    const double pitch = 20 * degree * std::sin(3 * time);
    const double roll_rate = 60 * std::cos(2 * time);
    const double pitch_rate = 60 * std::cos(3 * time);
    Imu imu{.time = time,
            .gyro = {roll_rate, pitch_rate * std::cos(roll), -pitch_rate * std::sin(roll)},
            .accel = {-std::sin(pitch), std::sin(roll) * std::cos(pitch),
                      std::cos(roll) * std::cos(pitch)}};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      imu.gyro[axis] += 0.5 * noise_(random_);
      imu.accel[axis] += 0.01 * noise_(random_);
    }
    return imu;
  }

  takt::Output<Imu> out_;
  std::mt19937 random_;
  std::normal_distribution<double> noise_;
};
TAKT_COMPONENT(Sensor, "attitude/sensor");

}  // namespace attitude
