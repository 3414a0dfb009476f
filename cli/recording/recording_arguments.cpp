#include "recording_arguments.hpp"

#include <unistd.h>

#include <cmath>
#include <sstream>
#include <system_error>

#include <takt/transport/recording/detail/recording_module.hpp>

#include "progress_bar.hpp"
#include "run_recording.hpp"

namespace takt::cli {
namespace {

bool is_same_file(const std::filesystem::path& file, const std::optional<std::string>& other) {
  std::error_code absent;
  return other && std::filesystem::equivalent(file, *other, absent);
}

double replay_speed(const Arguments& arguments) {
  const double speed = arguments.get<double>("--speed").value_or(1);
  if (!std::isfinite(speed) || speed <= 0) {
    throw ConfigError{"--speed must be a number above zero, such as 0.5 or 10"};
  }
  return speed;
}

detail::ReplayOptions replay_options(const Arguments& arguments) {
  detail::ReplayOptions options{.file = *arguments.get("--replay"),
                                .channels = listed_channels(arguments),
                                .speed = replay_speed(arguments),
                                .run_for = arguments.get<Duration>("--for")};
  if (const int terminal = ProgressBar::find_terminal(); terminal >= 0) {
    options.progress = [bar = std::make_shared<ProgressBar>(terminal)](
                           const detail::ReplayProgress& progress) { bar->show(progress); };
  }
  return options;
}

}  // namespace

std::vector<Parameter> with_recording_parameters(std::vector<Parameter> parameters) {
  parameters.insert(
      parameters.end(),
      {{.name = "--record", .value = "OUT.mcap", .help = "Record the channels' messages"},
       overwrite_parameter(),
       {.name = "--replay",
        .value = "IN.mcap",
        .help = "Feed channels from a recording, in place of their producers"},
       {.name = "--channels",
        .value = "A,B",
        .help = "The channels to replay, or without --replay to record"},
       {.name = "--speed", .value = "X", .help = "Replay at X times the recorded pace"}});
  return parameters;
}

void prepare_recording(const Arguments& arguments, const std::vector<std::string>& side_by_side) {
  const bool records = arguments.has("--record");
  const bool replays = arguments.has("--replay");
  const auto needs = [&](const std::string& option, bool present, const char* other) {
    if (arguments.has(option) && !present) {
      throw ConfigError{option + " has no effect without " + other};
    }
  };
  needs("--overwrite", records, "--record");
  needs("--speed", replays, "--replay");
  needs("--channels", records || replays, "--record or --replay");
  replay_speed(arguments);
  listed_channels(arguments);
  if (records || replays) {
    detail::recording_module();  // If it is missing, no process should start.
  }
  if (!records) {
    return;
  }
  const std::filesystem::path file = *arguments.get("--record");
  std::vector<std::filesystem::path> files;
  files.reserve(side_by_side.size());
  for (const std::string& node : side_by_side) {
    files.push_back(detail::with_name_part(file, node));
  }
  for (const std::filesystem::path& one : files.empty() ? std::vector{file} : files) {
    if (is_same_file(one, arguments.get("--replay"))) {
      throw ConfigError{"cannot record into " + one.string() + ", which is being replayed"};
    }
    prepare_recording_file(one, arguments);
  }
}

detail::Bridges recording_bridges(const Arguments& arguments, bool nodes_side_by_side) {
  detail::Bridges bridges;
  const bool replays = arguments.has("--replay");
  if (replays) {
    bridges.push_back(detail::recording_module().make_replayer(replay_options(arguments)));
  }
  if (arguments.has("--record")) {
    bridges.push_back(detail::recording_module().make_recorder(
        {.file = *arguments.get("--record"),
         .channels = replays ? std::vector<std::string>{} : listed_channels(arguments),
         .overwrite = arguments.has("--overwrite"),
         .file_per_node = nodes_side_by_side,
         .run_for = arguments.get<Duration>("--for")}));
  }
  return bridges;
}

std::shared_ptr<void> lend_terminal(const Arguments& arguments) {
  return arguments.has("--replay") ? std::make_shared<LentTerminal>() : nullptr;
}

Parameter overwrite_parameter() {
  return {.name = "--overwrite", .help = "Replace OUT.mcap if it exists"};
}

std::vector<std::string> listed_channels(const Arguments& arguments) {
  std::vector<std::string> names;
  std::istringstream list{arguments.get("--channels").value_or("")};
  for (std::string name; std::getline(list >> std::ws, name, ',');) {
    name.erase(name.find_last_not_of(' ') + 1);
    if (!name.empty()) {
      names.push_back(name);
    }
  }
  if (names.empty() && arguments.has("--channels")) {
    throw ConfigError{"--channels needs names, such as imu,pose"};
  }
  return names;
}

void prepare_recording_file(const std::filesystem::path& file, const Arguments& arguments) {
  const auto refuse = [&](const std::string& cause) {
    throw ConfigError{"cannot record into " + file.string() + ": " + cause};
  };
  std::error_code error;
  const bool exists = std::filesystem::exists(std::filesystem::symlink_status(file, error));
  if (file.empty() || file == "-" || std::filesystem::is_directory(file, error)) {
    refuse("it is not the name of a file");
  }
  if (is_same_file(file, arguments.get("FILE"))) {
    refuse("it is the system file");
  }
  if (exists && !arguments.has("--overwrite")) {
    refuse("it exists already; choose another name, or add --overwrite");
  }
  const std::filesystem::path written = exists ? file : file.parent_path() / ".";
  if (::access(written.c_str(), W_OK) != 0) {
    refuse(std::generic_category().message(errno));
  }
}

}  // namespace takt::cli
