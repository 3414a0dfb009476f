#include "tree.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <string>

#include <takt/config/detail/convert.hpp>
#include <takt/core/detail/text.hpp>

#include "limits.hpp"

namespace takt::detail {

void TreeBuilder::add(Value leaf, std::size_t anchor) {
  const std::size_t bytes = leaf.text.size();
  Weighed node{.value = std::move(leaf), .bytes = bytes};
  charge(node, node.value.at);
  attach(std::move(node), anchor);
}

void TreeBuilder::add_alias(const Position& at, std::size_t anchor) {
  const auto found = anchored_.find(anchor);
  if (found != anchored_.end()) {
    charge(found->second, at);
    attach(found->second, 0);
    return;
  }
  diagnostics_.error(at, "this alias is inside its own anchor, so it would loop for ever");
  throw Refused{};
}

void TreeBuilder::open(Value::Kind kind, const Position& at, std::size_t anchor) {
  Weighed node{.height = 1};
  node.value.kind = kind;
  node.value.at = at;
  charge(node, at);
  open_.push_back({std::move(node), anchor, {}});
}

void TreeBuilder::close() {
  Open closed = std::move(open_.back());
  open_.pop_back();
  finish_map(closed.node.value);
  attach(std::move(closed.node), closed.anchor);
}

bool TreeBuilder::expects_key() const {
  return !open_.empty() && open_.back().node.value.kind == Value::Kind::map && !open_.back().key;
}

void TreeBuilder::charge(const Weighed& node, const Position& at) {
  values_ += node.values;
  bytes_ += node.bytes;
  if (open_.size() + node.height > deepest_nesting) {
    diagnostics_.error(at, fmt::format("nesting deeper than {} levels", deepest_nesting));
    throw Refused{};
  }
  if (values_ > most_values || bytes_ > most_expanded_text) {
    diagnostics_.error(
        at, fmt::format("with its aliases written out, the file has more than {} values or {} MiB",
                        most_values, most_expanded_text >> 20));
    throw Refused{};
  }
}

void TreeBuilder::attach(Weighed node, std::size_t anchor) {
  if (anchor != 0) {
    charge(node, node.value.at);
    anchored_[anchor] = node;
  }
  if (open_.empty()) {
    root_ = std::move(node);
    return;
  }
  Open& parent = open_.back();
  parent.node.values += node.values;
  parent.node.bytes += node.bytes;
  parent.node.height = std::max(parent.node.height, node.height + 1);
  Value& value = node.value;
  if (parent.node.value.kind == Value::Kind::list) {
    parent.node.value.items.push_back(std::move(value));
  } else if (!parent.key) {
    parent.key = Name{convert<std::string>(value, "a key", diagnostics_), value.at};
  } else {
    if (value.kind == Value::Kind::null) {
      value.at = parent.key->at;  // The parser points at whatever comes next.
    }
    if (parent.key->has_value()) {
      parent.node.value.entries.push_back({std::move(*parent.key), std::move(value)});
    }
    parent.key.reset();
  }
}

void TreeBuilder::finish_map(Value& map) {
  std::unordered_map<std::string, Position> seen;
  std::vector<Entry> kept;
  kept.reserve(map.entries.size());
  Value merged;
  for (Entry& entry : map.entries) {
    const auto [first, fresh] = seen.try_emplace(*entry.name, entry.name.at);
    if (!fresh) {
      diagnostics_
          .error(entry.name.at,
                 fmt::format("duplicate key {}: it is written twice", quote(*entry.name)),
                 *entry.name == "<<" ? "write <<: [*first, *second]" : "remove or rename one")
          .note(first->second, "first written here");
    } else if (*entry.name == "<<") {
      merged = std::move(entry.value);
    } else {
      kept.push_back(std::move(entry));
    }
  }
  // A map's own keys win over merged ones, and an earlier merged map over a later one.
  const bool several = merged.kind == Value::Kind::list;
  for (Value& other : several ? std::span{merged.items} : std::span{&merged, 1}) {
    expect_kind(other, Value::Kind::map, "what '<<' merges", diagnostics_);
    for (Entry& entry : other.entries) {
      if (seen.try_emplace(*entry.name).second) {
        kept.push_back(std::move(entry));
      }
    }
  }
  map.entries = std::move(kept);
}

}  // namespace takt::detail
