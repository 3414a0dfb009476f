#include "gateway/proxy.hpp"

#include <poll.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <vector>

namespace takt::test {
namespace {

constexpr int stop_check_ms = 10;
constexpr std::size_t largest_piece = 64 << 10;

/// One direction of a connection.
struct ProxyLeg {
  int from;
  int to;
  std::vector<char> piece;
};

}  // namespace

Proxy::Proxy(std::uint16_t target, Mischief mischief)
    : target_{target}, mischief_{mischief}, random_{mischief.seed} {
  ::listen(port_.descriptor(), 16);
  thread_ = std::jthread{[this](const std::stop_token& stop) { serve(stop); }};
}

void Proxy::serve(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    if (pollfd door{port_.descriptor(), POLLIN, 0}; ::poll(&door, 1, stop_check_ms) <= 0) {
      continue;
    }
    const detail::Descriptor caller{::accept4(port_.descriptor(), nullptr, nullptr, SOCK_CLOEXEC)};
    send_without_delay(caller);
    ++connections_;
    if (const detail::Descriptor callee = dial_loopback(target_)) {
      relay(caller.get(), callee.get(), stop);
    }
  }
}

void Proxy::relay(int caller, int callee, const std::stop_token& stop) {
  std::size_t until_cut = mischief_.cut_within == 0 ? SIZE_MAX : random_() % mischief_.cut_within;
  if (mischief_.cut_within != 0 && random_() % 8 == 0) {
    until_cut %= 1500;  // Within the handshake.
  }
  std::array legs{ProxyLeg{caller, callee, {}}, ProxyLeg{callee, caller, {}}};
  std::vector<char> buffer(largest_piece);
  bool has_a_hole = false;
  while (until_cut > 0 && !stop.stop_requested() && (blacked_out_ || !has_a_hole)) {
    const auto wanted = [](const ProxyLeg& leg) {
      return leg.piece.empty() ? pollfd{leg.from, POLLIN, 0} : pollfd{leg.to, POLLOUT, 0};
    };
    std::array waits{wanted(legs[0]), wanted(legs[1])};
    ::poll(waits.data(), waits.size(), stop_check_ms);
    for (std::size_t i = 0; i < legs.size() && until_cut > 0; ++i) {
      ProxyLeg& leg = legs[i];
      if (waits[i].revents == 0) {
        continue;
      }
      if (leg.piece.empty()) {
        const ssize_t count =
            ::recv(leg.from, buffer.data(), std::min(next_piece_size(), until_cut), 0);
        if (count <= 0) {
          return;
        }
        has_a_hole = has_a_hole || blacked_out_;
        leg.piece.assign(buffer.data(), buffer.data() + (has_a_hole ? 0 : count));
      }
      const ssize_t sent =
          ::send(leg.to, leg.piece.data(), leg.piece.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
      if (sent < 0 && errno != EAGAIN) {
        return;
      }
      leg.piece.erase(leg.piece.begin(), leg.piece.begin() + std::max<ssize_t>(sent, 0));
      until_cut -= std::min<std::size_t>(until_cut, std::max<ssize_t>(sent, 0));
    }
  }
  cuts_ += until_cut == 0 ? 1 : 0;
}

std::size_t Proxy::next_piece_size() {
  if (mischief_.stalls && random_() % 1000 == 0) {
    std::this_thread::sleep_for(std::chrono::milliseconds{random_() % 20});
    crawl_ = static_cast<int>(random_() % 40);
  }
  if (crawl_ > 0) {
    --crawl_;
    std::this_thread::sleep_for(std::chrono::microseconds{200});
    return 100;
  }
  return mischief_.splits ? 1 + random_() % (largest_piece >> random_() % 16) : largest_piece;
}

}  // namespace takt::test
