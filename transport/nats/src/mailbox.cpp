#include "mailbox.hpp"

#include <fmt/format.h>

#include <atomic>
#include <functional>
#include <mutex>
#include <utility>

#include "subjects.hpp"

namespace takt::detail::nats {

/// The library's thread may still hold it after the subscription has ended.
struct Mailbox::Shared {
  void add(Message message) {
    std::unique_lock lock{mutex};
    if (messages.size() >= limit) {
      ++overflow;
      return;
    }
    messages.push_back(std::move(message));
    has_any = true;
    if (messages.size() == wake_count) {
      // The woken thread wants that mutex first of all.
      lock.unlock();
      const std::scoped_lock waking{wake_mutex};
      wake();
    }
  }

  std::mutex mutex;
  std::vector<Message> messages;
  std::size_t limit = 0;
  std::size_t wake_count = 1;
  std::atomic<bool> has_any{false};  ///< Spares an idle client the mutex.
  std::atomic<std::uint64_t> overflow{0};

  std::mutex wake_mutex;
  std::function<void()> wake;
};

Mailbox::Mailbox(Connection& connection, std::size_t limit, const std::string& subject,
                 const char* queue_group)
    : inbox_{"_INBOX." + random_name() + "."}, shared_{std::make_shared<Shared>()} {
  shared_->limit = limit;
  shared_->wake = [&context = connection.context] { context.wake(0); };
  connection.on_first_connection([this, &connection, subject, queue_group] {
    subscribe(connection, subject.empty() ? inbox_ + ">" : subject, queue_group);
  });
}

void Mailbox::subscribe(Connection& connection, const std::string& subject,
                        const char* queue_group) {
  using Handle = std::shared_ptr<Shared>;
  const natsMsgHandler deliver = [](natsConnection*, natsSubscription*, natsMsg* raw,
                                    void* closure) {
    (*static_cast<Handle*>(closure))->add(Message{raw});
  };
  auto closure = std::make_unique<Handle>(shared_);
  natsSubscription* made = nullptr;
  const natsStatus status =
      queue_group != nullptr
          ? natsConnection_QueueSubscribe(&made, connection.get(), subject.c_str(), queue_group,
                                          deliver, closure.get())
          : natsConnection_Subscribe(&made, connection.get(), subject.c_str(), deliver,
                                     closure.get());
  if (status != NATS_OK) {
    connection.fail(fmt::format("cannot subscribe to {}: {}", subject, natsStatus_GetText(status)));
  }
  subscription_.reset(made);
  natsSubscription_SetOnCompleteCB(
      made, [](void* done) { delete static_cast<Handle*>(done); }, closure.release());
}

Mailbox::~Mailbox() {
  const std::scoped_lock lock{shared_->mutex, shared_->wake_mutex};
  shared_->limit = 0;
  shared_->messages.clear();
  shared_->wake = [] {};
}

std::vector<Message> Mailbox::take() {
  std::vector<Message> taken;
  if (shared_->has_any) {
    const std::scoped_lock lock{shared_->mutex};
    taken.swap(shared_->messages);
    shared_->has_any = false;
  }
  return taken;
}

std::uint64_t Mailbox::take_overflow() {
  return shared_->overflow != 0 ? shared_->overflow.exchange(0) : 0;
}

bool Mailbox::wake_at(std::size_t count) {
  const std::scoped_lock lock{shared_->mutex};
  shared_->wake_count = count;
  return shared_->messages.size() >= count;
}

}  // namespace takt::detail::nats
