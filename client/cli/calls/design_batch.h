#ifndef PRECODER_CLIENT_CLI_CALLS_DESIGN_BATCH_H_
#define PRECODER_CLIENT_CLI_CALLS_DESIGN_BATCH_H_

#include <deque>
#include <functional>
#include <future>
#include <stop_token>

#include "client/cli/calls/service.h"

namespace precoder::cli {

// Designs a list of requests several at a time, so that replicas share them, and hands out the
// answers in order.
class DesignBatch {
 public:
  using Make = std::function<v1::DesignPrecoderRequest(int index)>;
  using Result = absl::StatusOr<Answer<v1::DesignPrecoderResponse>>;

  DesignBatch(const Service& service, int count, int at_once, Make make)
      : service_(service.StoppedBy(stop_.get_token())),
        count_(count),
        at_once_(at_once),
        make_(std::move(make)) {}
  DesignBatch(const DesignBatch&) = delete;
  DesignBatch& operator=(const DesignBatch&) = delete;
  // Cancels the calls that are under way.
  ~DesignBatch() { stop_.request_stop(); }

  // At most `count` times.
  Result Next();

 private:
  std::stop_source stop_;
  const Service service_;
  const int count_;
  const int at_once_;
  const Make make_;
  int sent_ = 0;
  std::deque<std::future<Result>> calls_;
};

// One band, in parts: see BandParts. They do not depend on `at_once`, so that a run can be resumed
// on other servers.
DesignBatch::Result DesignInParts(const Service& service, const v1::DesignPrecoderRequest& request,
                                  int at_once);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_CALLS_DESIGN_BATCH_H_
