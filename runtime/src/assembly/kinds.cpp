#include "assembly/kinds.hpp"

#include <cxxabi.h>
#include <dlfcn.h>

#include <cstdlib>
#include <map>
#include <mutex>
#include <stdexcept>
#include <utility>

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>
#include <takt/topology/detail/plan.hpp>

#include "assembly/library_loading.hpp"
#include "built_in/built_in.hpp"

namespace takt {
namespace detail {
namespace {

struct Registered {
  std::mutex mutex;
  std::map<std::string, Kind> kinds{{std::string{read_lines_kind}, {&built_in::make_read_lines}},
                                    {std::string{write_lines_kind}, {&built_in::make_write_lines}},
                                    {std::string{relay_kind}, {&built_in::make_relay}},
                                    {std::string{ticker_kind}, {&built_in::make_ticker}}};
  std::map<std::string, const std::type_info*> classes;  ///< By kind.
  std::map<std::string, AnyRetry> strategies{
      {"notify", AnyRetry::of(retry::Notify{})}, {"none", AnyRetry::of(retry::None{})},
      {"spin", AnyRetry::of(retry::Spin{})},     {"yield", AnyRetry::of(retry::Yield{})},
      {"sleep", AnyRetry::of(retry::Sleep{})},   {"backoff", AnyRetry::of(retry::Backoff{})}};
};

/// Never destroyed: its entries' code is in libraries that may be finalised first.
Registered& registered() {
  static auto* const all = new Registered;
  return *all;
}

template <class Item>
std::optional<Item> look_up(const std::map<std::string, Item>& items, const std::string& name) {
  const std::scoped_lock lock{registered().mutex};
  const auto found = items.find(name);
  return found != items.end() ? std::optional{found->second} : std::nullopt;
}

template <class Item>
std::vector<std::string> keys_of(const std::map<std::string, Item>& items) {
  const std::scoped_lock lock{registered().mutex};
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const auto& [name, item] : items) {
    names.push_back(name);
  }
  return names;
}

}  // namespace

std::optional<Kind> find_kind(const std::string& name) {
  return look_up(registered().kinds, name);
}

std::vector<std::string> kind_names() {
  return keys_of(registered().kinds);
}

std::optional<AnyRetry> find_retry(const std::string& name) {
  return look_up(registered().strategies, name);
}

std::vector<std::string> retry_names() {
  return keys_of(registered().strategies);
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): try_emplace moves from it.
bool register_retry(std::string name, AnyRetry strategy) {
  const std::scoped_lock lock{registered().mutex};
  return registered().strategies.try_emplace(std::move(name), std::move(strategy)).second;
}

void register_class(const std::string& kind, const std::type_info& type, ClassFactory factory) {
  {
    const std::scoped_lock lock{registered().mutex};
    // A program and a library that it links may both have seen one TAKT_COMPONENT.
    if (std::exchange(registered().classes[kind], &type) == &type) {
      registered().kinds[kind].factory = factory;
      return;
    }
  }
  register_kind(kind, factory);
}

void require_own_class(const std::type_info& type, ClassFactory factory) {
  Dl_info home{};
  Dl_info used{};
  if (dladdr(reinterpret_cast<void*>(factory), &home) == 0 || dladdr(&type, &used) == 0 ||
      used.dli_fbase == home.dli_fbase) {
    return;
  }
  void* const library = dlopen(home.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  if (library == nullptr) {
    return;
  }
  // What a program links is one C++ program, in which one name is one class.
  const bool is_apart = is_loaded_for_a_system(library);
  // A search from a handle begins in that library, whatever the program exports.
  const void* const own = dlsym(library, (std::string{"_ZTI"} + type.name()).c_str());
  dlclose(library);
  if (Dl_info found{}; is_apart && dladdr(own, &found) != 0 && found.dli_fbase == home.dli_fbase) {
    const std::unique_ptr<char, decltype(&std::free)> name{
        abi::__cxa_demangle(type.name(), nullptr, nullptr, nullptr), &std::free};
    throw std::runtime_error{fmt::format(
        "{} exports a class {} too, whose code would run in place of its own; put each in a "
        "namespace of its own, or build the library with -fvisibility=hidden",
        used.dli_fname, quote(name ? name.get() : type.name()))};
  }
}

}  // namespace detail

void register_kind(std::string kind, ComponentFactory factory) {
  const std::scoped_lock lock{detail::registered().mutex};
  detail::Kind& entry = detail::registered().kinds[std::move(kind)];
  const auto* const before = entry.factory.target<detail::ClassFactory>();
  const auto* const now = factory.target<detail::ClassFactory>();
  entry.ambiguous = now != nullptr && (entry.ambiguous || (before != nullptr && *before != *now));
  entry.factory = std::move(factory);
}

}  // namespace takt
