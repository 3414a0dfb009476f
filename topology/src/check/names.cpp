#include "check/names.hpp"

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail {
namespace {

constexpr std::size_t longest_name = 200;
constexpr std::size_t most_comparisons = 200'000;

}  // namespace

bool check_name(const Name& name, const char* noun, Dots dots, Diagnostics& diagnostics) {
  if (!name || name->empty()) {
    if (!name.faulty()) {
      diagnostics.error(name.at, fmt::format("this {} has no name", noun));
    }
    return false;
  }
  const auto refuse = [&](const std::string& reason, const char* fix) {
    diagnostics.error(name.at, fmt::format("the {} name {} {}", noun, quote(*name), reason), fix);
  };
  if (name->size() > longest_name) {
    refuse(fmt::format("is longer than {} bytes", longest_name), "");
    return false;
  }
  if (terminal_safe(*name) != *name) {
    refuse("has a control character or an invisible one", "type it again");
  } else if (dots == Dots::refused && name->find('.') != std::string::npos) {
    refuse("has a dot", "a dot separates a component from its port: use an underscore");
  }
  return true;
}

bool NameIndex::add(const Name& name, std::size_t index) {
  if (!check_name(name, noun_, dots_, *diagnostics_)) {
    return false;
  }
  const auto [first, fresh] = known_.try_emplace(*name, Known{index, name.at});
  if (fresh) {
    in_order_.push_back(*name);
  } else {
    diagnostics_
        ->error(name.at, fmt::format("the {} name {} is used twice", noun_, quote(*name)),
                "rename one")
        .note(first->second.at, "first used here");
  }
  return fresh;
}

std::size_t NameIndex::find(const std::string& name) const {
  const auto found = known_.find(name);
  return found == known_.end() ? no_index : found->second.index;
}

std::size_t NameIndex::resolve(const Name& name) const {
  const std::size_t index = name ? find(*name) : no_index;
  if (name && index == no_index) {
    diagnostics_->error(
        name.at, fmt::format("there is no {} {}", noun_, quote(*name)),
        in_order_.empty() ? fmt::format("declare it under '{}s'", noun_) : suggest(*name));
  }
  return index;
}

std::string NameIndex::suggest(const std::string& name) const {
  return may_search() ? detail::suggest(name, in_order_) : "";
}

bool NameIndex::has_near(const std::string& name) const {
  return may_search() && nearest_name(name, in_order_).has_value();
}

bool NameIndex::may_search() const {
  return searches_++ * in_order_.size() < most_comparisons;
}

}  // namespace takt::detail
