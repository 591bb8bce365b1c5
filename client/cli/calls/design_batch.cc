#include "client/cli/calls/design_batch.h"

#include "client/cli/calls/band_parts.h"
#include "client/cli/calls/stopwatch.h"
#include "client/cli/output/progress_line.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {

DesignBatch::Result DesignBatch::Next() {
  while (sent_ < count_ && std::ssize(calls_) < at_once_) {
    calls_.push_back(std::async(
        std::launch::async, [this, request = make_(sent_++)] { return service_.Call(request); }));
  }
  Result result = calls_.front().get();
  calls_.pop_front();
  return result;
}

DesignBatch::Result DesignInParts(const Service& service, const v1::DesignPrecoderRequest& request,
                                  int at_once) {
  // More parts than calls even out their costs, and lose less when a replica goes.
  constexpr int kParts = 64;
  const Stopwatch stopwatch;
  ASSIGN_OR_RETURN(auto outline, service.Call(BandParts::Outline(request)));
  const BandParts parts(request, std::move(outline.response), kParts);
  if (!parts.AreExact()) return service.Call(request);
  DesignBatch batch(service, parts.count(), at_once, [&](int part) { return parts.Request(part); });
  std::vector<v1::DesignPrecoderResponse> answers;
  for (int part = 0; part < parts.count(); ++part) {
    ASSIGN_OR_RETURN(auto answer, batch.Next());
    answers.push_back(std::move(answer.response));
    ProgressLine::Get().ShowWithinStep((part + 1.0) / parts.count());
  }
  return Answer<v1::DesignPrecoderResponse>{parts.Join(answers), stopwatch.seconds()};
}

}  // namespace precoder::cli
