#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <utility>
#include <vector>

#include <takt/core/channel.hpp>

namespace takt {

/// Lending over any pattern. A producer lends a pointer and each of its consumers copies the item.
/// When the last has, the pointer comes back to the producer that lent it, as defunct. No thread
/// frees what another has allocated. An item must not change while it is lent.
///
/// Threads: each end is used by one at a time.
/// Progress: wait-free, if copying a `T` is.
template <class T>
class LendingChannel {
  struct Ticket {
    const T* item;
    std::size_t entry;
  };

  /// One producer's record of what it has lent.
  struct alignas(detail::separation) Books {
    std::vector<T*> items;
    std::vector<std::size_t> awaited;  ///< How many consumers have yet to copy each.
    std::vector<std::size_t> unused;
  };

 public:
  class Lender {
   public:
    /// Lends `item`. Whatever it returns, `defunct` becomes next_defunct().
    Status send(T* item, T*& defunct) { return lend(nullptr, item, defunct); }
    Status send_to(const ConsumerSet& to, T* item, T*& defunct) { return lend(&to, item, defunct); }

    /// An item of this producer's that all of its consumers have copied, or null.
    T* next_defunct() {
      Consumer<std::size_t, retry::None> returns =
          channel_->returns_.template consumer<retry::None>(index_);
      for (std::size_t entry = 0; returns.receive(entry) == Status::ok;) {
        if (--books().awaited[entry] == 0) {
          books().unused.push_back(entry);
          return std::exchange(books().items[entry], nullptr);
        }
      }
      return nullptr;
    }

    /// Once the consumers have stopped for good: each item still lent, and then null.
    T* recall() {
      const auto lent = std::ranges::find_if(books().items, [](T* item) { return item; });
      return lent == books().items.end() ? nullptr : std::exchange(*lent, nullptr);
    }

    void close() { channel_->tickets_.producer(index_).close(); }

   private:
    friend LendingChannel;
    Lender(LendingChannel& channel, std::size_t index) : channel_{&channel}, index_{index} {}

    Books& books() const { return channel_->books_[index_]; }

    Status lend(const ConsumerSet* to, T* item, T*& defunct) {
      defunct = next_defunct();
      const std::size_t copies = channel_->copies_for(to);
      if (copies == 0) {
        throw std::invalid_argument{"an item must be lent to at least one consumer"};
      }
      if (books().unused.empty()) {
        return Status::full_consumer_reading;
      }
      const Ticket ticket{item, books().unused.back()};
      Producer<Ticket> out = channel_->tickets_.producer(index_);
      const bool addressed = to != nullptr && channel_->delivery_ != Delivery::broadcast;
      const Status status = addressed ? out.send_to(*to, ticket) : out.send(ticket);
      if (status == Status::ok) {
        books().unused.pop_back();
        books().items[ticket.entry] = item;
        books().awaited[ticket.entry] = copies;
      }
      return status;
    }

    LendingChannel* channel_;
    std::size_t index_;
  };

  template <class Retry>
  class Borrower {
   public:
    Status receive(T& copy) { return copy_from(tickets_.borrow(), copy); }
    Status receive(T& copy, Duration timeout) { return copy_from(tickets_.borrow(timeout), copy); }

   private:
    friend LendingChannel;
    Borrower(Consumer<Ticket, Retry> tickets, Producer<std::size_t> returns,
             const std::vector<ConsumerSet>& owners)
        : tickets_{std::move(tickets)}, returns_{returns}, owners_{&owners} {}

    Status copy_from(const ReadLoan<Ticket>& ticket, T& copy) {
      if (ticket) {
        copy = *ticket->item;
        // This cannot be refused: the lane has a slot for every entry in the owner's books.
        returns_.send_to((*owners_)[ticket.info().producer], ticket->entry);
      }
      return ticket.status();
    }

    Consumer<Ticket, Retry> tickets_;
    Producer<std::size_t> returns_;
    const std::vector<ConsumerSet>* owners_;
  };

  /// Throws std::invalid_argument for options under which a pointer could be lost.
  explicit LendingChannel(const ChannelOptions& options = {})
      : delivery_{options.delivery},
        consumers_{options.consumers},
        tickets_{lossless(options)},
        returns_{{.producers = options.consumers,
                  .consumers = options.producers,
                  .delivery = Delivery::unicast,
                  .capacity = most_lent(options)}},
        books_(options.producers) {
    for (Books& books : books_) {
      owners_.push_back(ConsumerSet::of(owners_.size()));
      books.items.resize(most_lent(options));
      books.awaited.resize(books.items.size());
      for (std::size_t entry = 0; entry < books.items.size(); ++entry) {
        books.unused.push_back(entry);
      }
    }
  }

  /// Throws std::out_of_range if there is no such producer.
  Lender producer(std::size_t index = 0) {
    static_cast<void>(books_.at(index));
    return {*this, index};
  }

  /// Throws std::out_of_range if there is no such consumer.
  template <class Retry = retry::Notify>
  Borrower<Retry> consumer(std::size_t index = 0, Retry strategy = {}) {
    return {tickets_.consumer(index, std::move(strategy)), returns_.producer(index), owners_};
  }

  ChannelCounts counts() const { return tickets_.counts(); }

 private:
  static ChannelOptions lossless(const ChannelOptions& options) {
    const bool loses = is_lossy(options.when_full) || options.expire_after != Duration::max() ||
                       std::ranges::any_of(options.consumer_when_full,
                                           [](auto policy) { return policy && is_lossy(*policy); });
    if (loses || options.kind != ChannelKind::events) {
      throw std::invalid_argument{"lending needs an event channel that drops nothing"};
    }
    return options;
  }

  static std::size_t most_lent(const ChannelOptions& options) {
    const std::size_t lanes = options.delivery == Delivery::broadcast ? 1 : options.consumers;
    const std::size_t prefetch = options.prefetch == auto_prefetch
                                     ? options.capacity
                                     : options.prefetch.value_or(detail::default_prefetch);
    return options.capacity * lanes + options.consumers * prefetch + 1;
  }

  std::size_t copies_for(const ConsumerSet* to) const {
    std::size_t copies = consumers_;
    for (std::size_t i = 0; to != nullptr && delivery_ != Delivery::broadcast && i < consumers_;
         ++i) {
      copies -= to->contains(i) ? 0 : 1;
    }
    return delivery_ == Delivery::anycast ? std::min<std::size_t>(copies, 1) : copies;
  }

  Delivery delivery_;
  std::size_t consumers_;
  Channel<Ticket> tickets_;
  Channel<std::size_t> returns_;
  std::vector<Books> books_;
  std::vector<ConsumerSet> owners_;
};

}  // namespace takt
