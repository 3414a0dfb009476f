#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <system_error>

#include "picture.hpp"

namespace takt::cli {
namespace {

using NamelessFile = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

NamelessFile nameless_file(const std::string& contents) {
  NamelessFile file{std::tmpfile(), std::fclose};
  if (!file || std::fwrite(contents.data(), 1, contents.size(), file.get()) != contents.size() ||
      std::fseek(file.get(), 0, SEEK_SET) != 0) {
    throw std::system_error{errno, std::generic_category(), "cannot write a temporary file"};
  }
  return file;
}

void run_graphviz(int input, int output) {
  std::string program = "dot";
  std::string format = "-Tsvg";
  std::array<char*, 3> words{program.data(), format.data(), nullptr};
  posix_spawn_file_actions_t streams;
  ::posix_spawn_file_actions_init(&streams);
  ::posix_spawn_file_actions_adddup2(&streams, input, STDIN_FILENO);
  ::posix_spawn_file_actions_adddup2(&streams, output, STDOUT_FILENO);
  pid_t child = 0;
  const int error = ::posix_spawnp(&child, words[0], &streams, nullptr, words.data(), environ);
  ::posix_spawn_file_actions_destroy(&streams);
  if (error != 0) {
    throw std::system_error{error, std::generic_category(),
                            "SVG needs Graphviz (apt install graphviz): cannot run 'dot'"};
  }
  int status = 0;
  if (::waitpid(child, &status, 0) != child || status != 0) {
    throw std::runtime_error{"Graphviz's 'dot' failed"};
  }
}

}  // namespace

std::string to_svg(const Picture& picture) {
  const NamelessFile dot = nameless_file(to_dot(picture));
  const NamelessFile drawn = nameless_file("");
  run_graphviz(::fileno(dot.get()), ::fileno(drawn.get()));
  std::string svg;
  std::array<char, 1 << 14> block{};
  ssize_t count = 0;
  while ((count = ::pread(::fileno(drawn.get()), block.data(), block.size(),
                          static_cast<off_t>(svg.size()))) > 0) {
    svg.append(block.data(), static_cast<std::size_t>(count));
  }
  if (count < 0) {
    throw std::system_error{errno, std::generic_category(), "cannot read a temporary file"};
  }
  return svg;
}

}  // namespace takt::cli
