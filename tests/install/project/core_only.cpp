#include <iostream>

#include <takt/core/nbb.hpp>

int main() {
  takt::Nbb<int> buffer{4};
  buffer.send(42);
  int value = 0;
  buffer.receive(value);
  std::cout << value << '\n';
}
