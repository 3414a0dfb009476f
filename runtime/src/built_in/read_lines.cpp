#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <stdexcept>
#include <thread>

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>

#include "assembly/binding.hpp"
#include "built_in/built_in.hpp"
#include "built_in/line_source.hpp"
#include "life/real_time.hpp"

namespace takt::detail {
namespace {

/// Waits for a descriptor in place of a component's thread, which must stay free to stop.
class ReadableWatch {
 public:
  ReadableWatch(int watched, std::function<void()> on_readable)
      : thread_{spawn_thread("takt-input", [this, watched, tell = std::move(on_readable)] {
          watch(watched, tell);
        })} {}
  ReadableWatch(const ReadableWatch&) = delete;
  ReadableWatch& operator=(const ReadableWatch&) = delete;
  ~ReadableWatch() {
    done_ = true;
    ask();
    thread_.join();
  }

  /// Asks for one call, when the descriptor is next readable.
  void ask() { eventfd_write(asked_.get(), 1); }

 private:
  void watch(int watched, const std::function<void()>& tell) {
    for (bool wanted = false; !done_;) {
      std::array<pollfd, 2> both{{{asked_.get(), POLLIN, 0}, {wanted ? watched : -1, POLLIN, 0}}};
      poll(both.data(), both.size(), -1);
      if (both[1].revents != 0) {
        wanted = false;
        tell();
      }
      eventfd_t count = 0;
      wanted = eventfd_read(asked_.get(), &count) == 0 || wanted;
    }
  }

  Descriptor asked_{eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
  std::atomic<bool> done_{false};
  std::thread thread_;
};

/// The time in a comma-separated column, counted from 1, if it holds a number of seconds.
std::optional<Time> stamp_in(std::string_view line, std::size_t column) {
  bool quoted = false;
  std::string cell;
  for (const char c : line) {
    quoted = quoted != (c == '"');
    if (c == ',' && !quoted && --column == 0) {
      break;
    }
    if (column == 1 && (c != ',' || quoted) && c != '"' && c != ' ' && c != '\t') {
      cell += c;
    }
  }
  const char* const end = cell.data() + cell.size();
  long double seconds = 0;
  const auto [rest, error] =
      std::from_chars(cell.data() + (cell.starts_with('+') ? 1 : 0), end, seconds);
  constexpr long double most_seconds = 9e9L;
  if (error != std::errc{} || rest != end || !(std::fabs(seconds) < most_seconds)) {
    return std::nullopt;
  }
  return Time{std::llround(seconds * 1e9L)};
}

class ReadLines final : public Component {
 public:
  explicit ReadLines(Setup& setup)
      : path_{setup.path("path")},
        stamp_column_{setup.param("stamp_column", std::size_t{0})},
        out_{setup.output<std::string>("out")},
        live_{&Binding::of(setup).live()},
        continuous_{Binding::of(setup).produce("read", [this] { return send_line(); })} {
    if (stamp_column_ == 0 && setup.has_param("stamp_column")) {
      setup.reject("stamp_column", "counts from 1");
    }
    const Plan& plan = Binding::of(setup).plan();
    for (const std::size_t port : live_->plan.outputs) {
      for (const Attachment& place : plan.ports[port].channels) {
        const std::size_t size = plan.channels[place.channel].shape.max_size;
        longest_ = std::min(longest_.value_or(size), size);
      }
    }
  }

  void on_start() override { source_.emplace(path_, longest_.value_or(max_discarded_size)); }
  void on_stop() override { watch_.reset(); }

 private:
  bool send_line() {
    if (!line_) {
      line_ = source_->next(live_->state->clock.simulated());
      if (line_) {
        read_stamp();
      }
    }
    if (line_ &&
        (stamp_column_ != 0 ? out_.send(*line_, stamp_) : out_.send(*line_)) == Status::ok) {
      line_.reset();
      return true;
    }
    if (!line_ && source_->ended()) {
      finish();
    } else if (!line_ && continuous_ != nullptr) {
      if (!watch_) {
        watch_.emplace(source_->descriptor(), [this] { continuous_->wake(); });
      }
      watch_->ask();
    }
    return line_.has_value();
  }

  /// A header and blank lines have no stamp, and keep the one before.
  void read_stamp() {
    if (stamp_column_ == 0 || line_->find_first_not_of(" \t") == std::string_view::npos) {
      return;
    }
    const std::optional<Time> stamp = stamp_in(*line_, stamp_column_);
    if (!std::exchange(may_be_header_, false) && !stamp) {
      throw std::runtime_error{fmt::format("{}: column {} of {} is not a time in seconds",
                                           source_->where(), stamp_column_, quote(*line_))};
    }
    stamp_ = stamp.value_or(stamp_);
  }

  std::filesystem::path path_;
  std::size_t stamp_column_;
  Output<std::string> out_;
  LiveComponent* live_;
  ContinuousTrigger* continuous_;  ///< Null if it reads at its releases.
  std::optional<std::size_t> longest_;
  std::optional<LineSource> source_;
  std::optional<ReadableWatch> watch_;
  std::optional<std::string_view> line_;  ///< Read, and not sent yet.
  Time stamp_;
  bool may_be_header_ = true;
};

}  // namespace

std::unique_ptr<Component> make_read_lines(Setup& setup) {
  return std::make_unique<ReadLines>(setup);
}

}  // namespace takt::detail
