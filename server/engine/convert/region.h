#ifndef PRECODER_SERVER_ENGINE_CONVERT_REGION_H_
#define PRECODER_SERVER_ENGINE_CONVERT_REGION_H_

#include "absl/status/statusor.h"
#include "core/region/region.h"
#include "precoder/v1/region.pb.h"

namespace precoder::server {

enum class Direction { kUplink, kDownlink };

// `samples` says whether the rates use the seed, as random weights do.
absl::StatusOr<WeightSpec> ReadWeights(const v1::CapacityRegionRequest& request, int users,
                                       bool samples);

// `is_band` says whether a downlink's precoders have an axis of subbands.
v1::CapacityRegionResponse WriteRegion(const Region& region, Direction direction,
                                       bool is_band = false);

}  // namespace precoder::server

#endif  // PRECODER_SERVER_ENGINE_CONVERT_REGION_H_
