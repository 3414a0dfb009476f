#include <array>
#include <chrono>
#include <cstdio>
#include <numbers>
#include <string>
#include <vector>

#include "messages.hpp"

namespace pendulum {

/// The operator's view: asks for each of its set points in turn, and writes the state as CSV.
class Console : public takt::Component {
 public:
  explicit Console(takt::Setup& setup)
      : state_{setup.input<State>("state")},
        rows_{setup.output<std::string>("rows")},
        set_points_{setup.param<std::vector<double>>("set_points")} {
    if (set_points_.empty()) {
      setup.reject("set_points", "must have at least one position");
    }
    service_ = setup.client<double, bool>("set_point", [this](const takt::Reply<bool>& accepted) {
      if (accepted && *accepted) {
        confirmed_ = requested_;
      }
    });
    setup.on_time("move", [this](const takt::Tick& tick) {
      requested_ = set_points_[tick.index % set_points_.size()];
      service_.call(requested_, std::chrono::seconds{1});
    });
    setup.on_time("show", [this](const takt::Tick& tick) { show(tick.release - start_time()); });
  }

  void on_start() override { rows_.send("time,set_point,position,angle,braked"); }

 private:
  void show(std::chrono::duration<double> time) {
    State state{};
    if (!takt::is_empty(state_.receive(state))) {
      std::array<char, 128> row{};
      std::snprintf(row.data(), row.size(), "%.2f,%.3f,%.3f,%.2f,%d", time.count(), confirmed_,
                    state.position, state.angle * 180 / std::numbers::pi, int{state.braked});
      rows_.send(row.data());
    }
  }

  takt::Input<State> state_;
  takt::Output<std::string> rows_;
  takt::Client<double, bool> service_;
  std::vector<double> set_points_;
  double requested_ = 0;
  double confirmed_ = 0;
};
TAKT_COMPONENT(Console, "pendulum/console");

}  // namespace pendulum
