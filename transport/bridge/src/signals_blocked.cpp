#include <takt/transport/bridge/detail/signals_blocked.hpp>

#include <utility>

namespace takt::detail {

std::thread spawn_thread(const std::string& name, std::function<void()> body) {
  const SignalsBlocked blocked;
  return spawn_component_thread(name, std::move(body));
}

std::thread spawn_component_thread(const std::string& name, std::function<void()> body) {
  constexpr std::size_t longest_name = 15;
  return std::thread{[name = name.substr(0, longest_name), body = std::move(body)] {
    pthread_setname_np(pthread_self(), name.c_str());
    body();
  }};
}

}  // namespace takt::detail
