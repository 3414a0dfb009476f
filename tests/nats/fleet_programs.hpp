#pragma once

#include <optional>
#include <sstream>

#include <takt/runtime/detail/view.hpp>

#include "fleet.hpp"

namespace takt::test {

/// A fleet of which one part runs as `takt run`, with the components of library/.
class FleetProgram : public Fleet {
 protected:
  void TearDown() override {
    if (program) {
      program->signal(SIGCONT);
      stop();
    }
    Fleet::TearDown();
  }

  /// Runs `node`, or for no name the whole file. `own_changes` come after the common ones.
  void run(const std::string& node, std::vector<std::string> own_changes) {
    std::vector<std::string> command{TAKT_PROGRAM, "run", file()};
    if (!node.empty()) {
      command.insert(command.end(), {"--node", node});
    }
    own_changes.insert(own_changes.begin(), changes.begin(), changes.end());
    own_changes.emplace_back("libraries=[" TAKT_TEST_COMPONENTS "]");
    for (const std::string& change : own_changes) {
      command.insert(command.end(), {"--set", change});
    }
    program.emplace(command);
    view.reset();
    ASSERT_TRUE(eventually([&] {
      view = detail::View::attach(name, node);
      return view && view->report().channels.contains("c") &&
             view->report().links.size() == (node.empty() ? 2 : 1);
    })) << program->err();
  }

  Outcome stop() {
    program->signal(SIGTERM);
    return program->wait();
  }

  std::vector<std::uint64_t> printed() const {
    std::vector<std::uint64_t> numbers;
    std::istringstream lines{program->out()};
    for (std::uint64_t number = 0; lines >> number;) {
      numbers.push_back(number);
    }
    return numbers;
  }

  ChannelReport channel() { return view->report().channels.at("c"); }
  std::int64_t figure(const std::string& figure_name) {
    return view->report().links.begin()->second.figures.at(figure_name);
  }

  /// The process ids that components of the kind test/brittle have logged, oldest first.
  std::vector<pid_t> lives() const {
    std::vector<pid_t> ids;
    const std::string log = program->err();
    constexpr std::string_view words = "started as ";
    for (std::size_t at = 0; (at = log.find(words, at)) != std::string::npos;) {
      at += words.size();
      ids.push_back(static_cast<pid_t>(detail::nats::leading_number(log.substr(at))));
    }
    return ids;
  }

  std::optional<Program> program;
  std::optional<detail::View> view;
};

/// Stops the server's process for as long as this lives.
class StalledServer {
 public:
  explicit StalledServer(const NatsServer& server) : id_{server.id()} {
    siginfo_t change{};
    ::kill(id_, SIGSTOP);
    ::waitid(P_PID, static_cast<id_t>(id_), &change, WSTOPPED | WEXITED | WNOWAIT);
  }
  StalledServer(const StalledServer&) = delete;
  StalledServer& operator=(const StalledServer&) = delete;
  ~StalledServer() { ::kill(id_, SIGCONT); }

 private:
  pid_t id_;
};

}  // namespace takt::test
