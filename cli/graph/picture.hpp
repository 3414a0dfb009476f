#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <takt/topology/detail/plan.hpp>

// What a system's picture shows, whatever its format. Texts are the user's, not yet escaped.

namespace takt::cli {

/// A heading, and smaller lines below it.
using Caption = std::vector<std::string>;

struct Box {
  enum class Kind { component, external, junction };

  Kind kind = Kind::component;
  Caption caption;
};

/// A node, a process or a thread.
struct Frame {
  enum class Kind { node, process, thread };

  Kind kind = Kind::node;
  Caption caption;
  std::vector<std::size_t> frames;
  std::vector<std::size_t> boxes;
};

struct Arrow {
  std::size_t from = 0;
  std::size_t to = 0;
  Caption caption;
  bool state = false;
  bool two_way = false;
};

struct Picture {
  std::vector<Box> boxes;
  std::vector<Frame> frames;  ///< The first is the whole picture, and is not drawn.
  std::vector<Arrow> arrows;
};

/// A channel with one producer and one consumer is an arrow. Any other gets a junction.
Picture draw(const detail::Plan& plan);

std::string to_dot(const Picture& picture);
std::string to_mermaid(const Picture& picture);
/// Runs Graphviz's `dot`, and throws if that is missing or fails.
std::string to_svg(const Picture& picture);

}  // namespace takt::cli
