#ifndef PRECODER_SERVER_CONVERT_REGION_H_
#define PRECODER_SERVER_CONVERT_REGION_H_

#include "absl/status/statusor.h"
#include "core/region/region.h"
#include "precoder/v1/region.pb.h"

namespace precoder::server {

absl::StatusOr<WeightSpec> ReadWeights(const v1::CapacityRegionRequest& request, int users);

// Each point's precoders are one matrix if `single_precoder`.
v1::CapacityRegionResponse WriteRegion(const Region& region, bool single_precoder);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_CONVERT_REGION_H_
