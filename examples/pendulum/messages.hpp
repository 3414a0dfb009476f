#pragma once

#include <takt/takt.hpp>

namespace pendulum {

/// A pole that stands on a cart. The angle is from upright, and positive towards positive
/// positions.
struct State {
  double position;  ///< m
  double speed;     ///< m/s
  double angle;     ///< rad
  double rate;      ///< rad/s
  bool braked;
};
TAKT_MESSAGE(State, "pendulum.State", position, speed, angle, rate, braked);

}  // namespace pendulum
