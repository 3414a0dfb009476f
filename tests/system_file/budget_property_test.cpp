// The budget against the simulator, on seeded random systems.

#include <iostream>
#include <map>

#include <takt/takt.hpp>
#include <takt/topology/detail/budget.hpp>

#include "checked.hpp"
#include "random_system.hpp"

namespace takt::test {
namespace {

/// The system that is being simulated, and the longest times seen in it, by method or `path`.
struct Trial {
  const SystemSpec* spec = nullptr;
  std::map<std::string, Duration> worst;
} trial;

/// Sends all that it declares. A message on the path holds the time when it entered the path.
class RandomComponent : public Component {
 public:
  explicit RandomComponent(takt::Setup& setup) {
    const ComponentSpec& spec = *std::ranges::find(
        trial.spec->components, setup.name(), [](const ComponentSpec& one) { return *one.name; });
    const std::vector<Name>& path = trial.spec->paths[0].through;
    std::string path_input;
    for (std::size_t step = 0; step < path.size() && !spec.outputs.empty(); ++step) {
      const ChannelSpec& channel = trial.spec->channels[std::stoul(path[step]->substr(1))];
      if (std::ranges::any_of(channel.from,
                              [&](const Name& port) { return *port == setup.name() + ".out"; })) {
        starts_path_ = step == 0;
        path_input = step == 0 ? "" : *path[step - 1];
      }
    }
    if (!spec.outputs.empty()) {
      out_ = setup.output<std::int64_t>("out");
    }
    for (const MethodSpec& method : spec.methods) {
      Duration& worst = trial.worst[setup.name() + "." + *method.name];
      const std::size_t count = method.sends->empty() ? 0 : *method.sends->front().count;
      if (method.every || method.at) {
        setup.on_time(*method.name, [this, &worst, count](const Tick& tick) {
          end_run(worst, tick.release, count);
        });
        continue;
      }
      const bool continues = *method.name == path_input;
      const bool ends = *method.name == *path.back();
      setup.on_message<std::int64_t>(
          *method.name, [=, this, &worst](const std::int64_t& entered, const MessageInfo& info) {
            if (entered != off_path && ends) {
              trial.worst["path"] = std::max(trial.worst["path"], now() - Time{entered});
            }
            entered_ = continues ? std::min(entered_, entered) : entered_;
            end_run(worst, info.sent_at, count);
          });
    }
  }

 private:
  static constexpr std::int64_t off_path = INT64_MAX;

  void end_run(Duration& worst, Time origin, std::size_t count) {
    worst = std::max(worst, now() - origin);
    for (std::size_t i = 0; i < count; ++i) {
      out_.send(starts_path_ ? now().count() : entered_);
    }
    entered_ = count > 0 ? off_path : entered_;
  }

  Output<std::int64_t> out_;
  bool starts_path_ = false;
  std::int64_t entered_ = off_path;
};
TAKT_COMPONENT(RandomComponent, "test/random");

/// Accepted: no error, no warning, and nothing unknown.
std::optional<detail::Budget> accepted_budget(const detail::Plan& plan,
                                              detail::Diagnostics& diagnostics) {
  diagnostics.throw_if_errors();
  detail::Budget budget = detail::work_out_budget(plan, 0s, diagnostics);
  const auto known = [](const auto& bounds) {
    return std::ranges::all_of(bounds, [](const auto& bound) { return bound.unknown.empty(); });
  };
  const bool accepted =
      diagnostics.empty() && known(budget.methods) && known(budget.channels) && known(budget.paths);
  return accepted ? std::optional{std::move(budget)} : std::nullopt;
}

/// With each lane exactly as large as the budget says that it needs to be.
void simulate_tightly(SystemSpec spec, const detail::Budget& budget,
                      std::optional<std::uint64_t> seed) {
  for (std::size_t channel = 0; channel < spec.channels.size(); ++channel) {
    if (spec.channels[channel].kind != ChannelKind::state) {
      spec.channels[channel].capacity = *budget.channels[channel].capacity;
    }
  }
  trial.spec = &spec;
  Simulation simulation = Simulation::build(spec, {.run_for = 45ms}, seed);
  simulation.run_until(Time{45ms});
  const Report report = simulation.report();
  for (const auto& [name, channel] : report.channels) {
    EXPECT_GT(channel.sent, 0U) << name;
    EXPECT_EQ(channel.rejected + channel.dropped, 0U) << name;
  }
  for (const auto& [name, method] : report.methods) {
    EXPECT_EQ(method.skipped + method.deadline_misses + method.late_starts, 0U) << name;
  }
  simulation.stop();
  trial.spec = nullptr;
}

TEST(Budget, IsNeverExceededInSimulationAndIsClose) {
  std::map<std::string, std::vector<double>> ratios;
  const auto compare = [&](const char* sort, const std::string& name, Duration bound) {
    const Duration seen = trial.worst[name];
    EXPECT_LE(seen.count(), bound.count()) << name;
    if (seen > 0s) {
      for (const char* group : {sort, "bounds"}) {
        ratios[group].push_back(static_cast<double>(bound.count()) /
                                static_cast<double>(seen.count()));
      }
    }
  };
  std::uint64_t seed = 0;
  for (int accepted = 0; accepted < TAKT_BUDGET_TRIALS && !HasFailure();) {
    SCOPED_TRACE("seed " + std::to_string(++seed));
    ASSERT_LT(seed, 4U * TAKT_BUDGET_TRIALS) << "the budget accepts too few systems";
    const SystemSpec spec = RandomSystem{seed}.spec;
    detail::Diagnostics diagnostics;
    const detail::Plan plan = detail::check(spec, diagnostics);
    const auto budget = accepted_budget(plan, diagnostics);
    if (!budget) {
      continue;
    }
    ++accepted;
    trial.worst.clear();
    simulate_tightly(spec, *budget, std::nullopt);
    simulate_tightly(spec, *budget, seed);
    for (std::size_t method = 0; method < plan.methods.size(); ++method) {
      const bool timed = plan.methods[method].is_timed();
      compare(timed ? "time-triggered methods" : "message-triggered methods",
              plan.method_name(method), *budget->methods[method].response);
    }
    compare("paths", "path", *budget->paths.at(0).latency);
  }
  std::cout << "Of " << seed << " systems, the bound over the worst case seen:\n";
  EXPECT_EQ(ratios.size(), 4U);
  for (auto& [sort, all] : ratios) {
    std::ranges::sort(all);
    std::cout << "  median of " << all.size() << " " << sort << ": " << all[all.size() / 2] << '\n';
  }
  EXPECT_LE(ratios["bounds"].at(ratios["bounds"].size() / 2), 2.0);
}

}  // namespace
}  // namespace takt::test
