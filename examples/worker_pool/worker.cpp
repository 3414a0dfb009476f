#include <charconv>
#include <cstdint>
#include <string>
#include <string_view>

#include <takt/takt.hpp>

namespace worker_pool {

/// Splits numbers into prime factors, which takes far longer for some than for others.
class Worker : public takt::Component {
 public:
  explicit Worker(takt::Setup& setup) : results_{setup.output<std::string>("results")} {
    setup.on_message<std::string>(
        "jobs", [this](std::string_view job) { results_.send(name() + ": " + factorise(job)); });
  }

 private:
  static std::string factorise(std::string_view job) {
    std::uint64_t rest = 0;
    const auto [stop, error] = std::from_chars(job.data(), job.data() + job.size(), rest);
    if (error != std::errc{} || stop != job.data() + job.size()) {
      return "a job is not a whole number of at most 64 bits";
    }
    std::string result = std::to_string(rest) + " = ";
    for (std::uint64_t factor = 2; factor <= rest / factor; ++factor) {
      for (; rest % factor == 0 && rest != factor; rest /= factor) {
        result += std::to_string(factor) + " * ";
      }
    }
    return result + std::to_string(rest);
  }

  takt::Output<std::string> results_;
};
TAKT_COMPONENT(Worker, "worker_pool/worker");

}  // namespace worker_pool
