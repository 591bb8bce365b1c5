#ifndef PRECODER_CLIENT_CLI_FLAGS_REGION_FLAGS_H_
#define PRECODER_CLIENT_CLI_FLAGS_REGION_FLAGS_H_

#include <string>

#include "absl/status/status.h"
#include "client/cli/calls/service.h"
#include "client/cli/flags/option_flags.h"
#include "client/cli/flags/sweep.h"

namespace precoder::cli {

// What the region commands share.
struct RegionFlags {
  explicit RegionFlags(const char* scenario)
      : options(OptionFlags::Of<v1::CapacityRegionRequest>(scenario)) {}

  std::vector<Section> Declare();
  absl::Status Fill(v1::CapacityRegionRequest& request) const;
  std::vector<Output> outputs() const { return {{out, "precoders"}, {rates_out, "rates"}}; }

  OptionFlags options;
  std::vector<std::string> weights;
  std::string out;
  std::string rates_out;
};

Outcome DescribeRegion(std::string input, const Answer<v1::CapacityRegionResponse>& answer);

// Says so, if auto did not search.
void NoteUnsearched(bool unsearched, Report& report);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_FLAGS_REGION_FLAGS_H_
