#include <fcntl.h>
#include <poll.h>

#include <cerrno>
#include <mutex>
#include <system_error>

#include <takt/config/detail/text.hpp>
#include <takt/core/detail/descriptor.hpp>
#include <takt/topology/detail/json.hpp>

#include "assembly/binding.hpp"
#include "built_in/built_in.hpp"

namespace takt::detail {
namespace {

/// Keeps the lines of several writers to standard output whole.
std::mutex standard_output;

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

class WriteLines final : public Component {
 public:
  explicit WriteLines(Setup& setup)
      : path_{setup.path("path")}, instance_{&Binding::of(setup).instance()} {
    Binding& binding = Binding::of(setup);
    if (const ComponentPlan* const reader = reader_of(binding.plan(), path_)) {
      setup.reject("path", "would overwrite the file that " + quote(reader->name) + " reads");
    }
    Method* const method = binding.serve("in", nullptr, std::make_unique<Lines>(*this));
    if (method == nullptr) {
      return;
    }
    method->on_empty = [this] { flush(); };
    const MessageType* const type = binding.type_of(method->input->plan());
    if (type != nullptr && type->encoding != Encoding::text) {
      printer_.emplace(*type);
    }
    // A line that waits in the buffer has been taken from its channel, and a crash would lose it.
    const ChannelPlan* const channel = method->input->channel();
    if (channel != nullptr && channel->crosses_processes &&
        binding.plan().processes[instance_->plan.process].restart == Restart::on_failure) {
      flush_at_ = 0;
    }
  }

  void on_start() override {
    const int how =
        O_WRONLY | O_CREAT | O_CLOEXEC | (instance_->state->restarted ? O_APPEND : O_TRUNC);
    file_ = Descriptor{path_ == "-" ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                                    : ::open(path_.c_str(), how, 0666)};
    if (!file_) {
      fail();
    }
    buffer_.reserve(2 * flush_at_);
  }

  void on_stop() override { flush(); }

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
    std::unique_lock lock{standard_output, std::defer_lock};
    if (path_ == "-") {
      lock.lock();
    }
    for (std::string_view left = buffer_; !left.empty();) {
      const ssize_t count = write(file_.get(), left.data(), left.size());
      if (count >= 0) {
        left.remove_prefix(static_cast<std::size_t>(count));
      } else if (errno == EAGAIN) {
        pollfd room{.fd = file_.get(), .events = POLLOUT};
        poll(&room, 1, -1);
      } else if (errno == EPIPE) {
        // Its reader has seen enough, as `head` does.
        instance_->state->stop_requested = true;
        instance_->state->ring_steward();
        finish();
        break;
      } else if (errno != EINTR) {
        buffer_.clear();
        fail();
      }
    }
    buffer_.clear();
  }

  [[noreturn]] void fail() const {
    throw std::system_error{errno, std::generic_category(),
                            "cannot write " + (path_ == "-" ? "standard output" : path_.string())};
  }

  std::filesystem::path path_;
  Instance* instance_;
  std::optional<JsonPrinter> printer_;
  Descriptor file_;
  std::string buffer_;
  std::size_t flush_at_ = std::size_t{64} << 10;
};

}  // namespace

std::unique_ptr<Component> make_write_lines(Setup& setup) {
  return std::make_unique<WriteLines>(setup);
}

}  // namespace takt::detail
