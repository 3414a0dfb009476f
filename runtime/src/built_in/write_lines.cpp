#include <algorithm>
#include <system_error>

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>
#include <takt/message/detail/json.hpp>

#include "assembly/binding.hpp"
#include "built_in/built_in.hpp"
#include "built_in/line_sink.hpp"

namespace takt::detail {
namespace {

/// How long a run that is stopping waits for a reader that takes nothing.
constexpr Duration reader_patience = std::chrono::milliseconds{500};

/// The component that reads the file, if any does.
const ComponentPlan* reader_of(const Plan& plan, const std::filesystem::path& path) {
  std::error_code error;
  if (path == "-" || !std::filesystem::is_regular_file(path, error)) {
    return nullptr;
  }
  for (const ComponentPlan& other : plan.components) {
    const Entry* const read =
        other.kind == read_lines_kind ? find_entry(other.params, "path") : nullptr;
    if (read != nullptr &&
        std::filesystem::equivalent(plan.spec->directory / read->value.text, path, error)) {
      return &other;
    }
  }
  return nullptr;
}

/// An earlier component of the same node that writes the same file. Whether another node's does
/// is known only at the start, since that may be on another machine.
const ComponentPlan* rival_of(const Plan& plan, const ComponentPlan& own,
                              const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (standard_stream_at(path) >= 0 || fs::is_other(path, error)) {
    return nullptr;
  }
  const fs::path file = fs::weakly_canonical(fs::absolute(path, error), error);
  for (const ComponentPlan& other : plan.components) {
    if (&other == &own) {
      break;
    }
    const Entry* const written =
        other.kind == write_lines_kind ? find_entry(other.params, "path") : nullptr;
    if (written == nullptr || written->value.text == "-" ||
        plan.processes[other.process].node != plan.processes[own.process].node) {
      continue;
    }
    const fs::path theirs = fs::absolute(plan.spec->directory / written->value.text, error);
    if (!file.empty() &&
        (fs::equivalent(theirs, path, error) || fs::weakly_canonical(theirs, error) == file)) {
      return &other;
    }
  }
  return nullptr;
}

class WriteLines final : public Component {
 public:
  explicit WriteLines(Setup& setup) : path_{setup.path("path")}, live_{&Binding::of(setup).live()} {
    Binding& binding = Binding::of(setup);
    if (const ComponentPlan* const reader = reader_of(binding.plan(), path_)) {
      setup.reject("path", "would overwrite the file that " + quote(reader->name) + " reads");
    }
    if (const ComponentPlan* const rival = rival_of(binding.plan(), live_->plan, path_)) {
      setup.reject("path", "names the file that " + quote(rival->name) +
                               " writes; give each its own, or send all lines to one of them");
    }
    MessageTrigger* const trigger = binding.serve("in", nullptr, std::make_unique<Lines>(*this));
    if (trigger == nullptr) {
      return;
    }
    trigger->after_burst = [this] { flush(); };
    const MessageType* const type = binding.type_of(trigger->input().plan());
    if (type != nullptr && type->encoding != Encoding::text) {
      printer_.emplace(*type);
    }
    // A line that waits in the buffer has been taken from its channel, and a crash would lose it.
    const ChannelPlan* const channel = trigger->input().channel();
    if (channel != nullptr && channel->crosses_processes &&
        binding.plan().processes[live_->plan.process].restart == Restart::on_failure) {
      flush_at_ = 0;
    }
  }

  void on_start() override {
    sink_.emplace(path_, live_->state->restarted,
                  [this](Duration stalled) { return has_waited_enough(stalled); });
    buffer_.reserve(2 * flush_at_);
  }

  void on_stop() override {
    flush();
    if (left_out_ > 0) {
      live_->state->log(terminal_safe(fmt::format(
          "warning: component {} left out {} lines, because {} was not read while the run stopped",
          quote(name()), left_out_, sink_->name())));
    }
    sink_.reset();
  }

 private:
  class Lines final : public Handler {
   public:
    explicit Lines(WriteLines& owner) : owner_{&owner} {}
    bool handle(const Held& message, bool /*shared*/) override {
      return owner_->add(message.bytes());
    }

   private:
    WriteLines* owner_;
  };

  bool add(std::span<const std::byte> message) {
    if (!printer_) {
      buffer_ += Codec<std::string>::view(message);
    } else if (what_is_thrown([&] { printer_->append(buffer_, message); })) {
      return false;
    }
    buffer_ += '\n';
    if (buffer_.size() >= flush_at_) {
      flush();
    }
    return true;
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
        stop_node();
        finish();
      }
    }
    if (result_ == LineSink::Result::given_up) {
      left_out_ += static_cast<std::size_t>(std::ranges::count(lines, '\n'));
    }
    buffer_.clear();
  }

  /// The reader has seen enough, as `head` does.
  void stop_node() {
    RunState& state = *live_->state;
    state.control.node().ending.replace(0, static_cast<std::uint64_t>(Ending::interrupted),
                                        std::memory_order_seq_cst);
    for (std::size_t process = 0; process < state.deployment.plan.processes.size(); ++process) {
      state.control.bells()[state.control.process_bell(process)].ring();
    }
  }

  /// A run in real time that is over gives a slow reader only so long in all. One that is
  /// interrupted, and still drains, waits for as long as the reader keeps taking lines.
  bool has_waited_enough(Duration stalled) {
    const RunState& state = *live_->state;
    if (state.phase >= RunPhase::finishing && !state.clock.simulated()) {
      const Time now = Clock{}.now();
      over_at_ = std::min(over_at_, now);
      return std::max(stalled, now - over_at_) >= reader_patience;
    }
    const bool interrupted =
        state.stop_requested || state.failed || state.ending == Ending::interrupted;
    return interrupted && stalled >= reader_patience;
  }

  std::filesystem::path path_;
  LiveComponent* live_;
  std::optional<JsonPrinter> printer_;
  std::optional<LineSink> sink_;
  LineSink::Result result_ = LineSink::Result::written;
  std::size_t left_out_ = 0;
  Time over_at_ = never;
  std::string buffer_;
  std::size_t flush_at_ = std::size_t{64} << 10;
};

}  // namespace

std::unique_ptr<Component> make_write_lines(Setup& setup) {
  return std::make_unique<WriteLines>(setup);
}

}  // namespace takt::detail
