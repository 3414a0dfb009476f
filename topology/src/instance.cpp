#include <takt/topology/instance.hpp>

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <unordered_map>

namespace takt {
namespace {

/// Names lie in pages that never move, so that they can be read while more are added.
struct InstanceTable {
  static constexpr std::uint32_t page_size = 1024;

  std::mutex adding;
  std::unordered_map<std::string_view, InstanceId> ids{{"", InstanceId::none}};
  std::array<std::unique_ptr<std::array<std::string, page_size>>, page_size> pages;
  std::atomic<std::uint32_t> size = 1;
};

InstanceTable& instance_table() {
  // Never destroyed: threads may still read it while the program exits.
  static auto* const table = new InstanceTable;
  return *table;
}

}  // namespace

InstanceId instance_id(std::string_view name) {
  InstanceTable& table = instance_table();
  const std::scoped_lock lock{table.adding};
  if (const auto known = table.ids.find(name); known != table.ids.end()) {
    return known->second;
  }
  const std::uint32_t index = table.size.load(std::memory_order_relaxed);
  if (index / InstanceTable::page_size == table.pages.size()) {
    throw std::length_error{"too many instance names"};
  }
  auto& page = table.pages[index / InstanceTable::page_size];
  if (!page) {
    page = std::make_unique<std::array<std::string, InstanceTable::page_size>>();
  }
  table.ids.emplace((*page)[index % InstanceTable::page_size] = name, InstanceId{index});
  // Release: publishes the name to the acquire load in instance_name().
  table.size.store(index + 1, std::memory_order_release);
  return InstanceId{index};
}

std::string_view instance_name(InstanceId instance) {
  const InstanceTable& table = instance_table();
  const auto index = static_cast<std::uint32_t>(instance);
  if (index == 0 || index >= table.size.load(std::memory_order_acquire)) {
    return {};
  }
  return (*table.pages[index / InstanceTable::page_size])[index % InstanceTable::page_size];
}

}  // namespace takt
