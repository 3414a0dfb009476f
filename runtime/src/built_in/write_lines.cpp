#include <algorithm>
#include <optional>

#include <fmt/format.h>

#include <takt/runtime/setup.hpp>

#include "built_in/built_in.hpp"
#include "built_in/lines/line_sink.hpp"

namespace takt::built_in {
namespace {

/// How long a run that is stopping waits for a reader that takes nothing.
constexpr Duration reader_patience = std::chrono::milliseconds{500};

class WriteLines final : public Component {
 public:
  explicit WriteLines(Setup& setup) : path_{setup.path("path")}, run_{setup.run_control()} {
    setup.on_message<AnyMessage>("in", [this](const AnyMessage& message) { add(message); });
    setup.on_idle("in", [this] { flush(); });
    for (const PortDescription& port : setup.inputs()) {
      is_text_ = port.type.kind() == TypeDescription::Kind::text;
      // A line that waits in the buffer has been taken from its channel, and a crash would lose it.
      if (port.survives_restart) {
        flush_at_ = 0;
      }
    }
  }

  void on_start() override {
    sink_.emplace(path_, run_.is_restarted(),
                  [this](Duration stalled) { return has_waited_enough(stalled); });
    buffer_.reserve(2 * flush_at_);
  }

  void on_stop() override {
    flush();
    if (left_out_ > 0) {
      run_.warn(fmt::format("left out {} lines, because {} was not read while the run stopped",
                            left_out_, sink_->name()));
    }
    sink_.reset();
  }

 private:
  void add(const AnyMessage& message) {
    if (is_text_) {
      const std::span<const std::byte> text = message.bytes();
      buffer_.append(reinterpret_cast<const char*>(text.data()), text.size());
    } else if (!message.append_json(buffer_)) {
      return;
    }
    buffer_ += '\n';
    if (buffer_.size() >= flush_at_) {
      flush();
    }
  }

  void flush() {
    std::string_view lines = buffer_;
    if (sink_ && result_ == LineSink::Result::written && !lines.empty()) {
      try {
        result_ = sink_->write(lines);
      } catch (...) {
        buffer_.clear();
        throw;
      }
      if (result_ == LineSink::Result::reader_gone) {
        run_.request_stop();  // The reader has seen enough, as `head` does.
        finish();
      }
    }
    if (result_ == LineSink::Result::given_up) {
      left_out_ += static_cast<std::size_t>(std::ranges::count(lines, '\n'));
    }
    buffer_.clear();
  }

  /// A run in real time that is over gives a slow reader only so long in all. One that is
  /// interrupted, and still drains, waits for as long as the reader keeps taking lines.
  bool has_waited_enough(Duration stalled) {
    if (run_.is_finishing() && !run_.is_simulated()) {
      const Time time = now();
      over_at_ = std::min(over_at_, time);
      return std::max(stalled, time - over_at_) >= reader_patience;
    }
    return run_.is_interrupted() && stalled >= reader_patience;
  }

  std::filesystem::path path_;
  RunControl run_;
  bool is_text_ = false;
  std::optional<LineSink> sink_;
  LineSink::Result result_ = LineSink::Result::written;
  std::size_t left_out_ = 0;
  Time over_at_ = Time::max();
  std::string buffer_;
  std::size_t flush_at_ = std::size_t{64} << 10;
};

}  // namespace

std::unique_ptr<Component> make_write_lines(Setup& setup) {
  return std::make_unique<WriteLines>(setup);
}

}  // namespace takt::built_in
