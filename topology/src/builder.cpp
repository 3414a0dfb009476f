#include <takt/topology/detail/builder.hpp>

#include <unistd.h>

#include <algorithm>
#include <map>
#include <stdexcept>

#include <fmt/format.h>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/make_wiring.hpp>
#include <takt/core/detail/text.hpp>

namespace takt::detail {

Builder::Builder(const Deployment& deployment, Diagnostics& diagnostics)
    : deployment_{&deployment}, wirings_(deployment.channels.size()) {
  std::map<std::vector<std::size_t>, std::size_t> known;
  for (std::size_t channel = 0; channel < wirings_.size(); ++channel) {
    const std::vector<std::size_t> processes = deployment.participants(channel);
    if (processes.empty()) {
      continue;
    }
    const auto [entry, added] = known.try_emplace(processes, groups_.size());
    if (added) {
      groups_.push_back({processes});
    }
    if (std::ranges::binary_search(processes, deployment.process)) {
      lay_out(channel, groups_[entry->second], diagnostics);
    }
  }
  check_total(diagnostics);
}

void Builder::lay_out(std::size_t channel, ChannelGroup& group, Diagnostics& diagnostics) {
  const ChannelPlan& plan = deployment_->plan.channels[channel];
  if (!plan.sound) {
    return;
  }
  if (deployment_->channels[channel].type == nullptr) {
    if (!diagnostics.has_errors()) {
      diagnostics.error(
          plan.at,
          fmt::format("this process carries channel {}, but does not know its type {}",
                      quote(plan.name), quote(plan.type)),
          "list a library that declares the type under 'libraries'");
    }
    return;
  }
  try {
    wirings_[channel] = make_wiring(plan.shape);
    group.members.push_back({channel, group.bytes});
    group.bytes += wirings_[channel]->bytes();
  } catch (const std::logic_error& error) {
    diagnostics.error(plan.at, fmt::format("channel {}: {}", quote(plan.name), error.what()));
  }
}

void Builder::check_total(Diagnostics& diagnostics) const {
  const auto memory = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  std::size_t total = 0;
  std::size_t largest = no_index;
  for (std::size_t channel = 0; channel < wirings_.size(); ++channel) {
    if (const Wiring* const found = wiring(channel)) {
      total = std::min(total + found->bytes(), SIZE_MAX / 2);
      if (largest == no_index || found->bytes() > wiring(largest)->bytes()) {
        largest = channel;
      }
    }
  }
  if (total > memory) {
    const ChannelPlan& plan = deployment_->plan.channels[largest];
    diagnostics.error(plan.at,
                      fmt::format("the channels need {}, and this machine has {} of memory",
                                  format_size(total), format_size(memory)),
                      fmt::format("{} alone takes {}: lower its capacity or buffer_size",
                                  quote(plan.name), format_size(wiring(largest)->bytes())));
  }
}

void Builder::attach(const ChannelGroup& group, std::byte* memory, const WiringContext& context,
                     bool used) {
  for (const auto& [channel, offset] : group.members) {
    Wiring& found = *wiring(channel);
    found.attach(memory + offset, context);
    if (used && found.shape().process_bound) {
      found.wipe();
    }
    attached_.push_back(channel);
  }
}

void Builder::clean_up_after(std::size_t process) {
  for (const std::size_t channel : attached_) {
    const ChannelHosts& hosts = deployment_->channels[channel];
    for (std::size_t end = 0; end < hosts.producers.size(); ++end) {
      if (deployment_->process_of_host(hosts.producers[end]) == process) {
        wiring(channel)->clean_up_after_producer(end);
      }
    }
    for (std::size_t end = 0; end < hosts.consumers.size(); ++end) {
      if (deployment_->process_of_host(hosts.consumers[end]) == process) {
        wiring(channel)->clean_up_after_consumer(end);
      }
    }
  }
}

void Builder::retire(std::size_t process, const ChannelGroup& group) {
  for (const ChannelGroup::Member& member : group.members) {
    Wiring& channel = *wiring(member.channel);
    const ChannelHosts& hosts = deployment_->channels[member.channel];
    for (std::size_t end = 0; end < hosts.consumers.size(); ++end) {
      if (deployment_->process_of_host(hosts.consumers[end]) == process &&
          !channel.shape().consumers[end].carried_by) {
        channel.receiver(end)->leave();
      }
    }
    for (std::size_t end = 0; end < hosts.producers.size(); ++end) {
      if (deployment_->process_of_host(hosts.producers[end]) == process) {
        channel.sender(end)->close();
      }
    }
  }
}

void Builder::destroy_queued() {
  for (const std::size_t channel : attached_) {
    if (wiring(channel)->shape().message.ops != nullptr) {
      wiring(channel)->destroy_queued();
    }
  }
  attached_.clear();
}

}  // namespace takt::detail
