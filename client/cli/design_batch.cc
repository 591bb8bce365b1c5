#include "client/cli/design_batch.h"

#include <thread>

namespace precoder::cli {

DesignBatch::Result DesignBatch::Next() {
  while (sent_ < count_ && std::ssize(calls_) < at_once_) {
    calls_.push_back(
        std::async(std::launch::async, &DesignBatch::CallPatiently, this, make_(sent_++)));
  }
  Result result = calls_.front().get();
  calls_.pop_front();
  return result;
}

// gRPC's own retries last about a second, and a restart or a full queue may last longer.
DesignBatch::Result DesignBatch::CallPatiently(const v1::DesignPrecoderRequest& request) const {
  constexpr int kRounds = 10;
  for (int round = 1;; ++round) {
    Result result = service_.Call(request);
    if (!absl::IsUnavailable(result.status()) || round == kRounds) return result;
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
  }
}

}  // namespace precoder::cli
