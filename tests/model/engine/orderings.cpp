#include "model/engine/orderings.hpp"

#include <cstdio>
#include <cstdlib>
#include <map>
#include <optional>
#include <set>
#include <sstream>
#include <string>
#include <string_view>

namespace takt::model {
namespace {

struct Weakening {
  std::string file;
  unsigned line = 0;
  std::memory_order order = std::memory_order_relaxed;
};

std::optional<Weakening> requested_weakening() {
  const char* text = std::getenv("TAKT_WEAKEN");
  if (text == nullptr) {
    return std::nullopt;
  }
  const std::map<std::string, std::memory_order> orders{{"relaxed", std::memory_order_relaxed},
                                                        {"acquire", std::memory_order_acquire},
                                                        {"release", std::memory_order_release},
                                                        {"acq_rel", std::memory_order_acq_rel}};
  Weakening weakening;
  std::string order;
  std::istringstream fields{text};
  std::getline(fields, weakening.file, ':');
  fields >> weakening.line;
  fields.ignore() >> order;
  if (!orders.contains(order)) {
    std::fprintf(stderr, "TAKT_WEAKEN must be FILE:LINE:ORDER, not '%s'\n", text);
    std::exit(2);
  }
  weakening.order = orders.at(order);
  return weakening;
}

/// The path below takt/core/, or nothing for a file outside core.
std::string_view core_file(Where where) {
  constexpr std::string_view folder = "include/takt/core/";
  const std::string_view path = where.file_name();
  const std::size_t start = path.rfind(folder);
  return start == std::string_view::npos ? "" : path.substr(start + folder.size());
}

std::set<std::pair<const char*, unsigned>> listed;

void list(Where where) {
  if (listed.emplace(where.file_name(), where.line()).second && !core_file(where).empty()) {
    std::printf("ordering %s:%u\n", std::string{core_file(where)}.c_str(), where.line());
  }
}

}  // namespace

std::memory_order effective(std::memory_order written, Where where) {
  static const bool listing = std::getenv("TAKT_LIST_ORDERINGS") != nullptr;
  static const std::optional<Weakening> weakening = requested_weakening();
  if (written == std::memory_order_relaxed) {
    return written;
  }
  if (listing) {
    list(where);
  }
  if (weakening && where.line() == weakening->line && core_file(where) == weakening->file) {
    return weakening->order;
  }
  return written;
}

void forget_listed_orderings() {
  listed.clear();
}

}  // namespace takt::model
