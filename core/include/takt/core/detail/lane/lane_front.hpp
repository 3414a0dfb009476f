#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include <takt/core/detail/lane/lane_layout.hpp>
#include <takt/core/detail/ring/ring_reader.hpp>

namespace takt::detail {

/// A reader's private copy of all that a slot says about its message. No peer can change it
/// between a check and its use.
class LaneFront {
 public:
  LaneFront(const LaneLayout& layout, std::byte* memory)
      : layout_{&layout}, memory_{memory}, size_{layout.largest}, tags_(layout.tags) {}

  /// Reads the slot of a fixed-size message without an envelope.
  void read_plain(const RingReader& ring) {
    enveloped_ = false;
    for (std::size_t i = 0; i < tags_.size(); ++i) {
      tags_[i] = at<Word>(ring.value(), layout_->first_tag)[i].load(std::memory_order_relaxed);
    }
  }

  /// Reads any slot. With `racy`, the writer may be at work on it, so ask intact() afterwards.
  void read(const RingReader& ring, bool enveloped, bool racy) {
    read_plain(ring);
    enveloped_ = enveloped;
    if (enveloped) {
      const Envelope* const place = at<Envelope>(memory_, layout_->envelopes) + ring.index();
      if (racy) {
        racy_copy(&envelope_, place, sizeof(Envelope));
      } else {
        plain_copy(&envelope_, place, sizeof(Envelope));
      }
    }
    if (layout_->variable) {
      const Extent& extent = *at<Extent>(ring.value());
      start_ = extent.start.load(std::memory_order_relaxed);
      size_ = extent.length.load(std::memory_order_relaxed);
      if (start_ - lap_start_ >= layout_->byte_count) [[unlikely]] {
        lap_start_ = start_ - start_ % layout_->byte_count;
      }
      offset_ = start_ - lap_start_;
    }
    if (layout_->pool != nullptr) {
      read_reference(ring);
    }
  }

  /// Reads what a slot says of its message in the pool, and returns in_bounds().
  bool read_reference(const RingReader& ring) {
    const PooledExtent& slot = *at<PooledExtent>(ring.value());
    reference_ = slot.reference.load(std::memory_order_relaxed);
    if (!layout_->fixed_size && !layout_->variable) {
      size_ = slot.extent.length.load(std::memory_order_relaxed);
    }
    return in_bounds();
  }

  /// Whether all that has been copied from the message so far belongs to it.
  bool intact(const RingReader& ring) const {
    // Acquire: pairs with the fence in RingWriter::open().
    fence(std::memory_order_acquire);
    const Word& reserved = at<RingHead>(memory_, layout_->ring.head)->reserved;
    return ring.has_message_after(0) &&
           (!layout_->variable || size_ == 0 ||
            !is_after(reserved.load(std::memory_order_relaxed), start_ + layout_->byte_count));
  }

  /// After intact(): whether the message's slot in the pool has not been reused either.
  bool is_in_pool() const {
    return layout_->pool->use(memory_, slot_of(reference_)).load(std::memory_order_relaxed) ==
           reference_;
  }

  bool in_bounds() const {
    if (reference_ != no_reference || layout_->only_refers()) {
      return slot_of(reference_) < layout_->pool->slots && size_ <= layout_->largest;
    }
    return !layout_->variable || size_ <= std::min(layout_->largest, layout_->byte_count - offset_);
  }

  Reference reference() const { return reference_; }
  bool enveloped() const { return enveloped_; }
  Envelope envelope() const { return enveloped_ ? envelope_ : Envelope{}; }
  Time stamp() const { return enveloped_ ? envelope_.stamp : Time{}; }
  std::size_t size() const { return size_; }
  std::uint64_t tag(std::size_t index) const { return tags_[index]; }

  std::byte* data(const RingReader& ring) const {
    if (reference_ != no_reference) {
      return layout_->pool->data(memory_, slot_of(reference_));
    }
    return layout_->variable ? memory_ + layout_->bytes + offset_ : ring.value();
  }

 private:
  const LaneLayout* layout_;
  std::byte* memory_;
  bool enveloped_ = false;
  Envelope envelope_;
  std::uint64_t start_ = 0;
  std::uint64_t lap_start_ = 0;  ///< Saves a division for each message.
  std::size_t size_;
  std::size_t offset_ = 0;
  Reference reference_ = no_reference;
  HotVector<std::uint64_t> tags_;
};

}  // namespace takt::detail
