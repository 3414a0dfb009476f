#include <algorithm>
#include <array>
#include <cctype>
#include <iostream>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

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
    if (skipped_ > most_warnings) {
      std::cerr << "warning: " + std::to_string(skipped_) +
                       " rows of the log were skipped in all\n";
    }
    if (!has_samples()) {
      throw std::runtime_error{
          "the log has no row of time, gyroscope and accelerometer, up to "
          "its end at line " +
          std::to_string(line_)};
    }
  }

 private:
  static constexpr std::size_t most_warnings = 10;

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
      if (!has_samples() && fields.size() >= width_) {
        for (const Column& column : columns_) {
          check_unit(lower(fields[column.place]), column);
        }
        skip("it holds units, and no numbers");
        return;
      }
    }
    if (width_ == 0) {
      width_ = std::max(filled(fields), columns_.size());
    }
    if (const std::optional<Imu> sample = read_sample(fields)) {
      out_.send(*sample);
    }
  }

  /// Finds the columns by their headings. If no sensor is named, they have their usual order.
  void read_header(const Fields& headings) {
    width_ = filled(headings);
    std::vector<std::string> names;
    for (std::string_view text : headings) {
      text.remove_prefix(text.starts_with('#') ? 1 : 0);
      names.push_back(lower(trim(text.substr(0, text.find_first_of("([")))));
    }
    const auto place_of = [&](const Column& column) {
      const auto name = std::ranges::find_if(names, [&](const std::string& text) {
        return text.starts_with(column.sensor) && text.ends_with(column.axis);
      });
      if (name == names.end() && column.sensor == "time") {
        return static_cast<std::size_t>(std::ranges::find_if(headings, names_time) -
                                        headings.begin());
      }
      return static_cast<std::size_t>(name - names.begin());
    };
    const bool named = std::any_of(columns_.begin() + 1, columns_.end(), [&](const Column& column) {
      return place_of(column) < names.size();
    });
    for (Column& column : columns_) {
      if (named || column.sensor == "time") {
        column.place = place_of(column);
      }
      if (column.sensor == "time" && (named ? column.place == names.size() : column.place != 0)) {
        refuse("the header has no column of times; name one 'Time (s)'" +
               std::string{named ? "" : ", and put it first"});
      }
      if (column.place == names.size()) {
        refuse("the header has no column " + std::string{column.sensor} + " " +
               std::string{column.axis});
      }
      check_unit(unit_in(lower(headings[column.place])), column);
    }
  }

  /// Whether a heading that does not start with "time" stands for it all the same.
  static bool names_time(std::string_view heading) {
    const std::string text = lower(trim(heading.substr(heading.starts_with('#') ? 1 : 0)));
    const std::string word = text.substr(0, text.find_first_of(" _(["));
    return text.find("time") != std::string::npos || word == "t" || word == "stamp" ||
           word == "seconds" || text.ends_with("(s)") || text.ends_with("[s]");
  }

  /// What a heading has in brackets, or a fraction of a second that ends it, as in `time_ms`.
  static std::string unit_in(const std::string& heading) {
    if (const std::size_t bracket = heading.find_first_of("(["); bracket != std::string::npos) {
      return heading.substr(bracket);
    }
    const std::string last = heading.substr(heading.find_last_of(" _") + 1);
    return last == "ms" || last == "us" || last == "ns" ? last : "";
  }

  void check_unit(std::string_view unit, const Column& column) const {
    unit.remove_prefix(std::min(unit.find_first_not_of("([ "), unit.size()));
    const bool is_time = column.sensor == "time";
    if (!unit.empty() && (is_time ? !unit.starts_with('s') || unit.starts_with("sample")
                                  : unit.starts_with("rad"))) {
      refuse("column " + std::string{column.sensor} + " must be in " + std::string{column.unit});
    }
  }

  std::optional<Imu> read_sample(const Fields& fields) {
    if (fields.size() < width_ || filled(fields) > width_) {
      refuse("expected " + std::to_string(width_) + " columns, but found " +
             std::to_string(filled(fields)));
    }
    std::array<double, 7> values{};
    for (std::size_t column = 0; column < values.size(); ++column) {
      const std::size_t place = columns_[column].place;
      const std::optional<double> number = parse_number(fields[place]);
      if (!number) {
        skip("column " + std::to_string(place + 1) + " is not a number");
        return std::nullopt;
      }
      values[column] = *number;
    }
    if (values[0] < time_) {
      refuse("the time is earlier than that of the row before");
    }
    time_ = values[0];
    return Imu{time_, {values[1], values[2], values[3]}, {values[4], values[5], values[6]}};
  }

  bool has_samples() const { return time_ > std::numeric_limits<double>::lowest(); }

  void skip(const std::string& reason) {
    if (++skipped_ <= most_warnings) {
      std::cerr << "warning: line " + std::to_string(line_) + " of the log: " + reason +
                       "; the row is skipped\n";
    }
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
  std::size_t skipped_ = 0;
  std::size_t width_ = 0;  ///< Fields per row, once the header or a sample has shown it.
  double time_ = std::numeric_limits<double>::lowest();
};
TAKT_COMPONENT(LogParser, "attitude/log_parser");

}  // namespace attitude
