#pragma once

#include <array>
#include <numbers>

#include <takt/takt.hpp>

namespace attitude {

using Vector = std::array<double, 3>;

struct Imu {
  double time;   ///< Seconds.
  Vector gyro;   ///< Degrees per second.
  Vector accel;  ///< In g. Lying flat, it reads (0, 0, 1).
};
TAKT_MESSAGE(Imu, "attitude.Imu", time, gyro, accel);

struct Tilt {
  double time;         ///< Seconds.
  double roll, pitch;  ///< Degrees.
};
TAKT_MESSAGE(Tilt, "attitude.Tilt", time, roll, pitch);

inline constexpr double degree = std::numbers::pi / 180;

}  // namespace attitude
