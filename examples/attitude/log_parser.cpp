#include <algorithm>
#include <array>
#include <cctype>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>

#include "csv.hpp"
#include "messages.hpp"

namespace attitude {

/// Turns the lines of a CSV log into samples.
class LogParser : public takt::Component {
 public:
  explicit LogParser(takt::Setup& setup) : out_{setup.output<Imu>("imu")} {
    setup.on_message<std::string>("lines", [this](std::string_view line) { parse(line); });
  }

  void on_closed(std::string_view /*input*/) override {
    if (width_ == 0) {
      throw std::runtime_error{
          "the log has no row of time, gyroscope and accelerometer, up to "
          "its end at line " +
          std::to_string(line_)};
    }
  }

 private:
  struct Column {
    std::string_view sensor;  ///< How its heading starts.
    std::string_view axis;
    std::string_view unit;
    std::size_t place;
  };

  void parse(std::string_view line) {
    ++line_;
    const Fields fields = split(line);
    if (std::ranges::none_of(fields, [](auto field) { return parse_number(field).has_value(); })) {
      if (width_ == 0 && filled(fields) >= columns_.size()) {
        read_header(fields);
        return;
      }
      if (width_ == 0 || filled(fields) == 0 || fields.front().starts_with('#')) {
        return;  // A title, an empty row or a comment.
      }
    }
    if (width_ == 0) {
      width_ = std::max(filled(fields), columns_.size());
    }
    out_.send(read_sample(fields));
  }

  /// Finds the columns by their headings. If none is known, they have their usual order.
  void read_header(const Fields& headings) {
    width_ = filled(headings);
    auto named = columns_;
    std::size_t found = 0;
    for (Column& column : named) {
      const auto heading = std::ranges::find_if(headings, [&](std::string_view text) {
        text.remove_prefix(text.starts_with('#') ? 1 : 0);
        const std::string name = lower(trim(text.substr(0, text.find_first_of("(["))));
        return name.starts_with(column.sensor) && name.ends_with(column.axis);
      });
      if (heading != headings.end()) {
        check_unit(lower(*heading), column);
        column.place = static_cast<std::size_t>(heading - headings.begin());
        found += column.axis.size();
      } else if (found > 0) {
        refuse("the header has no column " + std::string{column.sensor} + " " +
               std::string{column.axis});
      }
    }
    if (found > 0) {
      columns_ = named;
    }
  }

  void check_unit(const std::string& heading, const Column& column) const {
    const std::size_t bracket = heading.find_first_of("([");
    const std::string unit = bracket == std::string::npos ? "" : heading.substr(bracket + 1);
    const bool is_time = column.sensor == "time";
    if (!unit.empty() && (is_time ? !unit.starts_with('s') : unit.starts_with("rad"))) {
      refuse("column " + std::string{column.sensor} + " must be in " + std::string{column.unit});
    }
  }

  Imu read_sample(const Fields& fields) {
    if (fields.size() < width_ || filled(fields) > width_) {
      refuse("expected " + std::to_string(width_) + " columns, but found " +
             std::to_string(filled(fields)));
    }
    const auto value = [&](std::size_t column) {
      const std::size_t place = columns_[column].place;
      const auto number = parse_number(fields[place]);
      if (!number) {
        refuse("column " + std::to_string(place + 1) + " is not a number");
      }
      return *number;
    };
    const Imu imu{value(0), {value(1), value(2), value(3)}, {value(4), value(5), value(6)}};
    if (imu.time < time_) {
      refuse("the time is earlier than that of the row before");
    }
    time_ = imu.time;
    return imu;
  }

  [[noreturn]] void refuse(const std::string& reason) const {
    throw std::runtime_error{"line " + std::to_string(line_) + " of the log: " + reason};
  }

  static std::string lower(std::string_view text) {
    std::string result{text};
    for (char& letter : result) {
      letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    }
    return result;
  }

  takt::Output<Imu> out_;
  std::array<Column, 7> columns_{{{"time", "", "seconds", 0},
                                  {"gyr", "x", "deg/s", 1},
                                  {"gyr", "y", "deg/s", 2},
                                  {"gyr", "z", "deg/s", 3},
                                  {"acc", "x", "g", 4},
                                  {"acc", "y", "g", 5},
                                  {"acc", "z", "g", 6}}};
  std::size_t line_ = 0;
  std::size_t width_ = 0;  ///< Fields per row, once the header or a sample has shown it.
  double time_ = std::numeric_limits<double>::lowest();
};
TAKT_COMPONENT(LogParser, "attitude/log_parser");

}  // namespace attitude
