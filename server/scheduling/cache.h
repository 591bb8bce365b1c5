#ifndef PRECODER_SERVER_SCHEDULING_CACHE_H_
#define PRECODER_SERVER_SCHEDULING_CACHE_H_

#include <condition_variable>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <optional>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/numeric/int128.h"
#include "absl/status/statusor.h"
#include "core/runtime/cancellation.h"
#include "server/engine/cache_value.h"
#include "server/engine/key_bytes.h"

namespace precoder::server {

// Remembers successful results, up to a number of bytes, dropping the least recently used. It
// keeps at most one that takes over a third of them, so that a run of huge bands cannot flush
// everything else. Thread-safe.
class Cache {
 public:
  using Value = CacheValue;
  struct Found {
    std::shared_ptr<const void> object;
    bool hit = false;
  };
  using Hasher = absl::uint128 (*)(const KeyBytes& key);

  static absl::uint128 Hash(const KeyBytes& key);

  explicit Cache(int64_t capacity_bytes, Hasher hasher = Hash)
      : capacity_bytes_(capacity_bytes), hasher_(hasher) {}

  // Returns the value stored under exactly this key, or else computes it. A caller that finds the
  // same work under way waits for it, and takes it over if it fails. `compute` must not use the
  // cache.
  absl::StatusOr<Found> GetOrCompute(KeyBytes key, const Cancellation& cancellation,
                                     absl::FunctionRef<absl::StatusOr<Value>()> compute);

  bool enabled() const { return capacity_bytes_ > 0; }
  // Keys, values and bookkeeping.
  int64_t bytes() const;

 private:
  struct Entry {
    absl::uint128 hash;
    // Shared, so that a long one can be compared without the lock.
    std::shared_ptr<const KeyBytes> key;
    Value value;  // Empty while it is being computed.
  };
  using Entries = std::list<Entry>;
  class Claim;

  void Settle(Entries::iterator entry, Value value);

  const int64_t capacity_bytes_;
  const Hasher hasher_;

  mutable std::mutex mutex_;
  std::condition_variable settled_;
  Entries stored_;  // Most recently used first.
  Entries pending_;
  absl::flat_hash_map<absl::uint128, Entries::iterator> index_;
  int64_t bytes_ = 0;
  // The stored entry that takes over a third of the capacity.
  std::optional<Entries::iterator> huge_;
};

}  // namespace precoder::server

#endif  // PRECODER_SERVER_SCHEDULING_CACHE_H_
