#ifndef PRECODER_SERVER_ENGINE_EXTENT_H_
#define PRECODER_SERVER_ENGINE_EXTENT_H_

#include "absl/status/status.h"
#include "precoder/v1/adapt.pb.h"
#include "precoder/v1/design.pb.h"
#include "precoder/v1/information.pb.h"
#include "precoder/v1/power.pb.h"
#include "precoder/v1/region.pb.h"
#include "precoder/v1/simulation.pb.h"
#include "server/engine/limits.h"

namespace precoder::server {

// How large a request says that it is. It is read from the shapes alone, before any conversion.
struct Extent {
  // Refuses what is past the operator's limits.
  absl::Status Check(const Limits& limits) const;

  // The memory that it takes with a message of this size: while it is converted, and at most while
  // it runs.
  int64_t BytesToConvert(int64_t message_bytes) const;
  int64_t BytesToRun(int64_t message_bytes) const;

  // On one subcarrier, with all users'.
  uint64_t rx = 0;
  uint64_t tx = 0;
  uint64_t subcarriers = 1;
  uint64_t points = 1;
  // The columns of one subcarrier's rows of a precoder.
  uint64_t columns = 0;
  // About what a simulation sends at once.
  uint64_t burst_bits = 0;
  // The terms that it takes to turn taps into a band.
  double transform_work = 0;
};

Extent ExtentOf(const v1::DesignPrecoderRequest& request);
Extent ExtentOf(const v1::AdaptLinkRequest& request);
Extent ExtentOf(const v1::MutualInformationRequest& request);
Extent ExtentOf(const v1::PowerAllocationRequest& request);
Extent ExtentOf(const v1::CapacityRegionRequest& request);
Extent ExtentOf(const v1::SimulateLinkRequest& request);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_EXTENT_H_
