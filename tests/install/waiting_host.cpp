// Embeds the system of the file that it is given, and runs it until the system ends.

#include <exception>
#include <iostream>

#include <takt/takt.hpp>

int main(int count, char** words) {
  if (count != 2) {
    return 2;
  }
  try {
    takt::System system = takt::System::load(words[1]);
    system.start();
    system.wait();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
