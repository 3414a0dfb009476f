#include "life/peer_watch.hpp"

namespace takt::detail {

PeerWatch::PeerWatch(NodeMemory& memory, Builder& builder, RunState& state)
    : memory_{&memory}, builder_{&builder}, state_{&state} {
  for (std::size_t process = 0; process < state.process_changes.size(); ++process) {
    if (state.is_here(process) && process != state.deployment.process) {
      peers_.push_back({process});
    }
  }
}

void PeerWatch::look() {
  for (Watched& peer : peers_) {
    look_at(peer);
  }
}

void PeerWatch::look_at(Watched& peer) {
  const ProcessWords& words = state_->control.process(peer.process);
  const std::uint64_t joined = words.joined.load(std::memory_order_seq_cst);
  const std::uint64_t lives = words.lives.load(std::memory_order_seq_cst);
  if (lives == 0) {
    return;
  }
  if (!memory_->membership().is_alive(peer.process)) {
    if (peer.buried != lives) {
      bury(peer);
    }
    set_up(peer.process, false);
  } else if (joined != peer.life && joined == lives && joined != peer.buried) {
    if (peer.life != 0) {
      set_up(peer.process, false);
    }
    if (joined > 1) {
      wake_everyone();
    }
    peer.life = joined;
    set_up(peer.process, true);
  }
}

void PeerWatch::set_up(std::size_t process, bool up) {
  Word& changes = state_->process_changes[process];
  if ((changes.load(std::memory_order_relaxed) % 2 == 1) != up) {
    bump(changes);
    state_->ring_threads();
  }
}

void PeerWatch::bury(Watched& peer) {
  Membership& membership = memory_->membership();
  if (!membership.lock_door(Duration::zero())) {
    return;
  }
  // Behind the door no successor can be making its ends. One that came earlier has done this
  // itself.
  if (!membership.is_alive(peer.process)) {
    peer.buried = state_->control.process(peer.process).lives.load(std::memory_order_seq_cst);
    builder_->bury(peer.process);
    wake_everyone();
    state_->mark_ready(peer.process);
  }
  membership.unlock_door();
}

/// The dead may have been half-way through waking somebody.
void PeerWatch::wake_everyone() {
  const Plan& plan = state_->deployment.plan;
  const std::span<Bell> bells = state_->control.bells();
  for (std::size_t thread = 0; thread < plan.threads.size(); ++thread) {
    if (plan.threads[thread].process == state_->deployment.process) {
      bells[thread].wake();
    }
  }
  for (std::size_t port = 0; port < plan.ports.size(); ++port) {
    if (plan.process_of(port) == state_->deployment.process && plan.owner(port).external()) {
      bells[state_->control.port_bell(port)].wake();
    }
  }
}

}  // namespace takt::detail
