#include "server/transport/watchdog.h"

#include <algorithm>
#include <span>

#include "absl/strings/str_format.h"
#include "server/transport/resident_memory.h"

namespace precoder::server {
namespace {

// Loopback delivers about 10 MB in this time.
constexpr std::chrono::milliseconds kTick(5);
// It keeps ticking for a second, so that calls which follow each other need not wake it.
constexpr int kIdleTicks = 200;
constexpr int64_t kLeastSlack = 8 << 20;

}  // namespace

Watchdog::Watchdog(const MemoryBudget& budget, const Cache& cache,
                   std::chrono::milliseconds send_timeout)
    : budget_(budget),
      cache_(cache),
      send_timeout_(send_timeout),
      resident_at_start_(ResidentBytes()),
      slack_(std::max(kLeastSlack, budget.bytes() / 16)),
      thread_(&Watchdog::Run, this) {}

Watchdog::~Watchdog() {
  const std::lock_guard lock(mutex_);
  ending_ = true;
  woken_.notify_one();
}

// gRPC shows no progress within a message, so a large one gets a second more for each MiB.
void Watchdog::BeginWrite(Wait& wait, int64_t bytes) {
  Begin(wait, {.deadline = Clock::now() + send_timeout_ + std::chrono::seconds(bytes >> 20)});
}

void Watchdog::Begin(Wait& wait, const Wait::State& state) {
  const std::lock_guard lock(mutex_);
  wait.state_ = state;
  waits_.push_back(&wait);
  if (std::exchange(ticks_left_, kIdleTicks) == 0) woken_.notify_one();
}

bool Watchdog::End(Wait& wait) {
  const std::lock_guard lock(mutex_);
  std::erase(waits_, &wait);
  return !wait.state_.given_up;
}

void Watchdog::Run() {
  std::unique_lock lock(mutex_);
  while (true) {
    woken_.wait(lock, [this] { return ending_ || ticks_left_ > 0; });
    if (woken_.wait_for(lock, kTick, [this] { return ending_; })) return;
    if (waits_.empty() && budget_.reserved() < slack_) {
      --ticks_left_;
      continue;
    }
    TimeOutWrites();
    lock.unlock();
    const int64_t resident = MeasureResident();
    lock.lock();
    ShedReads(resident);
  }
}

void Watchdog::TimeOutWrites() {
  const Clock::time_point now = Clock::now();
  for (Wait* wait : waits_) {
    if (!wait->state_.deadline || *wait->state_.deadline > now) continue;
    GiveUp(*wait,
           absl::UnavailableError("the server gave up on an answer that was not read in time"));
  }
}

// The allocator keeps what earlier messages have freed, which must not count against later ones.
int64_t Watchdog::MeasureResident() {
  const int64_t resident = ResidentBytes();
  resident_after_trim_ = std::min(resident_after_trim_, resident);
  if (resident <= std::max(Ceiling(), resident_after_trim_ + slack_ / 4)) return resident;
  ReleaseFreedMemory();
  return resident_after_trim_ = ResidentBytes();
}

// The reads that have waited while memory grew. Small messages come and go too quickly for that.
std::vector<Watchdog::Wait*> Watchdog::FindSuspects(int64_t resident, bool may_be_idle) {
  std::vector<Wait*> suspects;
  for (Wait* wait : waits_) {
    Wait::State& state = wait->state_;
    if (state.deadline || state.may_be_idle != may_be_idle) continue;
    state.least_resident = std::min(state.least_resident, resident);
    if (resident - state.least_resident > slack_) suspects.push_back(wait);
  }
  for (Wait* wait : suspects) wait->state_.had_company |= suspects.size() > 1;
  return suspects;
}

void Watchdog::ShedReads(int64_t resident) {
  std::vector<Wait*> suspects = FindSuspects(resident, /*may_be_idle=*/false);
  const std::vector<Wait*> streams = FindSuspects(resident, /*may_be_idle=*/true);
  // Admitted requests can pass their estimates a little, which is no fault of those that wait.
  const int64_t unexplained = resident - resident_at_start_ - cache_.bytes() - budget_.reserved();
  const bool is_over = resident > Ceiling() && unexplained > 2 * slack_;
  // What a refused message has in flight still arrives for a while, and is no stream's fault.
  constexpr int kTicksToSettle = 20;
  ticks_excused_ = suspects.empty() ? std::max(ticks_excused_ - 1, 0) : kTicksToSettle;
  const bool blames_streams =
      is_over && ticks_excused_ == 0 && resident > resident_excused_ + slack_;
  resident_excused_ =
      ticks_excused_ > 0 || blames_streams ? resident : std::min(resident_excused_, resident);
  if (blames_streams) suspects = streams;
  std::erase_if(suspects, [](const Wait* wait) { return wait->state_.given_up; });
  if (!is_over || suspects.empty()) return;

  // A message that fills the budget by itself would do so again on every retry.
  if (!suspects[0]->state_.had_company && unexplained > budget_.bytes() / 2) {
    return GiveUp(*suspects[0],
                  absl::ResourceExhaustedError(absl::StrFormat(
                      "the message does not fit the server's budget of %d MiB. Send it in parts",
                      budget_.bytes() >> 20)));
  }
  // The older half has got furthest, and may fit once the rest is freed.
  for (Wait* wait : std::span(suspects).subspan(suspects.size() / 2))
    GiveUp(*wait, MemoryBudget::Taken());
}

void Watchdog::GiveUp(Wait& wait, const absl::Status& status) {
  if (!std::exchange(wait.state_.given_up, true)) wait.give_up_(status);
}

}  // namespace precoder::server
