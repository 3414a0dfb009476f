#pragma once

#include <cstdint>
#include <future>
#include <utility>

#include "harness/workloads.hpp"

namespace takt::bench {

/// time_exchanges() for a side that sends each message from the handler of the last reply.
class Rally {
 public:
  explicit Rally(std::uint64_t count) : count_{count} { sample_.times.reserve(count); }

  /// Of the message that is on its way.
  std::uint64_t number() const { return number_; }

  /// Its reply has come. Says whether to send the next, whose number() is then one more.
  bool replied() {
    const std::uint64_t warm_up = count_ / 10;
    if (number_ == warm_up + count_) {
      sample_.cost = stopwatch_.nanoseconds() / static_cast<double>(count_);
    } else if (number_ > warm_up + count_) {
      sample_.times.push_back(stopwatch_.nanoseconds());
    }
    if (number_ == warm_up || number_ >= warm_up + count_) {
      stopwatch_ = {};
    }
    if (number_++ < exchanges(count_)) {
      return true;
    }
    done_.set_value();
    return false;
  }

  /// For another thread.
  Sample result() {
    if (finished_.wait_for(std::chrono::seconds{20}) != std::future_status::ready) {
      fail("a reply did not come");
    }
    return std::move(sample_);
  }

 private:
  std::uint64_t count_;
  std::uint64_t number_ = 1;
  Stopwatch stopwatch_;
  Sample sample_;
  std::promise<void> done_;
  std::future<void> finished_ = done_.get_future();
};

}  // namespace takt::bench
