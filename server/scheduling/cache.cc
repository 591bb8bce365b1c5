#include "server/scheduling/cache.h"

#include <xxhash.h>

#include <chrono>
#include <utility>

#include "core/runtime/status_macros.h"

namespace precoder::server {
namespace {

// The list's node, the index's slot, the key's own members and the allocator's headers.
constexpr int64_t kBookkeepingBytes = 304;
// A cancel does not know who is waiting here, so waiters look for it this often.
constexpr std::chrono::milliseconds kCancelPollTime(2);
// Waiting holds a thread as working does, so it is charged too. Otherwise a short lane could be
// held by the twins of a job that has moved to a longer one.
constexpr double kWorkInAMillisecond = 2e6;
using Milliseconds = std::chrono::duration<double, std::milli>;

}  // namespace

// Settles a pending entry however its computation ends, so that nobody waits for ever.
class Cache::Claim {
 public:
  Claim(Cache& cache, Entries::iterator entry) : cache_(cache), entry_(entry) {}
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim() { cache_.Settle(entry_, std::move(value)); }

  Value value;

 private:
  Cache& cache_;
  Entries::iterator entry_;
};

absl::uint128 Cache::Hash(const KeyBytes& key) {
  const XXH128_hash_t copied = XXH3_128bits(key.copied.data(), key.copied.size());
  const XXH128_hash_t shared = XXH3_128bits(key.shared.data(), key.shared.size());
  return absl::MakeUint128(copied.high64 ^ shared.high64, copied.low64 ^ shared.low64);
}

absl::StatusOr<Cache::Found> Cache::GetOrCompute(
    KeyBytes key, const Cancellation& cancellation,
    absl::FunctionRef<absl::StatusOr<Value>()> compute) {
  const absl::uint128 hash = hasher_(key);
  std::shared_ptr<const KeyBytes> confirmed;
  std::unique_lock lock(mutex_);
  for (auto found = index_.find(hash); found != index_.end(); found = index_.find(hash)) {
    const Entries::iterator entry = found->second;
    if (entry->key != confirmed) {
      confirmed = entry->key;
      lock.unlock();
      if (*confirmed != key) {
        ASSIGN_OR_RETURN(Value value, compute());
        return Found{.object = std::move(value.object)};
      }
      // The entry may have gone meanwhile.
      lock.lock();
      continue;
    }
    if (entry->value.object) {
      stored_.splice(stored_.begin(), stored_, entry);
      return Found{.object = entry->value.object, .hit = true};
    }
    RETURN_IF_ERROR(cancellation.status());
    const auto start = std::chrono::steady_clock::now();
    settled_.wait_for(lock, kCancelPollTime);
    cancellation.Charge(kWorkInAMillisecond *
                        Milliseconds(std::chrono::steady_clock::now() - start).count());
  }
  const auto entry = pending_.insert(
      pending_.end(), Entry{.hash = hash, .key = std::make_shared<const KeyBytes>(std::move(key))});
  index_.emplace(hash, entry);
  lock.unlock();

  Claim claim(*this, entry);
  ASSIGN_OR_RETURN(claim.value, compute());
  return Found{.object = claim.value.object};
}

void Cache::Settle(Entries::iterator entry, Value value) {
  value.bytes += static_cast<int64_t>(entry->key->copied.capacity() + entry->key->shared.size()) +
                 kBookkeepingBytes;
  Entries dropped;  // Freed after the lock is released.
  const std::lock_guard lock(mutex_);
  const auto evict = [&](Entries::iterator old) {
    if (huge_ == old) huge_.reset();
    bytes_ -= old->value.bytes;
    dropped.splice(dropped.end(), stored_, old);
  };
  if (value.object && value.bytes <= capacity_bytes_) {
    if (value.bytes > capacity_bytes_ / 3) {
      if (huge_) evict(*huge_);
      huge_ = entry;
    }
    bytes_ += value.bytes;
    entry->value = std::move(value);
    stored_.splice(stored_.begin(), pending_, entry);
  } else {
    dropped.splice(dropped.end(), pending_, entry);
  }
  while (bytes_ > capacity_bytes_) evict(std::prev(stored_.end()));
  for (const Entry& gone : dropped) index_.erase(gone.hash);
  settled_.notify_all();
}

int64_t Cache::bytes() const {
  const std::lock_guard lock(mutex_);
  return bytes_;
}

}  // namespace precoder::server
