// Each end is a real process of a system. They are killed, stopped and continued at moments that
// --gtest_random_seed decides. scripts/crash-soak counts on at least 50 kills for each run.

#include <thread>

#include "channels/stage.hpp"
#include "support/cast.hpp"
#include "support/ledger.hpp"
#include "support/shared_file.hpp"

namespace takt::test::crash {
namespace {

using namespace std::chrono_literals;

struct Case {
  Pattern pattern;
  std::string keys;
  bool lossless = true;
  int kills = 0;

  friend std::ostream& operator<<(std::ostream& out, const Case& one) { return out << one.pattern; }
};

std::vector<Case> all_cases() {
  using enum Delivery;
  const std::string waits = "capacity: 61, when_full: wait";
  const std::string pooled = "capacity: 7, max_size: 16KiB, when_full: ";
  return {{{"one_to_one", {}}, waits, true, 6},
          {{"broadcast", {.producers = 2, .consumers = 2}}, waits, true, 8},
          {{"multicast", {.consumers = 3, .delivery = multicast}}, waits, true, 8},
          {{"broker", {.producers = 2, .consumers = 3, .delivery = anycast}}, waits, true, 16},
          {{"discard", {.consumers = 2}}, waits + ", on_restart: discard", false, 6},
          {{"pooled_multicast", {.consumers = 3, .delivery = multicast}}, pooled + "wait", true, 6},
          {{"pooled_anycast",
            {.producers = 2, .consumers = 2, .delivery = anycast, .prefetch = auto_prefetch}},
           pooled + "wait",
           true,
           8},
          {{"pooled_overwrite", {.consumers = 2}}, pooled + "overwrite", false, 6},
          {{"state", {.consumers = 2}}, "kind: state", false, 6}};
}

class Crashes : public testing::TestWithParam<Case> {
 protected:
  static const Pattern& pattern() { return GetParam().pattern; }
  static std::size_t producers() { return pattern().options.producers; }
  static std::string process_of(std::size_t end) { return "end" + std::to_string(end); }
  Ledger& ledger() const { return *ledger_file_.data<Ledger>(); }

  void play(std::size_t end) const {
    System system = System::load(file_, {.process = process_of(end), .log = [](auto) {}});
    system.start();
    ledger().started[end] = true;
    if (end < producers()) {
      produce(system.output<std::string>(producer_name(end) + ".c"), end);
    } else {
      consume(system.input<std::string>(consumer_name(end - producers()) + ".c"),
              end - producers());
    }
  }

  bool all_started(std::size_t ends) const {
    return eventually([&] {
      return std::count(ledger().started.begin(), ledger().started.end(), true) ==
             static_cast<std::ptrdiff_t>(ends);
    });
  }

  std::vector<std::string> leftovers() const {
    std::vector<std::string> files;
    for (const auto& entry : std::filesystem::directory_iterator{"/dev/shm"}) {
      if (entry.path().string().find(name_) != std::string::npos) {
        files.push_back(entry.path());
      }
    }
    return files;
  }

  void TearDown() override {
    for (const std::string& file : leftovers()) {
      std::filesystem::remove(file);
    }
  }

 private:
  void produce(Output<std::string> out, std::size_t index) const {
    ledger().produce(index, [&](std::uint64_t number) {
      if (number % 256 == 0) {
        std::this_thread::sleep_for(50us);  // So that the ledger lasts.
      }
      const auto text = serial_message<std::string>(index, number);
      // Without end, so that a lost wake-up is a hang.
      return out.send_to(pattern().addressees(number), text, Duration::max());
    });
    out.close();
  }

  void consume(Input<std::string> in, std::size_t index) const {
    while (const auto loan = in.borrow(Duration::max())) {
      ledger().note(index, read_serial(std::string{*loan}), loan.info());
    }
  }

  std::string name_ = fresh_system_name();
  Scratch folder_;
  SharedFile ledger_file_{folder_ / "ledger", sizeof(Ledger)};
  std::filesystem::path file_ = folder_.write(
      "system.yaml",
      "name: " + name_ + "\n" +
          ends_text(producers(), pattern().options.consumers,
                    {{"c", "text", pattern_keys(pattern()) + ", " + GetParam().keys}}, process_of));
};
INSTANTIATE_TEST_SUITE_P(, Crashes, testing::ValuesIn(all_cases()),
                         testing::PrintToStringParamName());

TEST_P(Crashes, LeaveNoTornMessageNoHangNoLossAndNoFiles) {
  std::mt19937 random(GTEST_FLAG_GET(random_seed) * 100 + pattern().name.size());
  const auto nap = [&](unsigned most) { std::this_thread::sleep_for(random() % most * 1us); };
  Cast cast{producers() + pattern().options.consumers, [this](std::size_t end) { play(end); }};
  cast.start_all();
  ASSERT_TRUE(all_started(cast.size()));

  for (int kill = 0; kill < GetParam().kills; ++kill) {
    const std::size_t stopped = random() % cast.size();
    cast.signal(stopped, SIGSTOP);
    nap(5'000);
    cast.signal(stopped, SIGCONT);
    nap(5'000);

    const std::size_t victim = random() % cast.size();
    ASSERT_TRUE(cast.kill(victim));
    ledger().started[victim] = false;
    nap(20'000);  // Sometimes long enough for the others to notice.
    if (random() % 4 == 0) {
      cast.start(victim);  // This one dies while it joins, or soon after.
      nap(10'000);
      ASSERT_TRUE(cast.kill(victim));
      ledger().started[victim] = false;
    }
    cast.start(victim);
    ASSERT_TRUE(all_started(cast.size()));
  }

  ASSERT_TRUE(ledger().stop_after_progress());
  ASSERT_TRUE(cast.wait_for_all());
  EXPECT_EQ(ledger().audit(pattern(), GetParam().lossless), "");
  EXPECT_THAT(leftovers(), testing::IsEmpty());
}

}  // namespace
}  // namespace takt::test::crash
