#pragma once

// Turns a C++ type into its Layout.

#include <array>
#include <chrono>
#include <cstddef>
#include <initializer_list>
#include <new>
#include <string>
#include <tuple>
#include <type_traits>
#include <typeinfo>
#include <utility>

#include <takt/message/detail/layout.hpp>
#include <takt/message/detail/macros.hpp>

/// Makes the global namespace an associated one of every MessageTag, so that TAKT_MESSAGE is found
/// there as well as in its type's namespace.
struct TaktGlobalScope;

namespace takt::detail {

template <class T, class = ::TaktGlobalScope>
struct MessageTag {};

template <class T>
concept DeclaredMessage = requires { takt_message_layout(MessageTag<T>{}); };

struct FieldDeclaration {
  const char* name;
  std::size_t offset;
  Layout (*layout)();
};

Layout struct_layout(const char* name, std::size_t size,
                     std::initializer_list<FieldDeclaration> fields,
                     void (*construct)(void*) = nullptr);
Layout array_layout(std::size_t size, Layout element);
/// `count`, marked as counting units of `numerator / denominator` seconds.
Layout duration_layout(Layout count, std::intmax_t numerator, std::intmax_t denominator);

template <class T>
inline constexpr bool is_std_array = false;
template <class T, std::size_t Count>
inline constexpr bool is_std_array<std::array<T, Count>> = true;

template <class T>
inline constexpr bool is_std_pair = false;
template <class First, class Second>
inline constexpr bool is_std_pair<std::pair<First, Second>> = true;

template <class T>
concept DurationLike =
    std::is_same_v<T, std::chrono::duration<typename T::rep, typename T::period>>;

template <class T>
concept TimeLike =
    std::is_base_of_v<std::chrono::time_point<typename T::clock, typename T::duration>, T> &&
    sizeof(T) == sizeof(typename T::duration);

template <class T>
concept ContainerLike = requires(const T& container) {
  typename T::allocator_type;
  typename T::value_type;
  container.begin() != container.end();
};

template <class T>
concept OptionalLike = std::is_class_v<T> && requires(const T& holder) {
  static_cast<bool>(holder);
  sizeof(*holder);
};

template <class T>
constexpr ValueKind scalar_kind() {
  if constexpr (std::is_same_v<T, bool>) {
    return ValueKind::boolean;
  } else if constexpr (std::is_same_v<T, char>) {
    return ValueKind::character;
  } else if constexpr (std::is_floating_point_v<T>) {
    return ValueKind::floating;
  } else {
    return std::is_signed_v<T> ? ValueKind::signed_integer : ValueKind::unsigned_integer;
  }
}

template <class T>
TAKT_DETAIL_PER_LIBRARY void construct_default(void* place) {
  ::new (place) T();
}

template <class T>
TAKT_DETAIL_PER_LIBRARY auto default_constructor() -> void (*)(void*) {
  if constexpr (std::is_trivially_copyable_v<T> && std::is_default_constructible_v<T>) {
    return &construct_default<T>;
  } else {
    return nullptr;
  }
}

template <class T>
TAKT_DETAIL_PER_LIBRARY void visit_contents(const void* owner, ElementVisitor visit,
                                            void* context) {
  const T& holder = *static_cast<const T*>(owner);
  if constexpr (ContainerLike<T>) {
    for (const auto& element : holder) {
      visit(context, static_cast<const void*>(__builtin_addressof(element)));
    }
  } else if (holder) {
    const auto& element = *holder;
    visit(context, static_cast<const void*>(__builtin_addressof(element)));
  }
}

template <class Qualified>
TAKT_DETAIL_PER_LIBRARY Layout layout_of() {
  using T = std::remove_cv_t<Qualified>;
  if constexpr (DeclaredMessage<T>) {
    return takt_message_layout(MessageTag<T>{});
  } else if constexpr (std::is_enum_v<T>) {
    return layout_of<std::underlying_type_t<T>>();
  } else if constexpr (std::is_floating_point_v<T> || (std::is_integral_v<T> && sizeof(T) <= 8)) {
    return {.kind = scalar_kind<T>(), .size = sizeof(T)};
  } else if constexpr (std::is_bounded_array_v<T>) {
    return array_layout(sizeof(T), layout_of<std::remove_extent_t<T>>());
  } else if constexpr (is_std_array<T>) {
    using Element = typename T::value_type;
    return array_layout(sizeof(Element) * std::tuple_size_v<T>, layout_of<Element>());
  } else if constexpr (is_std_pair<T>) {
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Winvalid-offsetof"
    return struct_layout("pair", sizeof(T),
                         {{"first", offsetof(T, first), &layout_of<typename T::first_type>},
                          {"second", offsetof(T, second), &layout_of<typename T::second_type>}});
#pragma GCC diagnostic pop
  } else if constexpr (DurationLike<T>) {
    return duration_layout(layout_of<typename T::rep>(), T::period::num, T::period::den);
  } else if constexpr (TimeLike<T>) {
    return layout_of<typename T::duration>();
  } else if constexpr (std::is_same_v<T, std::string>) {
    return {ValueKind::string, sizeof(T), {}, {}, {&layout_of<char>, &visit_contents<T>}};
  } else if constexpr (ContainerLike<T>) {
    const Contents contents{&layout_of<typename T::value_type>, &visit_contents<T>};
    return {ValueKind::sequence, sizeof(T), typeid(T).name(), {}, contents};
  } else if constexpr (OptionalLike<T>) {
    using Element = std::remove_reference_t<decltype(*std::declval<const T&>())>;
    const Contents contents{&layout_of<Element>, &visit_contents<T>};
    return {ValueKind::optional, sizeof(T), typeid(T).name(), {}, contents};
  } else {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): a pointer field's own size is meant.
    return {ValueKind::opaque, sizeof(T), typeid(T).name()};
  }
}

}  // namespace takt::detail
