#include <nlohmann/json.hpp>

#include <takt/runtime/report.hpp>

namespace takt {
namespace {

using Json = nlohmann::json;

Json as_json(const Counts& counts) {
  Json object;
  for (const detail::CountField& field : detail::count_fields) {
    object[field.name] = counts.*field.member;
  }
  return object;
}

Json as_json(const Percentiles& times) {
  return {{"count", times.count},
          {"p50", times.p50.count()},
          {"p99", times.p99.count()},
          {"p999", times.p999.count()},
          {"max", times.max.count()}};
}

Json as_json(const MethodReport& method) {
  return {{"thread", method.thread},
          {"runs", method.runs},
          {"skipped", method.skipped},
          {"late_starts", method.late_starts},
          {"deadline_misses", method.deadline_misses},
          {"overruns", method.overruns},
          {"let_in", method.let_in},
          {"silences", method.silences},
          {"start_delay_ns", as_json(method.start_delay)},
          {"run_time_ns", as_json(method.run_time)}};
}

Json as_json(const ProcessReport& process) {
  return {{"node", process.node}, {"up", process.up}, {"starts", process.starts}};
}

Json as_json(const LinkReport& link) {
  Json object(link.figures);
  object["up"] = link.up;
  return object;
}

Json as_json(const ChannelReport& channel);

template <class Item>
Json as_json(const std::map<std::string, Item>& items) {
  Json object = Json::object();
  for (const auto& [name, item] : items) {
    object[name] = as_json(item);
  }
  return object;
}

Json as_json(const ChannelReport& channel) {
  Json object = as_json(static_cast<const Counts&>(channel));
  object["type"] = channel.type;
  object["capacity"] = channel.capacity;
  object["consumers"] = as_json(channel.consumers);
  return object;
}

}  // namespace

std::string to_json(const Report& report) {
  const Json object{{"system", report.system},
                    {"simulated", report.simulated},
                    {"elapsed_ns", report.elapsed.count()},
                    {"channels", as_json(report.channels)},
                    {"methods", as_json(report.methods)},
                    {"processes", as_json(report.processes)},
                    {"links", as_json(report.links)}};
  return object.dump(2, ' ', true, Json::error_handler_t::replace);
}

}  // namespace takt
