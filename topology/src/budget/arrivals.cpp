#include "budget/arrivals.hpp"

#include <algorithm>
#include <cmath>

namespace takt::detail {
namespace {

constexpr std::size_t most_streams = 8;

}  // namespace

Arrivals Arrivals::unknown() {
  Arrivals arrivals;
  arrivals.burst_ = unbounded;
  return arrivals;
}

Arrivals Arrivals::releases(const MethodPlan& method) {
  Stream stream{.period = 1, .amount = 1};
  if (method.every) {
    stream.period = nanos(method.every->times(1));
  } else {
    const std::vector<Duration>& times = method.at_times;
    stream.releases = static_cast<double>(times.size());
    stream.period = nanos(times.back()) + 1;
    for (std::size_t i = 1; i < times.size(); ++i) {
      stream.period = std::min(stream.period, nanos(times[i] - times[i - 1]));
    }
  }
  Arrivals arrivals;
  arrivals.add(stream);
  return arrivals;
}

double Arrivals::within(Nanos window) const {
  double most = burst_ + (slope_ > 0 ? slope_ * window : 0);
  for (const Stream& stream : streams_) {
    const double periods = std::floor((window + stream.jitter) / stream.period);
    most += stream.amount * std::min(stream.releases, periods + 1);
  }
  return std::floor(most);
}

Nanos Arrivals::next_step(Nanos window) const {
  Nanos next = unbounded;
  if (slope_ > 0) {
    next = std::floor((std::floor(burst_ + slope_ * window) + 1 - burst_) / slope_);
  }
  for (const Stream& stream : streams_) {
    const double periods = std::floor((window + stream.jitter) / stream.period) + 1;
    if (periods < stream.releases) {
      next = std::min(next, periods * stream.period - stream.jitter);
    }
  }
  return std::max(next, window + 1);
}

void Arrivals::add(const Arrivals& other, double scale, Nanos jitter) {
  if (scale == 0) {
    return;
  }
  burst_ += scale * (other.burst_ + (other.slope_ > 0 ? other.slope_ * jitter : 0));
  slope_ += scale * other.slope_;
  for (const Stream& stream : other.streams_) {
    add({stream.period, stream.jitter + jitter, stream.amount * scale, stream.releases});
  }
}

void Arrivals::add(const Stream& stream) {
  const auto alike = std::ranges::find_if(streams_, [&](const Stream& other) {
    return other.period == stream.period && other.releases == stream.releases;
  });
  const bool has_room = streams_.size() < most_streams;
  if (stream.jitter == unbounded || (alike == streams_.end() && !has_room)) {
    const bool endless = stream.releases == unbounded;
    burst_ += stream.amount * (endless ? 1 + stream.jitter / stream.period : stream.releases);
    slope_ += endless ? stream.amount / stream.period : 0;
  } else if (alike != streams_.end() && (!has_room || alike->jitter == stream.jitter)) {
    alike->amount += stream.amount;
    alike->jitter = std::max(alike->jitter, stream.jitter);
  } else {
    streams_.push_back(stream);
  }
}

}  // namespace takt::detail
