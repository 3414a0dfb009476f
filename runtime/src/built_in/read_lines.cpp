#include <algorithm>
#include <cstdint>
#include <optional>

#include <takt/runtime/setup.hpp>

#include "built_in/built_in.hpp"
#include "built_in/lines/line_source.hpp"
#include "built_in/lines/readable_watch.hpp"
#include "built_in/lines/stamp_column.hpp"

namespace takt::built_in {
namespace {

class ReadLines final : public Component {
 public:
  explicit ReadLines(Setup& setup)
      : path_{setup.path("path")},
        out_{setup.output<std::string>("out")},
        run_{setup.run_control()},
        read_{setup.on_wake("read", [this] { return send_line(); })} {
    if (const std::size_t column = setup.param("stamp_column", std::size_t{0}); column != 0) {
      stamps_.emplace(column);
    } else if (setup.has_param("stamp_column")) {
      setup.reject("stamp_column", "counts from 1");
    }
    for (const PortDescription& port : setup.outputs()) {
      longest_ = std::min(longest_, port.max_size);
    }
  }

  void on_start() override {
    may_block_ = run_.is_simulated();
    source_.emplace(path_, longest_);
  }

  void on_stop() override { watch_.reset(); }

 private:
  bool send_line() {
    if (!line_) {
      line_ = source_->next(may_block_);
      if (line_ && stamps_) {
        stamp_ = stamps_->read(*line_, *source_);
      }
    }
    if (line_ && (stamps_ ? out_.send(*line_, stamp_) : out_.send(*line_)) == Status::ok) {
      line_.reset();
      return true;
    }
    if (!line_ && source_->ended()) {
      finish();
    } else if (!line_ && read_) {
      if (!watch_) {
        watch_.emplace(source_->descriptor(), [this] { read_.wake(); });
      }
      watch_->ask();
    }
    return line_.has_value();
  }

  std::filesystem::path path_;
  Output<std::string> out_;
  RunControl run_;
  WakeHandle read_;
  std::size_t longest_ = SIZE_MAX;
  bool may_block_ = false;
  std::optional<StampColumn> stamps_;
  std::optional<LineSource> source_;
  std::optional<ReadableWatch> watch_;
  std::optional<std::string_view> line_;  ///< Read, and not sent yet.
  Time stamp_;
};

}  // namespace

std::unique_ptr<Component> make_read_lines(Setup& setup) {
  return std::make_unique<ReadLines>(setup);
}

}  // namespace takt::built_in
