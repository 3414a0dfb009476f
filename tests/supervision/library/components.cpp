#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

#include <takt/takt.hpp>

const char* supervision_test_greeting();

namespace {

/// Notes what happens to it in the file `events`, and misbehaves as the parameter `does` says.
class Witness : public takt::Component {
 public:
  explicit Witness(takt::Setup& setup)
      : events_{setup.path("events", "events")}, does_{setup.param<std::string>("does", "")} {
    if (does_ == "exit_in_load" && is_child()) {
      std::_Exit(70);
    }
    setup.on_time("step", [this] { step(); });
  }

 private:
  static bool is_child() {
    std::string words;
    std::getline(std::ifstream{"/proc/self/cmdline"}, words);
    return words.find("--process=") != std::string::npos;
  }

  void note(const std::string& event) const {
    std::ofstream{events_, std::ios::app} << name() + ' ' + event + '\n';
  }

  void on_start() override {
    if (does_ == "fork") {
      if (const pid_t helper = fork_idle_helper(); helper > 0) {
        note("forked " + std::to_string(helper));
      }
    } else if (does_ == "helpers") {
      try_helpers();
    }
    note(std::string{"started, "} + supervision_test_greeting());
  }

  void on_stop() override { note("stopped"); }
  void on_peer(const takt::Peer& peer) override {
    note("sees " + std::string{peer.name} + (is_up(peer.name) ? " up" : " down"));
  }

  void step() {
    supervision_test_greeting();
    if (does_ == "throw") {
      throw std::runtime_error{"broken"};
    }
    if (does_ == "hang") {
      note("hangs");
      while (true) {
        pause();
      }
    }
    if (does_ == "flood") {
      const std::string lines = std::string(1023, 'x') + '\n';
      for (int line = 0; line < 4096 && write(STDERR_FILENO, lines.data(), lines.size()) > 0;) {
        ++line;
      }
      note("flooded");
      does_.clear();
    }
  }

  static pid_t fork_idle_helper() {
    const pid_t helper = fork();
    if (helper == 0) {
      sleep(100);
      _exit(0);
    }
    return helper;
  }

  static pid_t spawn_idle_helper() {
    std::string program = "sleep";
    std::string seconds = "100";
    const std::array<char*, 3> words{program.data(), seconds.data(), nullptr};
    pid_t helper = -1;
    posix_spawnp(&helper, words[0], nullptr, nullptr, words.data(), environ);
    return helper;
  }

  void try_helpers() const {
    for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGPIPE}) {
      for (const pid_t helper : {spawn_idle_helper(), fork_idle_helper()}) {
        int status = 0;
        if (helper > 0 && kill(helper, number) == 0 && waitpid(helper, &status, 0) == helper &&
            WIFSIGNALED(status) && WTERMSIG(status) == number) {
          note("ended a helper");
        }
      }
    }
  }

  std::filesystem::path events_;
  std::string does_;
};

/// Fills memory that it has reserved, and a megabyte of stack. It prints the page faults of that.
class Filler : public takt::Component {
 public:
  explicit Filler(takt::Setup& setup) {
    early_.reserve(size);
    setup.on_time("step", [this] {
      const long before = faults();
      early_.resize(size);
      late_.resize(size);
      use_stack();
      const long taken = faults() - before;
      std::ofstream{"/dev/stdout", std::ios::app} << "faults: " << taken << '\n';
      finish();
    });
  }

 private:
  static constexpr std::size_t size = std::size_t{1} << 20;

  static long faults() {
    rusage usage{};
    getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_minflt + usage.ru_majflt;
  }

  [[gnu::noinline]] static void use_stack() {
    std::array<volatile char, size> stack;
    for (std::size_t offset = 0; offset < size; offset += 1024) {
      stack[offset] = 0;
    }
  }

  void on_start() override { late_.reserve(size); }

  std::vector<char> early_;
  std::vector<char> late_;
};

}  // namespace

TAKT_COMPONENT(Witness, "test/witness");
TAKT_COMPONENT(Filler, "test/filler");
