#include "harness/session.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <exception>
#include <iostream>
#include <numeric>
#include <random>

#include <nlohmann/json.hpp>

namespace takt::bench {
namespace {

using Json = nlohmann::json;

constexpr int quick_rounds = 3;

std::vector<Group>& groups() {
  static std::vector<Group> all;
  return all;
}

void print(const Json& record) {
  std::cout << record.dump() << '\n' << std::flush;
}

Json describe(const std::vector<Target>& targets) {
  Json list = Json::array();
  for (const Target& target : targets) {
    list.push_back({{"kind", target.kind}, {"bound", target.bound}, {"beside", target.beside}});
  }
  return list;
}

/// A contender, and what its slices have measured.
struct Entry {
  Contender contender;
  std::string_view role;
  std::vector<double> costs;
  std::vector<double> times;
};

Json describe(const Entry& entry) {
  Json tail = Json::object();
  if (!entry.times.empty()) {
    tail = {{"p50", percentile(entry.times, 0.5)},
            {"p99", percentile(entry.times, 0.99)},
            {"p99.9", percentile(entry.times, 0.999)},
            {"max", percentile(entry.times, 1)}};
  }
  return {
      {"name", entry.contender.name}, {"role", entry.role}, {"costs", entry.costs}, {"tail", tail}};
}

/// Each round runs every contender once, in a new order, so that none always follows another.
void run_rounds(std::vector<Entry>& entries, int rounds) {
  std::vector<std::size_t> order(entries.size());
  std::iota(order.begin(), order.end(), 0);
  std::mt19937 random{1};
  for (int round = 0; round < rounds; ++round) {
    std::shuffle(order.begin(), order.end(), random);
    for (const std::size_t index : order) {
      Entry& entry = entries[index];
      const Sample sample = entry.contender.slice();
      entry.costs.push_back(sample.cost);
      entry.times.insert(entry.times.end(), sample.times.begin(), sample.times.end());
    }
  }
}

bool may_match(const std::string& group, const std::vector<std::string>& filters) {
  return filters.empty() || std::ranges::any_of(filters, [&](const std::string& filter) {
           return group.starts_with(filter) || filter.starts_with(group + "/");
         });
}

void run_groups(std::vector<std::string> filters) {
  const bool quick = std::erase(filters, "--quick") > 0;
  for (const Group& group : groups()) {
    if (may_match(group.name, filters)) {
      print({{"record", "group"},
             {"name", group.name},
             {"title", group.title},
             {"text", group.text},
             {"targets", describe(group.mean_targets)}});
      Session session{group.name, filters, quick};
      group.run(session);
    }
  }
}

}  // namespace

bool Session::wants(std::string_view name) const {
  const std::string path = group_ + "/" + std::string{name};
  return filters_.empty() || std::ranges::any_of(filters_, [&](const std::string& filter) {
           return path.starts_with(filter);
         });
}

void Session::compare(const Comparison& comparison) const {
  if (!wants(comparison.name)) {
    return;
  }
  std::vector<Entry> entries{{{"Takt", comparison.takt}, "takt"}};
  for (const Contender& peer : comparison.peers) {
    entries.push_back({peer, "peer"});
  }
  for (const Contender& reference : comparison.references) {
    entries.push_back({reference, "reference"});
  }
  run_rounds(entries, quick_ ? std::min(quick_rounds, comparison.rounds) : comparison.rounds);

  Json contenders = Json::array();
  for (const Entry& entry : entries) {
    contenders.push_back(describe(entry));
  }
  print({{"record", "comparison"},
         {"name", comparison.name},
         {"unit", comparison.unit},
         {"contenders", contenders},
         {"targets", describe(comparison.targets)}});
}

void Session::figure(std::string_view name, double value, std::string_view unit,
                     const std::vector<Target>& targets) const {
  if (wants(name)) {
    print({{"record", "figure"},
           {"name", name},
           {"unit", unit},
           {"value", value},
           {"targets", describe(targets)}});
  }
}

Registration::Registration(Group group) {
  groups().push_back(std::move(group));
}

void fail(std::string_view reason) {
  std::cerr << "error: " << reason << '\n';
  std::_Exit(1);
}

double percentile(std::vector<double> values, double fraction) {
  if (values.empty()) {
    fail("nothing was measured");
  }
  const double rank = std::ceil(fraction * static_cast<double>(values.size()));
  const auto place = values.begin() + std::max<std::ptrdiff_t>(std::lround(rank) - 1, 0);
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace takt::bench

int main(int count, char** arguments) {
  try {
    takt::bench::run_groups({arguments + 1, arguments + count});
  } catch (const std::exception& error) {
    takt::bench::fail(error.what());
  }
}
