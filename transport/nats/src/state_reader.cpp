#include <algorithm>
#include <deque>
#include <map>

#include "puller.hpp"
#include "subjects.hpp"

namespace takt::detail::nats {
namespace {

constexpr Duration reader_poll = std::chrono::milliseconds{1};

/// Follows a bucket, which has the newest value of each instance. The local channel holds only one
/// value, so where there are several instances each value stays until every input has read it.
class StateReader final : public Flow {
 public:
  StateReader(const Topic& topic, Inlet& inlet)
      : topic_{topic},
        inlet_{inlet},
        puller_{topic,
                {.name = random_name(),
                 .filter = topic.root() + ".>",
                 .start = js_DeliverLastPerSubject,
                 .window = topic.window(),
                 .temporary = true}} {}

  bool work(Time now) override {
    std::vector<Pulled> pulled = puller_.take(now);
    for (Pulled& one : pulled) {
      puller_.answer(one.message);
      keep(std::move(one));
    }
    const bool shown = show_next();
    puller_.ask(0, now);
    if (puller_.take_progress()) {
      for (auto& [subject, key] : keys_) {
        key.place = 0;
      }
    }
    return shown || !pulled.empty();
  }

  Time wait(std::vector<End*>& /*ends*/, Time now) override {
    return std::min(puller_.wait(now), unshown_.empty() ? never : after(now, reader_poll));
  }

  void stop() override { puller_.stop(); }

 private:
  struct Key {
    std::int64_t place = 0;
    std::optional<Message> value;
  };

  void keep(Pulled pulled) {
    Key& key = keys_[std::string{pulled.message.subject()}];
    if (pulled.place <= key.place || !pulled.message.header("KV-Operation").empty()) {
      return;  // Older than what is known, or the mark of a deleted key.
    }
    if (!key.value) {
      unshown_.push_back(&key);
    }
    key = {pulled.place, std::move(pulled.message)};
  }

  std::vector<std::uint64_t> reads() const {
    std::vector<std::uint64_t> counts;
    const Wiring& wiring = *topic_.local.wiring;
    const ChannelCounts all = wiring.counts();
    for (std::size_t i = 0; i < all.consumers.size(); ++i) {
      if (!wiring.shape().consumers[i].remote) {
        counts.push_back(all.consumers[i].received + all.consumers[i].dropped);
      }
    }
    return counts;
  }

  bool show_next() {
    if (unshown_.empty()) {
      return false;
    }
    std::vector<std::uint64_t> now = reads();
    if (keys_.size() > 1 && !reads_before_.empty() &&
        !std::ranges::equal(reads_before_, now, std::less{})) {
      return false;
    }
    Key& key = *unshown_.front();
    const Inlet::Result result = inlet_.offer(*key.value, 0, {});
    if (result == Inlet::Result::full) {
      return false;
    }
    if (result == Inlet::Result::taken) {
      reads_before_ = std::move(now);
    }
    key.value.reset();
    unshown_.pop_front();
    return true;
  }

  const Topic& topic_;
  Inlet& inlet_;
  Puller puller_;
  std::map<std::string, Key> keys_;
  std::deque<Key*> unshown_;
  std::vector<std::uint64_t> reads_before_;  ///< Each input's, when the current value went in.
};

}  // namespace

FlowPointer make_state_reader(const Topic& topic, Inlet& inlet) {
  return std::make_unique<StateReader>(topic, inlet);
}

}  // namespace takt::detail::nats
