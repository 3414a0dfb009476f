#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include <takt/takt.hpp>

#include "support/eventually.hpp"
#include "support/leftovers.hpp"
#include "support/patterns.hpp"
#include "support/scratch.hpp"

namespace takt::test {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

using Number = std::uint64_t;

/// Longer than anything takes on a busy machine.
inline constexpr Duration patience = 60s;

/// A component whose behaviour a test writes in place.
class Scripted final : public Component {
 public:
  using Component::finish;
  using Component::is_up;
  using Component::now;
  using Component::start_time;

  std::function<void()> started = [] {};
  std::function<void(std::string_view)> closed = [](auto) {};
  std::function<void()> stopped = [] {};
  std::function<void(const Fault&)> fault = [](const auto&) {};
  std::function<void(const Peer&)> peer = [](const auto&) {};

 private:
  void on_start() override { started(); }
  void on_closed(std::string_view input) override { closed(input); }
  void on_stop() override { stopped(); }
  void on_fault(const Fault& what) override { fault(what); }
  void on_peer(const Peer& who) override { peer(who); }
};

inline void define(std::string kind, std::function<void(Setup&, Scripted&)> script) {
  register_kind(std::move(kind), [script = std::move(script)](Setup& setup) {
    auto component = std::make_unique<Scripted>();
    script(setup, *component);
    return component;
  });
}

/// What has happened, in order. Any thread may use it.
class Journal {
 public:
  void add(std::string_view entry) {
    const std::scoped_lock lock{mutex_};
    entries_.emplace_back(entry);
  }
  std::vector<std::string> entries() const {
    const std::scoped_lock lock{mutex_};
    return entries_;
  }
  std::string text() const { return testing::PrintToString(entries()); }
  bool has(std::string_view part) const { return text().find(part) != std::string::npos; }

 private:
  mutable std::mutex mutex_;
  std::vector<std::string> entries_;
};

/// Gives each test a folder, and a system file with a name that no other has.
class SystemTest : public testing::Test {
 protected:
  std::string name() const { return scratch.path().filename(); }
  std::string write(const std::string& yaml) const { return scratch.write(name() + ".yaml", yaml); }

  LoadOptions logged(LoadOptions options) {
    options.log = [this](std::string_view line) { log.add(line); };
    return options;
  }

  System load(const std::string& yaml, const LoadOptions& options = {}) {
    return System::load(write(yaml), logged(options));
  }

  Simulation simulate(const std::string& yaml, const LoadOptions& options = {},
                      std::optional<std::uint64_t> seed = {}) {
    return Simulation::load(write(yaml), logged(options), seed);
  }

  /// What an action throws as an `Error`. Empty if it throws nothing.
  template <class Error>
  static std::string thrown(const std::function<void()>& action) {
    try {
      action();
    } catch (const Error& error) {
      return error.what();
    }
    return {};
  }

  std::string mistakes_in(const std::string& yaml) {
    return thrown<ConfigError>([&] { load(yaml); });
  }

  std::vector<std::string> leftovers() const { return shared_files_of(name()); }

  Scratch scratch;
  Journal log;
  Journal journal;
};

/// Microseconds, to keep expectations readable.
inline std::int64_t us(Time time) {
  return time.count() / 1000;
}

template <class T>
std::vector<T> drain(Input<T> input) {
  std::vector<T> values;
  for (T value{}; input.receive(value) == Status::ok;) {
    values.push_back(value);
  }
  return values;
}

}  // namespace takt::test
