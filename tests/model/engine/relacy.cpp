#include "model/engine/relacy.hpp"

#include <algorithm>
#include <sstream>
#include <stdexcept>
#include <string>

#include "model/engine/arena.hpp"
#include "model/engine/memory_model.hpp"
#include "model/engine/orderings.hpp"

// clang-format off
#include <relacy/context.hpp>
#include <relacy/context_base_impl.hpp>
#include <relacy/atomic.hpp>
#include <relacy/var.hpp>
#include <relacy/stdlib/mutex.hpp>
#include <relacy/stdlib/condition_variable.hpp>
#include <relacy/stdlib/semaphore.hpp>
#include <relacy/stdlib/event.hpp>
#include "model/engine/clocks.hpp"
// clang-format on

namespace takt::model {
namespace {

static_assert(relacy::history_size == rl::atomic_history_size);

const Factory* current_factory = nullptr;
Clocks* clocks = nullptr;

/// A random search offers a switch at one step in so many. Some executions need long stalls.
unsigned steps_per_switch = 1;

rl::debug_info info(Where where) {
  return {"", where.file_name(), where.line()};
}

rl::thread_info_base& this_thread() {
  return *rl::ctx().threadx_;
}

/// Relacy's heap would branch the search at every delete, and the message path allocates nothing.
struct SystemHeap : rl::context {
  static void use() { rl::ctx().*(&SystemHeap::disable_alloc_) = 1; }
};

template <rl::thread_id_t threads>
class Suite : public rl::test_suite<Suite<threads>, threads> {
 public:
  void before() {
    SystemHeap::use();
    clocks = &clocks_;
    steps_per_switch = rl::ctx().is_random_sched() ? 1U << (2 * choose(4)) : 1;
    forget_memory(false);
    reset_arena();
    model_ = (*current_factory)();
    end_shared_memory();
  }
  void thread(unsigned index) { model_->run(index); }
  void invariant() { model_->invariant(); }
  void after() {
    model_->finish();
    model_.reset();
    forget_memory(true);
  }

 private:
  ClocksOf<threads> clocks_;
  std::unique_ptr<Model> model_;
};

void simulate(unsigned threads, rl::test_params& params) {
  if (threads == 2) {
    rl::simulate<Suite<2>>(params);
  } else if (threads == 3) {
    rl::simulate<Suite<3>>(params);
  } else if (threads == relacy::max_threads) {
    rl::simulate<Suite<relacy::max_threads>>(params);
  } else {
    throw std::invalid_argument{"a model has two to four threads"};
  }
}

/// Relacy also lists the executions before the one that failed, and every step again by thread.
std::string failing_execution(std::string report) {
  report.erase(std::min(report.find("\nthread 0:"), report.size()));
  const std::size_t first = report.find("[CTOR BEGIN]");
  return first == std::string::npos ? report
                                    : report.erase(first, report.rfind("[CTOR BEGIN]") - first);
}

}  // namespace

Verdict explore(const Factory& factory, unsigned threads, Search search) {
  rl::ostringstream output;
  std::ostream no_progress{nullptr};
  rl::test_params params;
  params.output_stream = &output;
  params.progress_stream = &no_progress;
  params.execution_depth_limit = 20'000;
  params.search_type = search.kind == Search::Kind::exhaustive ? rl::sched_full
                       : search.kind == Search::Kind::bounded  ? rl::sched_bound
                                                               : rl::sched_random;
  params.context_bound = search.limit;
  params.iteration_count = search.limit;
  current_factory = &factory;
  forget_listed_orderings();
  simulate(threads, params);
  const bool passed = params.test_result == rl::test_result_success;
  return {passed ? "" : failing_execution(output.str().c_str()), params.stop_iteration};
}

unsigned choose(unsigned count) {
  return count > 1 ? rl::rand(count) : 0;
}

namespace relacy {

unsigned current_thread() {
  return static_cast<unsigned>(rl::ctx().current_thread());
}

void schedule() {
  if (choose(steps_per_switch) == 0) {
    rl::ctx().sched();
  }
}

void pass(Where where) {
  rl::ctx().yield(1, info(where));
}

bool park(bool timed, Where where) {
  const bool spurious = rl::ctx().is_random_sched();
  return rl::ctx().park_current_thread(timed, spurious, false, info(where)) !=
         rl::unpark_reason_timeout;
}

void unpark(unsigned thread, Where where) {
  rl::ctx().unpark_thread(static_cast<rl::thread_id_t>(thread), false, info(where));
}

void fail(const char* fault, Where where) {
  rl::ctx().fail_test(fault, rl::test_result_user_assert_failed, info(where));
}

void log(const char* operation, const void* address, std::uint64_t value, Where where) {
  if (rl::ctx().collecting_history()) {
    std::ostringstream text;
    text << operation << ' ' << address << ' ' << value;
    rl::ctx().exec_log_msg(info(where), text.str().c_str());
  }
}

rl::atomic_data* create_atomic() {
  return rl::ctx().atomic_ctor(nullptr);
}

unsigned initialize(rl::atomic_data* atomic) {
  return clocks->initialize(atomic);
}

unsigned load(rl::atomic_data* atomic, std::memory_order order) {
  return clocks->load(atomic, order != std::memory_order_relaxed);
}

unsigned load_latest(rl::atomic_data* atomic) {
  return this_thread().atomic_load_relaxed_rmw(atomic);
}

unsigned store(rl::atomic_data* atomic, std::memory_order order) {
  return order == std::memory_order_relaxed ? clocks->store_relaxed(atomic)
                                            : this_thread().atomic_store_release(atomic);
}

unsigned update(rl::atomic_data* atomic, std::memory_order order) {
  bool unseen = false;
  switch (order) {
    case std::memory_order_relaxed:
      return this_thread().atomic_rmw_relaxed(atomic, unseen);
    case std::memory_order_release:
      return this_thread().atomic_rmw_release(atomic, unseen);
    case std::memory_order_acq_rel:
    case std::memory_order_seq_cst:
      return this_thread().atomic_rmw_acq_rel(atomic, unseen);
    default:
      return this_thread().atomic_rmw_acquire(atomic, unseen);
  }
}

void destroy(rl::atomic_data* atomic) {
  rl::ctx().atomic_dtor(atomic);
}

void fence(std::memory_order order) {
  switch (order) {
    case std::memory_order_relaxed:
      return;
    case std::memory_order_release:
      return rl::ctx().atomic_thread_fence_release();
    case std::memory_order_acq_rel:
      return rl::ctx().atomic_thread_fence_acq_rel();
    case std::memory_order_seq_cst:
      schedule();
      return clocks->sequential_fence();
    default:
      return rl::ctx().atomic_thread_fence_acquire();
  }
}

void fence_all_threads() {
  clocks->fence_all_threads();
}

rl::var_data* create_plain() {
  return rl::ctx().var_ctor();
}

bool access_without_race(rl::var_data* plain, bool write) {
  return write ? plain->store(this_thread()) : plain->load(this_thread());
}

void destroy(rl::var_data* plain) {
  rl::ctx().var_dtor(plain);
}

}  // namespace relacy
}  // namespace takt::model
