#pragma once

// The one walk over a Layout. Codecs never look at a ValueKind. They get a view, which says what
// sort of value lies there and how to read and write it, so a new way to store a list or a text
// changes its view and no codec. No value needs to be aligned.

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>

#include <takt/message/detail/layout.hpp>

namespace takt::detail {

/// Longer arrays of bytes are images and the like, which nobody plots element by element.
inline constexpr std::size_t longest_listed_bytes = 256;

struct ValueView {
  explicit ValueView(const Layout& viewed) : layout{viewed} {}

  const Layout& layout;
};

/// Each view that derives from this has load(), and store(), which returns false if the number does
/// not fit. A long double holds every 64-bit integer exactly, on x86-64 and on ARM64.
struct ScalarView : ValueView {
  using ValueView::ValueView;

 protected:
  template <class Scalar>
  static Scalar load_as(const std::byte* value) {
    Scalar scalar{};
    std::memcpy(&scalar, value, sizeof scalar);
    return scalar;
  }

  std::uint64_t load_bits(const std::byte* value) const {
    switch (layout.size) {
      case 1:
        return load_as<std::uint8_t>(value);
      case 2:
        return load_as<std::uint16_t>(value);
      case 4:
        return load_as<std::uint32_t>(value);
      default:
        return load_as<std::uint64_t>(value);
    }
  }
};

struct BooleanView : ScalarView {
  using ScalarView::ScalarView;

  /// The whole byte, which in a damaged message is neither 0 nor 1.
  std::uint8_t load(const std::byte* value) const { return load_as<std::uint8_t>(value); }
  bool store(long double number, std::byte* value) const;
};

struct SignedView : ScalarView {
  using ScalarView::ScalarView;

  std::int64_t load(const std::byte* value) const {
    const std::size_t unused_bits = 64 - 8 * layout.size;
    return static_cast<std::int64_t>(load_bits(value) << unused_bits) >> unused_bits;
  }
  bool store(long double number, std::byte* value) const;
};

struct UnsignedView : ScalarView {
  using ScalarView::ScalarView;

  std::uint64_t load(const std::byte* value) const { return load_bits(value); }
  bool store(long double number, std::byte* value) const;
};

struct FloatingView : ScalarView {
  using ScalarView::ScalarView;

  bool is_float() const { return layout.size == sizeof(float); }
  bool is_long_double() const { return layout.size > sizeof(double); }

  double load(const std::byte* value) const {
    if (is_long_double()) {
      return static_cast<double>(load_as<long double>(value));
    }
    return is_float() ? load_as<float>(value) : load_as<double>(value);
  }
  bool store(long double number, std::byte* value) const;
};

/// Copies `bytes` to a value of `size` bytes and fills the rest with zeros. False if they are more.
inline bool store_padded(std::string_view bytes, std::byte* value, std::size_t size) {
  if (bytes.size() > size) {
    return false;
  }
  bytes.copy(reinterpret_cast<char*>(value), size);
  std::memset(value + bytes.size(), 0, size - bytes.size());
  return true;
}

/// A character, or an array of them.
struct TextView : ValueView {
  using ValueView::ValueView;

  std::size_t capacity() const { return layout.size; }

  /// Without the zeros at its end.
  std::string_view load(const std::byte* value) const {
    const std::string_view all{reinterpret_cast<const char*>(value), layout.size};
    return all.substr(0, all.find_last_not_of('\0') + 1);
  }
  bool store(std::string_view text, std::byte* value) const {
    return store_padded(text, value, layout.size);
  }
};

/// Elements of one layout that lie side by side within the message.
struct ListView : ValueView {
  using ValueView::ValueView;

  const Layout& element() const { return layout.parts.front(); }
  std::size_t capacity() const { return layout.size / element().size; }

  /// The bytes of the elements that the list has.
  std::span<const std::byte> elements(const std::byte* value) const { return {value, layout.size}; }
  /// The bytes of all the elements that it has room for.
  std::span<std::byte> storage(std::byte* value) const { return {value, layout.size}; }
  /// False if the list cannot have that many elements.
  bool resize(std::byte* /*value*/, std::size_t count) const {
    return count * element().size == layout.size;
  }

  template <class Visit>
  void for_each(const std::byte* value, Visit visit) const {
    const std::span<const std::byte> all = elements(value);
    const std::size_t stride = element().size;
    for (std::size_t offset = 0; offset < all.size(); offset += stride) {
      visit(all.data() + offset);
    }
  }
};

/// A list of more than `longest_listed_bytes` bytes, which a codec may take in one piece.
struct BytesView : ListView {
  using ListView::ListView;

  std::string_view load(const std::byte* value) const {
    const std::span<const std::byte> all = elements(value);
    return {reinterpret_cast<const char*>(all.data()), all.size()};
  }
  bool store(std::string_view bytes, std::byte* value) const {
    return store_padded(bytes, value, layout.size);
  }
};

struct StructView : ValueView {
  using ValueView::ValueView;

  /// Each has its `name`, and its `offset` from the struct's start.
  std::span<const Layout> fields() const { return layout.parts; }

  /// Whether it only stands around one value, for a codec in which that value needs a field.
  bool is_wrapper() const { return layout.type_name.empty() && layout.parts.size() == 1; }
};

/// A value that means nothing outside its process. Nothing more is known of it unless the view is
/// one of those below.
struct UnportableView : ValueView {
  using ValueView::ValueView;
};

struct HeapTextView : UnportableView {
  using UnportableView::UnportableView;

  std::string_view load(const std::byte* value) const {
    return *reinterpret_cast<const std::string*>(value);
  }
};

/// A standard container, a std::optional or a smart pointer.
struct HolderView : UnportableView {
  using UnportableView::UnportableView;

  bool holds_at_most_one() const { return layout.kind == ValueKind::optional; }
  Layout element() const { return layout.contents.element(); }

  template <class Visit>
  void for_each(const std::byte* value, Visit visit) const {
    const ElementVisitor call = [](void* context, const void* held) {
      (*static_cast<Visit*>(context))(static_cast<const std::byte*>(held));
    };
    layout.contents.for_each(value, call, &visit);
  }
};

/// Calls `visitor(view, arguments...)` with the view that suits `layout`. The visitor goes deeper
/// by calling this for a struct's fields and a list's element. A view for which it has no overload
/// goes to the overload for the view's base.
template <class Visitor, class... Arguments>
auto walk(const Layout& layout, Visitor&& visitor, Arguments&&... arguments)
    -> decltype(visitor(UnportableView{layout}, arguments...)) {
  switch (layout.kind) {
    case ValueKind::boolean:
      return visitor(BooleanView{layout}, arguments...);
    case ValueKind::character:
      return visitor(TextView{layout}, arguments...);
    case ValueKind::signed_integer:
      return visitor(SignedView{layout}, arguments...);
    case ValueKind::unsigned_integer:
      return visitor(UnsignedView{layout}, arguments...);
    case ValueKind::floating:
      return visitor(FloatingView{layout}, arguments...);
    case ValueKind::structure:
      return visitor(StructView{layout}, arguments...);
    case ValueKind::array: {
      const Layout& element = layout.parts.front();
      if (element.kind == ValueKind::character) {
        return visitor(TextView{layout}, arguments...);
      }
      if (element.kind == ValueKind::unsigned_integer && element.size == 1 &&
          layout.size > longest_listed_bytes) {
        return visitor(BytesView{layout}, arguments...);
      }
      return visitor(ListView{layout}, arguments...);
    }
    // A layout that was read from a description cannot reach what a value holds elsewhere.
    case ValueKind::string:
      if (layout.contents.for_each != nullptr) {
        return visitor(HeapTextView{layout}, arguments...);
      }
      break;
    case ValueKind::sequence:
    case ValueKind::optional:
      if (layout.contents.for_each != nullptr) {
        return visitor(HolderView{layout}, arguments...);
      }
      break;
    case ValueKind::opaque:
      break;
  }
  return visitor(UnportableView{layout}, arguments...);
}

template <class View>
concept AnyScalarView = std::derived_from<View, ScalarView>;

/// Whether walk() gives `layout` that view, or one that derives from it.
template <class View>
bool has_view(const Layout& layout) {
  return walk(layout, []<class Given>(Given) { return std::derived_from<Given, View>; });
}

}  // namespace takt::detail
