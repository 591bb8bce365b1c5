#include "server/engine/convert/region.h"

#include "core/runtime/status_macros.h"
#include "generated/read_options.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/fields.h"

namespace precoder::server {

absl::StatusOr<WeightSpec> ReadWeights(const v1::CapacityRegionRequest& request, int users,
                                       bool samples) {
  if (request.has_seed() && !samples && (request.has_weights() || users <= 2))
    return NoEffect("seed", "a region that draws nothing");
  WeightSpec spec{.points = ReadOptions(request).points, .seed = request.seed()};
  if (!request.has_weights()) return spec;
  ASSIGN_OR_RETURN(const std::span<const double> rows,
                   ReadRows(request.weights(), "weights", "(points, users)", users));
  for (auto row = rows.begin(); row != rows.end(); row += users)
    spec.given.emplace_back(row, row + users);
  return spec;
}

v1::CapacityRegionResponse WriteRegion(const Region& region, Direction direction, bool is_band) {
  const bool downlink = direction == Direction::kDownlink;
  v1::CapacityRegionResponse response;
  const auto write = [&](const RegionPoint& found, v1::RegionPoint& point) {
    const auto& [weights, bits, order, precoders] = found;
    point.mutable_weights()->Add(weights.begin(), weights.end());
    point.mutable_rates()->Add(bits.begin(), bits.end());
    (downlink ? point.mutable_encoding_order() : point.mutable_decoding_order())
        ->Add(order.begin(), order.end());
    if (precoders.count() > 0)
      WriteStack(precoders, /*single=*/downlink && !is_band, *point.mutable_precoders());
  };
  for (const RegionPoint& point : region.points) write(point, *response.add_points());
  for (const RegionPoint& point : region.dirty_paper_points)
    write(point, *response.add_dirty_paper_points());
  for (const auto& [users, bits] : region.bounds) {
    v1::RateBound& bound = *response.add_bounds();
    bound.mutable_users()->Add(users.begin(), users.end());
    bound.set_rate(bits);
  }
  response.mutable_single_user_rates()->Add(region.single_user_rates.begin(),
                                            region.single_user_rates.end());
  response.set_sum_rate(region.sum_rate);
  response.set_standard_error(region.standard_error);
  response.set_unsearched(region.unsearched);
  response.set_converged(region.converged);
  return response;
}

}  // namespace precoder::server
