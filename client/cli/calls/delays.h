#ifndef PRECODER_CLIENT_CLI_CALLS_DELAYS_H_
#define PRECODER_CLIENT_CLI_CALLS_DELAYS_H_

// Precoders from an old estimate: designed on one snapshot of a capture, and used on a later one.

#include <functional>
#include <string>
#include <vector>

#include "client/cli/calls/service.h"
#include "client/cli/flags/shared_flags.h"
#include "client/cli/output/report.h"

namespace precoder::cli {

inline Flag DelayFlag(std::string& list) {
  return {"--delay", "LIST", &list, "Design this many snapshots earlier, such as 0,4 or 0-10"};
}

// In rising order. The capture must have a snapshot more than the longest.
absl::StatusOr<std::vector<uint32_t>> ParseDelays(const std::string& list,
                                                  const Channels& channels);

// Sets the link's channel to that of snapshot `used`, and leaves out the subcarriers that it or
// any of the `longest` before it lack.
void SetSnapshotAfter(const LinkInput& input, int used, int longest, v1::Link& link);

// Whatever makes precoders for a snapshot, whose link it is given.
struct PrecoderSource {
  // Our own word, such as a method's name.
  std::string name;
  std::function<absl::StatusOr<v1::ComplexArray>(int snapshot, const v1::Link& link)> design;
};

// Each source's mean rate at each delay, as a table, as JSON and as a chart. `request` has all but
// the channel and the precoders. Every delay has the same designs: those of the snapshots that have
// a successor at the longest.
absl::StatusOr<Report> RateAgainstDelay(const LinkInput& input,
                                        v1::MutualInformationRequest request,
                                        const std::vector<uint32_t>& delays,
                                        const std::vector<PrecoderSource>& sources,
                                        const Service& service);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_CALLS_DELAYS_H_
