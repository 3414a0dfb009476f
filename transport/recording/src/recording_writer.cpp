#include <chrono>
#include <map>
#include <vector>

#include <fmt/format.h>

#include <takt/topology/detail/json.hpp>
#include <takt/transport/recording/detail/mcap_writer.hpp>
#include <takt/transport/recording/detail/recording_writer.hpp>

#include "conventions.hpp"
#include "recorded_form.hpp"

namespace takt::detail {
namespace {

constexpr const char* gap_schema =
    R"({"type":"object","properties":{"channel":{"type":"string"},"missed":{"type":"integer"}}})";

struct RecordedType {
  RecordedForm form;
  std::uint16_t schema = 0;
};

struct OpenTrack {
  std::string channel;
  std::string producer;
  Stamps stamps;
  RecordedForm* form;
  std::uint16_t id;
  std::uint32_t sequence = 0;
};

}  // namespace

struct RecordingWriter::State {
  McapWriter file;
  /// Log times are unsigned, so this and the sums with it wrap where a time is negative.
  std::uint64_t log_offset = 0;
  std::map<const MessageType*, RecordedType> types{};
  std::vector<OpenTrack> tracks{};
  std::uint16_t gaps_channel = 0;
  std::uint32_t gaps = 0;
  std::map<std::string, std::uint64_t> missed{};
  McapProperties run{};
  /// The metadata records that finish() writes.
  std::map<std::string, McapProperties> closing{};

  std::uint64_t logged(Time time) const {
    return log_offset + static_cast<std::uint64_t>(time.count());
  }
};

RecordingWriter::RecordingWriter(const std::filesystem::path& path, bool overwrite)
    : state_{new State{McapWriter{path, overwrite}}} {}

RecordingWriter::~RecordingWriter() = default;

void RecordingWriter::begin(const SystemSpec& spec, Clock clock) {
  if (spec.origin.source) {
    state_->file.add_attachment(std::filesystem::path{spec.origin.source->name}.filename().string(),
                                "application/yaml", spec.origin.source->text);
  }
  const Duration wall_now = std::chrono::system_clock::now().time_since_epoch();
  state_->log_offset =
      clock.simulated() ? 0 : static_cast<std::uint64_t>(wall_now.count() - clock.now().count());
  state_->run = {{conventions::system_key, spec.name.value_or("")},
                 {conventions::clock_key, clock.simulated() ? "simulated" : "wall"}};
}

void RecordingWriter::mark_start(std::optional<Time> time) {
  if (time) {
    state_->run[conventions::start_key] = std::to_string(state_->logged(*time));
  }
  state_->file.add_metadata(conventions::run_record, state_->run);
}

std::size_t RecordingWriter::add_track(const Track& track) {
  auto type = state_->types.find(track.type);
  if (type == state_->types.end()) {
    RecordedForm form{*track.type};
    const std::uint16_t schema = state_->file.add_schema(form.schema());
    type = state_->types.emplace(track.type, RecordedType{std::move(form), schema}).first;
  }
  McapProperties properties{
      {conventions::type_key, track.type->name},
      {conventions::stamps_key, track.stamps == Stamps::data ? "data" : "clock"},
      {conventions::producer_key, track.producer}};
  if (!track.addressees.empty()) {
    properties[conventions::addressees_key] = track.addressees;
  }
  const std::uint16_t id =
      state_->file.add_channel({type->second.schema, track.channel, "protobuf", properties});
  state_->tracks.push_back({track.channel, track.producer, track.stamps, &type->second.form, id});
  return state_->tracks.size() - 1;
}

void RecordingWriter::write(std::size_t track, Time sent_at, Time stamp,
                            std::span<const std::byte> message) {
  OpenTrack& open = state_->tracks[track];
  const std::uint64_t published = open.stamps == Stamps::data
                                      ? static_cast<std::uint64_t>(stamp.count())
                                      : state_->logged(stamp);
  state_->file.add_message(
      {open.id, ++open.sequence, state_->logged(sent_at), published, open.form->encode(message)});
}

void RecordingWriter::mark_gap(std::size_t track, Time time, std::uint64_t missed) {
  OpenTrack& open = state_->tracks[track];
  open.sequence += static_cast<std::uint32_t>(missed);
  state_->missed[open.channel] += missed;
  if (state_->gaps_channel == 0) {
    const std::uint16_t schema = state_->file.add_schema({"takt.Gap", "jsonschema", gap_schema});
    state_->gaps_channel = state_->file.add_channel({schema, conventions::gaps_topic, "json"});
  }
  const std::uint64_t logged = state_->logged(time);
  state_->file.add_message(
      {state_->gaps_channel, ++state_->gaps, logged, logged,
       fmt::format(R"({{"channel":{},"missed":{}}})", json_string(open.channel), missed)});
}

void RecordingWriter::mark_closed(std::size_t track, Time time) {
  const OpenTrack& open = state_->tracks[track];
  const std::string key = conventions::closed_key(open.channel, open.producer);
  state_->closing[conventions::closed_record][key] = std::to_string(state_->logged(time));
}

void RecordingWriter::mark_end(Time time) {
  state_->closing[conventions::end_record][conventions::time_key] =
      std::to_string(state_->logged(time));
}

void RecordingWriter::flush() {
  state_->file.flush();
}

void RecordingWriter::finish() {
  state_->file.flush();
  for (const auto& [channel, missed] : state_->missed) {
    state_->closing[conventions::missed_record][channel] = std::to_string(missed);
  }
  for (const auto& [name, properties] : state_->closing) {
    state_->file.add_metadata(name, properties);
  }
  state_->file.finish();
}

}  // namespace takt::detail
