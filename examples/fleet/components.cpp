#include <cstdint>
#include <string>
#include <string_view>

#include <takt/takt.hpp>

namespace fleet {

struct Status {
  std::int32_t battery = 100;  // Percent.
  std::uint32_t charges = 0;
};
TAKT_MESSAGE(Status, "fleet.Status", battery, charges);

/// Runs its battery down, and charges when it is told to.
class Robot : public takt::Component {
 public:
  explicit Robot(takt::Setup& setup) : reports_{setup.output<Status>("status")} {
    setup.on_time("drive", [this] {
      status_.battery -= status_.battery > 0 ? 10 : 0;
      reports_.send(status_);
    });
    setup.on_message<std::string>("orders", [this](std::string_view order) {
      if (order == "charge" && status_.battery <= 50) {
        status_ = {.charges = status_.charges + 1};
      }
    });
  }

 private:
  takt::Output<Status> reports_;
  Status status_;
};
TAKT_COMPONENT(Robot, "fleet/robot");

/// Answers whichever robot has reported, and needs no list of them.
class Dispatcher : public takt::Component {
 public:
  explicit Dispatcher(takt::Setup& setup)
      : orders_{setup.output<std::string>("orders")}, log_{setup.output<std::string>("log")} {
    setup.on_message<Status>("status", [this](const Status& status, const takt::MessageInfo& info) {
      if (status.battery == 50 || status.battery == 0) {
        orders_.send_to(info.instance, "charge");
        log_.send(std::string{takt::instance_name(info.instance)} + " is sent to charge " +
                  std::to_string(status.charges + 1));
      }
    });
  }

 private:
  takt::Output<std::string> orders_;
  takt::Output<std::string> log_;
};
TAKT_COMPONENT(Dispatcher, "fleet/dispatcher");

}  // namespace fleet
