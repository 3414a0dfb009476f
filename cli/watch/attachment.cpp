#include "attachment.hpp"

#include <unistd.h>

#include <csignal>
#include <thread>

#include <fmt/format.h>

#include <takt/config/detail/text.hpp>
#include <takt/runtime/system.hpp>

#include "system_file.hpp"

namespace takt::cli {
namespace {

using namespace std::chrono_literals;

/// So that a script may start a system and watch it on the next line.
constexpr Duration time_to_appear = 1s;
constexpr Duration longest_nap = 20ms;

/// Why a system may run and yet not be found. Without a `group`, a lone process has its memory
/// under no name at which others could be refused.
std::string other_causes(const std::string& instance) {
  std::string causes = instance.empty() ? ", or only as copies that --instance must name"
                                        : " as instance " + detail::quote(instance);
  if (geteuid() != 0) {
    causes += ", or belongs to another user; a 'group' in its system file lets others in";
  }
  return causes;
}

volatile std::sig_atomic_t watching_interrupted = 0;

/// A second signal ends the program as usual, even in a write that is blocked.
void catch_interruptions() {
  struct sigaction action{};
  action.sa_handler = [](int) { watching_interrupted = 1; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

}  // namespace

std::vector<Parameter> watch_parameters(std::vector<Parameter> own) {
  own.insert(own.begin(), file_parameter());
  own.push_back(
      {.name = "--node", .value = "NAME", .help = "Only this node of those running here"});
  own.push_back({.name = "--instance", .value = "NAME", .help = "That copy of the node"});
  own.push_back(set_parameter());
  return own;
}

WatchedSystem::WatchedSystem(const Arguments& arguments)
    : node_{arguments.get("--node").value_or("")},
      instance_{arguments.get("--instance").value_or("")} {
  // Only the name matters, so a variable that is set where the system runs need not be set here.
  detail::Diagnostics diagnostics;
  spec_ = read_system(arguments, diagnostics);
  if (!spec_.name || !spec_.origin.source) {
    diagnostics.throw_if_errors();
  }
  catch_interruptions();
  for (Duration waited{0}; !attach(); waited += longest_nap) {
    if (waited >= time_to_appear) {
      diagnostics.throw_if_errors();
      throw RunError{fmt::format("{}system {} is not running on this machine{}",
                                 node_.empty() ? "" : "node " + detail::quote(node_) + " of ",
                                 detail::quote(*spec_.name), other_causes(instance_))};
    }
    std::this_thread::sleep_for(longest_nap);
  }
}

bool WatchedSystem::attach() {
  std::optional<detail::View> view = detail::View::attach(*spec_.name, node_, instance_);
  if (!view || !view->running()) {
    return false;
  }
  view_ = std::move(view);
  return true;
}

const detail::ChannelView& WatchedSystem::channel(const std::string& name) {
  const detail::ChannelView* const found = view_->channel(name);
  if (found == nullptr) {
    throw ConfigError{"the running system has no channel " + detail::quote(name),
                      detail::suggest(name, channel_names())};
  }
  if (!found->type.portable) {
    throw ConfigError{why_unobservable(name, *found)};
  }
  return *found;
}

std::vector<std::string> WatchedSystem::channel_names() {
  std::vector<std::string> names;
  for (const auto& entry : view_->report().channels) {
    names.push_back(entry.first);
  }
  return names;
}

std::string why_unobservable(const std::string& name, const detail::ChannelView& channel) {
  return fmt::format("the type {} of channel {} cannot leave its process, because {}",
                     detail::quote(channel.type.name), detail::quote(name),
                     channel.type.why_unportable);
}

bool WatchedSystem::pause(Duration duration) {
  const detail::Clock clock;
  const Time end = detail::after(clock.now(), duration);
  while (!interrupted() && view_->running()) {
    const Duration left = end - clock.now();
    if (left <= Duration::zero()) {
      return true;
    }
    std::this_thread::sleep_for(std::min(left, longest_nap));
  }
  return false;
}

bool WatchedSystem::interrupted() {
  return watching_interrupted != 0;
}

}  // namespace takt::cli
