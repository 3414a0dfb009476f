#include "metrics.hpp"

#include <map>

#include <fmt/format.h>
#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <takt/runtime/system.hpp>
#include <takt/topology/detail/address.hpp>

#include "page_server.hpp"

namespace takt::cli {
namespace {

using MetricLabels = std::vector<prometheus::ClientMetric::Label>;

class MetricFamilies {
 public:
  /// A name that ends in `_total` is a counter's, and any other a gauge's.
  template <class Number>
  void add(const std::string& name, const std::string& help, MetricLabels labels, Number value) {
    prometheus::MetricFamily& family = families_[name];
    family.name = "takt_" + name;
    family.help = help;
    family.type =
        name.ends_with("_total") ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge;
    const auto number = static_cast<double>(value);
    family.metric.push_back({.label = std::move(labels), .counter = {number}, .gauge = {number}});
  }

  std::vector<prometheus::MetricFamily> take() {
    std::vector<prometheus::MetricFamily> all;
    all.reserve(families_.size());
    for (auto& [name, family] : families_) {
      all.push_back(std::move(family));
    }
    return all;
  }

 private:
  std::map<std::string, prometheus::MetricFamily> families_;
};

double in_seconds(Duration duration) {
  return std::chrono::duration<double>{duration}.count();
}

MetricLabels with_label(MetricLabels labels, const char* name, const std::string& value) {
  labels.push_back({name, value});
  return labels;
}

void add_channel_metrics(MetricFamilies& out, const MetricLabels& labels,
                         const ChannelReport& channel) {
  out.add("channel_sent_total", "Messages sent.", labels, channel.sent);
  out.add("channel_rejected_total", "Sends refused.", labels, channel.rejected);
  out.add("channel_capacity", "Messages that a lane holds.", labels, channel.capacity);
  for (const auto& [name, counts] : channel.consumers) {
    const MetricLabels own = with_label(labels, "consumer", name);
    out.add("channel_received_total", "Messages received.", own, counts.received);
    out.add("channel_dropped_total", "Messages lost, for any reason.", own, counts.dropped);
    out.add("channel_expired_total", "Messages dropped as too old.", own, counts.expired);
    out.add("channel_corrupt_total", "Messages dropped as unreadable.", own, counts.corrupt);
    out.add("channel_set_aside_total", "Messages dropped because their handling kept failing.", own,
            counts.set_aside);
    out.add("channel_late_total", "Messages too late for timestamp order.", own, counts.late);
    out.add("channel_queued", "Messages waiting.", own, counts.queued);
    out.add("channel_high_water", "The most messages that a lane has held.", own,
            counts.high_water);
  }
}

void add_percentile_metrics(MetricFamilies& out, const char* name, const char* help,
                            const MetricLabels& labels, const Percentiles& times) {
  for (const auto& [percentile, time] :
       {std::pair{"50", times.p50}, std::pair{"99", times.p99}, std::pair{"99.9", times.p999},
        std::pair{"100", times.max}}) {
    if (times.count > 0) {
      out.add(name, help, with_label(labels, "percentile", percentile), in_seconds(time));
    }
  }
}

void add_method_metrics(MetricFamilies& out, const MetricLabels& labels,
                        const MethodReport& method) {
  out.add("method_runs_total", "Runs.", labels, method.runs);
  out.add("method_skipped_total", "Releases without a run.", labels, method.skipped);
  out.add("method_late_starts_total", "Starts after start_by.", labels, method.late_starts);
  out.add("method_deadline_misses_total", "Ends after finish_by.", labels, method.deadline_misses);
  out.add("method_overruns_total", "Runs longer than declared.", labels, method.overruns);
  out.add("method_let_in_total", "Runs let in after an overrun.", labels, method.let_in);
  out.add("method_silences_total", "Silences longer than expect_every.", labels, method.silences);
  add_percentile_metrics(out, "method_start_delay_seconds",
                         "From release to start, over the whole run.", labels, method.start_delay);
  add_percentile_metrics(out, "method_run_time_seconds", "From start to end, over the whole run.",
                         labels, method.run_time);
}

void add_link_metrics(MetricFamilies& out, const MetricLabels& labels, const LinkReport& link) {
  out.add("link_up", "Whether the link is connected.", labels, link.up);
  for (const auto& [figure, value] : link.figures) {
    const std::string help = "The link's figure " + figure + ".";
    if (figure.ends_with("_ns")) {
      out.add("link_" + figure.substr(0, figure.size() - 3) + "_seconds", help, labels,
              in_seconds(Duration{value}));
    } else {
      const bool may_fall = figure == "unconfirmed";
      out.add("link_" + figure + (may_fall ? "" : "_total"), help, labels, value);
    }
  }
}

std::string metrics_page(const Report& report) {
  const MetricLabels system{{"system", report.system}};
  MetricFamilies out;
  out.add("uptime_seconds", "Time since the system's start.", system, in_seconds(report.elapsed));
  for (const auto& [name, channel] : report.channels) {
    add_channel_metrics(out, with_label(system, "channel", name), channel);
  }
  for (const auto& [name, method] : report.methods) {
    add_method_metrics(out, with_label(system, "method", name), method);
  }
  for (const auto& [name, process] : report.processes) {
    const MetricLabels labels = with_label(system, "process", name);
    out.add("process_up", "Whether the process is running.", labels, process.up);
    out.add("process_starts_total", "Starts of the process.", labels, process.starts);
  }
  for (const auto& [name, link] : report.links) {
    add_link_metrics(out, with_label(system, "link", name), link);
  }
  return prometheus::TextSerializer{}.Serialize(out.take());
}

detail::Endpoint metrics_endpoint(const std::string& address) {
  detail::Diagnostics diagnostics;
  const auto endpoint =
      detail::convert_with(detail::parse_endpoint, address, "--metrics", diagnostics);
  diagnostics.throw_if_errors();
  return *endpoint;
}

}  // namespace

MetricsServer::MetricsServer(const Arguments& arguments, std::function<Report()> report) {
  if (!arguments.has("--metrics")) {
    return;
  }
  if (arguments.has("--simulate")) {
    throw ConfigError{"--metrics is for runs in real time; a simulation has --report"};
  }
  const std::string address = *arguments.get("--metrics");
  const detail::Endpoint endpoint = metrics_endpoint(address);
  try {
    server_ = std::make_unique<PageServer>(
        endpoint,
        PageServer::Page{"/metrics", "text/plain; version=0.0.4; charset=utf-8",
                         [report = std::move(report)] { return metrics_page(report()); }});
  } catch (const std::runtime_error&) {
    throw RunError{
        fmt::format("cannot serve metrics at {}: the port is taken or reserved, or the host is not "
                    "this machine",
                    address)};
  }
}

MetricsServer::~MetricsServer() = default;

}  // namespace takt::cli
