#include <limits>

#include <takt/takt.hpp>

namespace embedding {

/// Sends the running mean of its samples, and each sample that is the highest so far.
class Statistics : public takt::Component {
 public:
  explicit Statistics(takt::Setup& setup)
      : mean_{setup.output<double>("mean")}, record_{setup.output<double>("record")} {
    setup.on_message<double>("samples", [this](double sample) {
      sum_ += sample;
      mean_.send(sum_ / ++count_);
      if (sample > highest_) {
        highest_ = sample;
        record_.send(sample);
      }
    });
  }

 private:
  takt::Output<double> mean_;
  takt::Output<double> record_;
  double sum_ = 0;
  double count_ = 0;
  double highest_ = std::numeric_limits<double>::lowest();
};
TAKT_COMPONENT(Statistics, "embedding/statistics");

}  // namespace embedding
