#include <algorithm>
#include <set>
#include <unordered_set>

#include "check/draft.hpp"

namespace takt::detail {
namespace {

/// Whether some component receives from `first` and sends on `second`.
bool leads_to(const Plan& plan, const ChannelPlan& first, const ChannelPlan& second) {
  std::unordered_set<std::size_t> receivers;
  for (const std::size_t port : first.consumers) {
    receivers.insert(plan.ports[port].component);
  }
  return std::ranges::any_of(second.producers, [&](std::size_t port) {
    return receivers.contains(plan.ports[port].component);
  });
}

}  // namespace

void plan_paths(Draft& draft) {
  NameIndex names{"path", Dots::allowed, draft.diagnostics};
  std::set<std::pair<std::size_t, std::size_t>> joined;
  for (const PathSpec& spec : draft.spec.paths) {
    if (!names.add(spec.name, 0)) {
      continue;
    }
    if (spec.through.empty()) {
      draft.diagnostics.error(spec.name.at,
                              fmt::format("path {} has no channels", quote(*spec.name)),
                              "add through: [first, second, ...]");
    }
    PathPlan path{*spec.name, spec.name.at, {}, draft.positive(spec.within, "within")};
    bool whole = !spec.through.empty();
    std::size_t previous = no_index;
    for (const Name& name : spec.through) {
      const std::size_t next = draft.resolve(draft.channel_names, name);
      if (previous != no_index && next != no_index && !joined.contains({previous, next})) {
        const ChannelPlan& first = draft.plan.channels[previous];
        const ChannelPlan& second = draft.plan.channels[next];
        if (leads_to(draft.plan, first, second)) {
          joined.insert({previous, next});
        } else if (first.sound && second.sound) {
          draft.diagnostics.error(name.at,
                                  fmt::format("no component receives from {} and sends on {}",
                                              quote(first.name), quote(second.name)),
                                  "list the channels in the order that a message takes");
          whole = false;
          break;
        }
      }
      whole = whole && next != no_index;
      path.through.push_back(next);
      previous = next;
    }
    if (whole) {
      draft.plan.paths.push_back(std::move(path));
    }
  }
}

}  // namespace takt::detail
