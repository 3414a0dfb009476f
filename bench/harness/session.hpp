#pragma once

// A benchmark is a Group that makes comparisons. The harness supplies main(), runs the contenders
// in short alternating slices, and prints raw results as JSON lines, which scripts/bench evaluates.

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace takt::bench {

/// What one slice measured.
struct Sample {
  double cost = 0;            ///< Less is better: usually nanoseconds per message.
  std::vector<double> times;  ///< Single operations, if they were timed: for p99 and p99.9.
};

struct Contender {
  std::string name;
  std::function<Sample()> slice;  ///< Works for a few milliseconds, checking every message.
};

/// What Takt should reach. A miss is reported, and is no error.
struct Target {
  std::string kind;
  double bound = 0;
  std::string beside;  ///< A contender's name. Empty: the best peer.
};

/// The other's cost is at least `factor` times Takt's.
inline Target faster(double factor, std::string beside = "") {
  return {"faster", factor, std::move(beside)};
}

/// Takt's cost is at most `factor` times the other's.
inline Target within(double factor, std::string beside = "") {
  return {"within", factor, std::move(beside)};
}

// Bounds on a figure.
inline Target at_most(double value) {
  return {"at_most", value, ""};
}
inline Target at_least(double value) {
  return {"at_least", value, ""};
}

struct Comparison {
  std::string name;  ///< Within its group, such as "64B".
  std::function<Sample()> takt;
  std::vector<Contender> peers;
  std::vector<Contender> references;  ///< Shown too, but never counted as the best peer.
  std::vector<Target> targets;
  std::string unit = "ns";
  int rounds = 40;
};

class Session {
 public:
  Session(std::string group, std::vector<std::string> filters, bool quick)
      : group_{std::move(group)}, filters_{std::move(filters)}, quick_{quick} {}

  /// A quick run shows that the benchmarks work, with three rounds of each comparison.
  bool quick() const { return quick_; }

  /// Whether the filter lets this row run. Ask before a costly set-up.
  bool wants(std::string_view name) const;

  void compare(const Comparison& comparison) const;

  /// A measurement that has nothing beside it, such as a size.
  void figure(std::string_view name, double value, std::string_view unit,
              const std::vector<Target>& targets = {}) const;

 private:
  std::string group_;
  std::vector<std::string> filters_;
  bool quick_;
};

/// One table of the output.
struct Group {
  std::string name;  ///< Starts with its folder's, such as "nbb/stream".
  std::string title;
  std::string text;  ///< What is measured, and how threads are laid out, as Markdown.
  std::function<void(Session&)> run;
  std::vector<Target> mean_targets;  ///< For the geometric mean of its comparisons.
};

/// At namespace scope, adds a group to its program.
struct Registration {
  explicit Registration(Group group);
};

/// Ends the program with an error: a benchmark that loses a message has no result.
[[noreturn]] void fail(std::string_view reason);

/// The value that `fraction` of the values do not exceed.
double percentile(std::vector<double> values, double fraction);

}  // namespace takt::bench
