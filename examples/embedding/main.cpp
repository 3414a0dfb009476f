// A program with threads of its own, which talks to a system through an external component.

#include <array>
#include <chrono>
#include <exception>
#include <iostream>
#include <thread>

#include <takt/takt.hpp>

using namespace std::chrono_literals;

namespace {

void produce(takt::Output<double> samples) {
  for (const double sample : {4.0, 2.0, 9.0, 1.0}) {
    samples.send(sample);
  }
  samples.close();
}

/// Sleeps until either input has something, and returns when both have ended.
void consume(takt::System& system) {
  const std::array names{"mean", "record"};
  std::array inputs{system.input<double>("app.mean"), system.input<double>("app.record")};
  takt::WaitSet wait_set;
  for (const takt::Input<double>& input : inputs) {
    wait_set.add(input);
  }
  for (std::size_t open = inputs.size(); open > 0;) {
    for (const std::size_t index : wait_set.wait(1s)) {
      double value = 0;
      const takt::Status status = inputs[index].receive(value);
      if (status == takt::Status::ok) {
        std::cout << names[index] << ' ' << value << '\n';
      } else if (status == takt::Status::closed) {
        --open;
      }
    }
  }
}

}  // namespace

int main(int count, char** arguments) try {
  takt::System system = takt::System::load(count > 1 ? arguments[1] : "embedding.yaml");
  const auto samples = system.output<double>("app.samples");
  system.start();
  std::thread producer{produce, samples};
  consume(system);
  producer.join();
  system.stop();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
