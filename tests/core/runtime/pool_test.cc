#include "core/runtime/pool.h"

#include <gtest/gtest.h>

#include <atomic>
#include <latch>
#include <thread>

#include "core/runtime/memo.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

TEST(Pool, HasAllItsThreadsAtOnceAndNoneIsTheCallers) {
  const std::thread::id caller = std::this_thread::get_id();
  std::latch all_running(3);
  std::atomic<int> elsewhere = 0;
  {
    Pool pool(3);
    for (int task = 0; task < 3; ++task) {
      pool.Submit([&] {
        all_running.arrive_and_wait();
        elsewhere += std::this_thread::get_id() != caller;
      });
    }
  }
  EXPECT_EQ(elsewhere, 3);
}

TEST(Pool, NestedLoopsStayInsideItAndVisitEveryIndexOnce) {
  std::vector<int> visits(40 * 40);
  Pool(3).Run([&] {
    ParallelFor(40, [&](int outer) {
      EXPECT_EQ(AvailableThreads(), 3);
      ParallelFor(40, [&](int inner) { ++visits[40 * outer + inner]; });
    });
  });
  EXPECT_THAT(visits, ::testing::Each(1));
}

TEST(Pool, ReportsTheLowestIndexThatFails) {
  const absl::Status status = TryParallelFor(1000, Cancellation::Never(), [](int index) {
    return index % 100 == 37 ? absl::InvalidArgumentError("at " + std::to_string(index))
                             : absl::OkStatus();
  });
  EXPECT_EQ(status.message(), "at 37");
}

TEST(Pool, ACancelSkipsTheRestOfALoop) {
  Cancellation cancellation;
  std::atomic<int> calls = 0;
  const absl::Status status = TryParallelFor(100'000, cancellation, [&](int) {
    ++calls;
    cancellation.Cancel();
    return absl::OkStatus();
  });
  EXPECT_TRUE(absl::IsCancelled(status));
  EXPECT_LE(calls, AvailableThreads());
}

TEST(Memo, BuildsOnlyWhatItHasForgotten) {
  Memo<int, int> memo(2);
  std::vector<int> built;
  for (const int key : {1, 2, 1, 3, 1, 2}) {
    EXPECT_EQ(*memo.Get(key, [&] { return built.emplace_back(key); }), key);
  }
  EXPECT_THAT(built, ::testing::ElementsAre(1, 2, 3, 2));
}

}  // namespace
}  // namespace precoder::testing
