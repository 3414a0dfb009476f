#include <takt/runtime/detail/view.hpp>

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include <fmt/format.h>

#include <takt/config/detail/text.hpp>
#include <takt/core/detail/make_wiring.hpp>
#include <takt/runtime/system.hpp>
#include <takt/transport/shm/detail/node_files.hpp>
#include <takt/transport/shm/detail/segment.hpp>

#include "watching/node_report.hpp"

namespace takt::detail {
namespace {

struct SeenChannel {
  DataCatalog::Channel entry;
  std::unique_ptr<Wiring> wiring;
  ChannelView view;
};

/// One node's segments, each mapped once it exists.
class SeenNode {
 public:
  explicit SeenNode(NodeFiles files) : files_{std::move(files)} {}

  bool running() const { return files_.any_alive(); }
  bool is_known() const { return control_.has_value(); }
  const std::deque<SeenChannel>& channels() const { return channels_; }

  void refresh() {
    if (!control_) {
      control_segment_ = Segment::open(files_.control(), false);
    }
    if (!control_ && control_segment_) {
      catalog_ = decode_control_catalog(control_segment_->catalog());
      Control control{catalog_};
      require(control.bytes() <= control_segment_->size());
      control.attach(control_segment_->body());
      control_.emplace(std::move(control));
    }
    for (std::size_t group = 0; group < catalog_.groups; ++group) {
      if (!data_.contains(group)) {
        map_group(group);
      }
    }
  }

  void add_to(Report& report) const {
    if (!control_) {
      return;
    }
    add_node(report, catalog_, *control_, catalog_.simulated ? never : Clock{}.now(),
             [this](std::size_t process) { return files_.is_alive(process); });
    for (const SeenChannel& channel : channels_) {
      add_channel(report, channel.entry, *channel.wiring);
    }
  }

 private:
  static void require(bool fits) {
    if (!fits) {
      throw SegmentError{"its shared memory is smaller than its catalog says"};
    }
  }

  void map_group(std::size_t group) {
    const Descriptor file = files_.open_data(group);
    std::optional<Segment> opened = file ? Segment::open(file.get(), false) : std::nullopt;
    if (!opened) {
      return;
    }
    const Segment& segment = data_.emplace(group, std::move(*opened)).first->second;
    DataCatalog catalog = decode_data_catalog(segment.catalog());
    for (DataCatalog::Channel& entry : catalog.channels) {
      std::unique_ptr<Wiring> wiring = make_wiring(entry.shape);
      require(entry.offset <= segment.size() && wiring->bytes() <= segment.size() - entry.offset);
      wiring->attach(segment.body() + entry.offset, {});
      ChannelView view{read_description(catalog.types[entry.type]), entry.producers, wiring.get()};
      channels_.push_back({std::move(entry), std::move(wiring), std::move(view)});
    }
  }

  NodeFiles files_;
  std::optional<Segment> control_segment_;
  ControlCatalog catalog_;
  std::optional<Control> control_;
  std::map<std::size_t, Segment> data_;
  std::deque<SeenChannel> channels_;
};

}  // namespace

struct View::Nodes {
  void refresh() {
    for (SeenNode& node : all) {
      node.refresh();
    }
  }

  std::deque<SeenNode> all;
};

std::optional<View> View::attach(const std::string& system, const std::string& node,
                                 const std::string& instance) {
  auto nodes = std::make_unique<Nodes>();
  try {
    for (NodeFiles& files : NodeFiles::find({system, node, instance})) {
      nodes->all.emplace_back(std::move(files));
    }
    nodes->refresh();
  } catch (const SegmentError& error) {
    throw RunError{
        terminal_safe(fmt::format("cannot watch system {}: {}", quote(system), error.what()))};
  }
  if (std::ranges::none_of(nodes->all, &SeenNode::is_known)) {
    return std::nullopt;
  }
  return View{std::move(nodes)};
}

View::View(std::unique_ptr<Nodes> nodes) : nodes_{std::move(nodes)} {}
View::View(View&&) noexcept = default;
View& View::operator=(View&&) noexcept = default;
View::~View() = default;

bool View::running() const {
  return std::ranges::any_of(nodes_->all, &SeenNode::running);
}

Report View::report() {
  nodes_->refresh();
  Report report;
  for (const SeenNode& node : nodes_->all) {
    node.add_to(report);
  }
  return report;
}

const ChannelView* View::channel(std::string_view name) {
  nodes_->refresh();
  const ChannelView* found = nullptr;
  for (const SeenNode& node : nodes_->all) {
    for (const SeenChannel& channel : node.channels()) {
      if (channel.entry.name == name && (found == nullptr || channel.entry.first_producer_here)) {
        found = &channel.view;
      }
    }
  }
  return found;
}

}  // namespace takt::detail
