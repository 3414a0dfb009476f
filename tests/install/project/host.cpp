#include <chrono>
#include <cstdint>
#include <iostream>

#include <takt/takt.hpp>

int main() {
  takt::System system = takt::System::load("host.yaml");
  auto question = system.output<std::uint64_t>("app.question");
  auto answer = system.input<std::uint64_t>("app.answer");
  system.start();
  question.send(12);
  std::uint64_t square = 0;
  answer.receive(square, std::chrono::seconds{60});
  system.stop();
  std::cout << square << '\n';
}
