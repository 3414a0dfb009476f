#include "fields.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <takt/core/detail/text.hpp>

namespace takt::detail {

Parsed<std::size_t> parse_choice(std::string_view text, std::span<const std::string_view> words) {
  const auto found = std::ranges::find(words, folded(text));
  if (found == words.end()) {
    return {{}, quote(text) + " is not a choice", suggest(text, {words.begin(), words.end()})};
  }
  return {static_cast<std::size_t>(found - words.begin())};
}

std::span<const Value> one_or_more(const Value& value) {
  return value.kind == Value::Kind::list ? std::span{value.items} : std::span{&value, 1};
}

Fields::Fields(const Value& map, std::string owner, Diagnostics& diagnostics)
    : map_{map},
      owner_{std::move(owner)},
      diagnostics_{diagnostics},
      complete_{expect_kind(map, Value::Kind::map, owner_, diagnostics)} {}

const Value* Fields::take(std::string_view key) {
  asked_.push_back(key);
  const Entry* entry = find_entry(map_.entries, key);
  return entry != nullptr ? &entry->value : nullptr;
}

void Fields::read(std::string_view key, std::vector<Name>& names) {
  if (const Value* value = take(key)) {
    for (const Value& item : one_or_more(*value)) {
      names.emplace_back(convert<std::string>(item, describe(key), diagnostics_), item.at);
    }
  }
}

std::span<const Entry> Fields::entries(std::string_view key) {
  const Value* value = take(key);
  if (value == nullptr) {
    return {};
  }
  complete_ = expect_kind(*value, Value::Kind::map, describe(key), diagnostics_) && complete_;
  return value->entries;
}

bool Fields::finish() {
  for (const Entry& entry : map_.entries) {
    const std::string& key = *entry.name;
    if (std::ranges::find(asked_, key) == asked_.end()) {
      const bool run_together = key.find(':') != std::string::npos;
      diagnostics_.error(entry.name.at, fmt::format("unknown key {} in {}", quote(key), owner_),
                         run_together ? "put a space after the colon"
                                      : suggest(key, {asked_.begin(), asked_.end()}));
      complete_ = false;
    }
  }
  return complete_;
}

std::string Fields::describe(std::string_view key) const {
  return fmt::format("'{}' of {}", key, owner_);
}

}  // namespace takt::detail
