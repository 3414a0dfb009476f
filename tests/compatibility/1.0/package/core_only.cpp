#include <takt/core/nbb.hpp>

int main() {
  takt::Nbb<int> queue{1};
  return queue.send(1) == takt::Status::ok ? 0 : 1;
}
