#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include <takt/config/detail/position.hpp>
#include <takt/config/error.hpp>

namespace takt::detail {

enum class Severity : std::uint8_t { error, warning };

/// A second place that a diagnostic is about.
struct Note {
  Position at;
  std::string message;
};

/// Where, what, and what to do. Texts are kept as given, and escaped when they are printed.
struct Diagnostic {
  Severity severity = Severity::error;
  Position at;
  std::string message;
  std::string fix;
  std::vector<Note> notes;

  /// Adds a note, unless its place is unknown.
  Diagnostic& note(const Position& where, std::string text);
};

/// The mistakes found so far. Each stage adds its own and carries on, so one pass finds them all.
class Diagnostics {
 public:
  /// The result is valid until the next diagnostic is added. A repeat, such as one mistake
  /// reached through two aliases, is kept once.
  Diagnostic& error(const Position& at, std::string message, std::string fix = {});
  Diagnostic& warning(const Position& at, std::string message, std::string fix = {});

  /// Grows with every call of `error`, repeats included: compare it before and after a step.
  std::size_t error_count() const { return errors_; }
  bool has_errors() const { return errors_ > 0; }
  bool empty() const { return all_.empty(); }

  /// In the order of the file.
  std::vector<Diagnostic> sorted() const;

  /// Each as `FILE:LINE:COLUMN: error: ...` with its source line, safe to print on a terminal.
  std::string to_string() const;

  /// Throws ConfigError if there is an error.
  void throw_if_errors() const;

 private:
  Diagnostic& add(Diagnostic diagnostic);

  std::vector<Diagnostic> all_;
  std::unordered_map<std::string, std::size_t> seen_;
  std::size_t errors_ = 0;
};

/// The column of a position, in characters from 1; zero if it has no line.
std::size_t column_of(const Position& position);

}  // namespace takt::detail
