#include "server/scheduling/cache.h"

#include <gtest/gtest.h>

#include <atomic>
#include <latch>
#include <stdexcept>
#include <thread>
#include <vector>

namespace precoder::server {
namespace {

Cache::Value ValueOf(int number, int64_t bytes = 1000) {
  return {std::make_shared<int>(number), bytes};
}

// The number under `key`, which is `number` if it has to be computed.
int Get(Cache& cache, const std::string& key, int number, int64_t bytes = 1000) {
  const auto found =
      cache.GetOrCompute({key}, Cancellation::Never(), [&] { return ValueOf(number, bytes); });
  return *static_cast<const int*>(found->object.get());
}

TEST(Cache, DropsTheLeastRecentlyUsedToStayWithinItsBytes) {
  Cache cache(4500);
  Get(cache, "a", 1);
  Get(cache, "b", 2);
  Get(cache, "c", 3);
  EXPECT_EQ(Get(cache, "a", -1), 1);
  Get(cache, "d", 4);
  EXPECT_LE(cache.bytes(), 4500);
  EXPECT_EQ(Get(cache, "a", -1), 1);
  EXPECT_EQ(Get(cache, "b", -2), -2);
}

TEST(Cache, HugeValuesReplaceEachOtherAndSpareTheRest) {
  Cache cache(100'000);
  Get(cache, "small", 1);
  for (const char* key : {"a", "b", "c", "d"}) Get(cache, key, 2, 40'000);
  EXPECT_EQ(Get(cache, "small", -1), 1);
  EXPECT_EQ(Get(cache, "d", -2), 2);
  EXPECT_EQ(Get(cache, "c", -2), -2);
}

TEST(Cache, AValueTooLargeToKeepEvictsNothing) {
  Cache cache(3000);
  Get(cache, "a", 1);
  EXPECT_EQ(Get(cache, "huge", 2, 5000), 2);
  EXPECT_EQ(Get(cache, "huge", 3, 5000), 3);
  EXPECT_EQ(Get(cache, "a", -1), 1);
}

TEST(Cache, ACollisionIsNotAHit) {
  Cache cache(1 << 20, [](const KeyBytes&) { return absl::uint128(7); });
  EXPECT_EQ(Get(cache, "a", 1), 1);
  EXPECT_EQ(Get(cache, "b", 2), 2);
  EXPECT_EQ(Get(cache, "a", -1), 1);
}

TEST(Cache, ComparesCountsAndKeepsWhatAKeyShares) {
  Cache cache(1 << 20, [](const KeyBytes&) { return absl::uint128(7); });
  const auto is_hit = [&](const std::shared_ptr<std::vector<int>>& channel) {
    const KeyBytes key{"a", std::as_bytes(std::span(*channel)), channel};
    return cache.GetOrCompute(key, Cancellation::Never(), [] { return ValueOf(1); })->hit;
  };
  EXPECT_FALSE(is_hit(std::make_shared<std::vector<int>>(10'000, 5)));
  EXPECT_GT(cache.bytes(), 10'000 * sizeof(int));
  const auto same = std::make_shared<std::vector<int>>(10'000, 5);
  EXPECT_TRUE(is_hit(same));
  same->back() = 6;
  EXPECT_FALSE(is_hit(same));
}

TEST(Cache, KeepsNeitherFailuresNorClaimsThatThrew) {
  Cache cache(1 << 20);
  EXPECT_FALSE(
      cache.GetOrCompute({"a"}, Cancellation::Never(), [] { return absl::InternalError(""); })
          .ok());
  const auto throwing = []() -> Cache::Value { throw std::runtime_error(""); };
  EXPECT_THROW(cache.GetOrCompute({"a"}, Cancellation::Never(), throwing).IgnoreError(),
               std::runtime_error);
  EXPECT_EQ(cache.bytes(), 0);
  EXPECT_EQ(Get(cache, "a", 1), 1);
}

TEST(Cache, ComputesConcurrentWorkOnceAndHandsItOnIfThatFails) {
  for (const int failures : {0, 2}) {
    Cache cache(1 << 20);
    std::atomic<int> computations = 0;
    std::atomic<int> answers = 0;
    std::latch arrived(6);
    const auto compute = [&]() -> absl::StatusOr<Cache::Value> {
      arrived.wait();
      if (++computations <= failures) return absl::CancelledError();
      return ValueOf(1);
    };
    {
      std::vector<std::jthread> callers(6);
      for (std::jthread& caller : callers) {
        caller = std::jthread([&] {
          arrived.count_down();
          answers += cache.GetOrCompute({"a"}, Cancellation::Never(), compute).ok();
        });
      }
    }
    EXPECT_EQ(computations, failures + 1);
    EXPECT_EQ(answers, 6 - failures);
  }
}

TEST(Cache, AWaiterCanBeCancelled) {
  Cache cache(1 << 20);
  Cancellation cancellation;
  std::latch started(1);
  std::latch release(1);
  const std::jthread owner([&] {
    cache
        .GetOrCompute({"a"}, Cancellation::Never(),
                      [&] {
                        started.count_down();
                        cancellation.Cancel();
                        release.wait();
                        return ValueOf(1);
                      })
        .IgnoreError();
  });
  started.wait();
  EXPECT_TRUE(absl::IsCancelled(
      cache.GetOrCompute({"a"}, cancellation, [] { return ValueOf(2); }).status()));
  release.count_down();
}

}  // namespace
}  // namespace precoder::server
