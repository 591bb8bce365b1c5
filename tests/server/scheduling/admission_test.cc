// The queue and the memory budget, on plain threads so that ThreadSanitizer can follow them.

#include <gtest/gtest.h>

#include <deque>
#include <future>
#include <thread>

#include "server/scheduling/memory_budget.h"
#include "server/scheduling/work_queue.h"
#include "tests/support/status.h"

namespace precoder::server {
namespace {

using ::testing::ElementsAre;

TEST(WorkQueue, KeepsOrderRefusesWhenFullAndFreesACancelledPlace) {
  std::deque<WorkQueue::Job> launched;
  WorkQueue queue([&](WorkQueue::Job job) { launched.push_back(std::move(job)); }, 1, 2);
  Cancellation calls[5];
  std::vector<int> ran;
  const auto push = [&](int k) { return queue.Push(calls[k], [&ran, k] { ran.push_back(k); }); };
  for (const int k : {0, 1, 2}) EXPECT_TRUE(push(k).ok());
  EXPECT_TRUE(absl::IsUnavailable(push(3)));

  calls[1].Cancel();
  queue.Expel(calls[1]);
  EXPECT_THAT(ran, ElementsAre(1));
  EXPECT_TRUE(absl::IsCancelled(push(1)));
  EXPECT_TRUE(push(4).ok());
  EXPECT_EQ(queue.waiting(), 2);
  for (; !launched.empty(); launched.pop_front()) launched.front()();
  EXPECT_THAT(ran, ElementsAre(1, 0, 2, 4));
}

TEST(WorkQueue, RunsEveryJobThatItTookOnceWhileOthersCancel) {
  constexpr int kEach = 300;
  std::mutex mutex;
  std::vector<std::future<void>> threads;
  WorkQueue queue(
      [&](WorkQueue::Job job) {
        const std::lock_guard lock(mutex);
        threads.push_back(std::async(std::launch::async, std::move(job)));
      },
      2, 1);
  MemoryBudget budget(3);
  const auto call = [&] {
    for (int k = 0; k < kEach; ++k) {
      MemoryBudget::Share share(budget);
      if (!share.Resize(1).ok()) continue;
      EXPECT_LE(budget.reserved(), 3);
      Cancellation cancellation;
      const auto done = std::make_shared<std::promise<void>>();
      // A second run would throw.
      if (!queue.Push(cancellation, [done] { done->set_value(); }).ok()) continue;
      if (k % 2 == 0) {
        cancellation.Cancel();
        queue.Expel(cancellation);
      }
      done->get_future().wait();
    }
  };
  {
    const std::jthread callers[] = {std::jthread(call), std::jthread(call), std::jthread(call),
                                    std::jthread(call)};
  }
  EXPECT_EQ(queue.waiting(), 0);
  EXPECT_EQ(budget.reserved(), 0);
  std::unique_lock lock(mutex);
  const std::vector<std::future<void>> ending = std::move(threads);
  lock.unlock();
}

TEST(MemoryBudget, TellsNeverFromNotNowAndSparesRoomForSmallRequests) {
  MemoryBudget budget(1600 << 20);
  MemoryBudget::Share first(budget);
  EXPECT_THAT(first.Resize(1601 << 20), testing::IsTooLarge("budget is 1600 MiB"));
  EXPECT_TRUE(first.Resize(1450 << 20).ok());
  {
    MemoryBudget::Share second(budget);
    EXPECT_TRUE(absl::IsUnavailable(second.Resize(100 << 20)));
    EXPECT_TRUE(second.Resize(1 << 20).ok());
  }
  EXPECT_EQ(budget.reserved(), 1450 << 20);
  EXPECT_TRUE(first.Resize(100 << 20).ok());
  EXPECT_EQ(budget.reserved(), 100 << 20);
}

}  // namespace
}  // namespace precoder::server
