#include "server/convert/region.h"

#include "core/runtime/status_macros.h"
#include "server/convert/arrays.h"
#include "server/convert/fields.h"

namespace precoder::server {

absl::StatusOr<WeightSpec> ReadWeights(const v1::CapacityRegionRequest& request, int users) {
  WeightSpec spec{.points = IfSet(request.has_points(), request.points()), .seed = request.seed()};
  if (!request.has_weights()) return spec;
  ASSIGN_OR_RETURN(const std::span<const double> rows,
                   ReadRows(request.weights(), "weights", "(points, users)", users));
  for (auto row = rows.begin(); row != rows.end(); row += users)
    spec.given.emplace_back(row, row + users);
  return spec;
}

v1::CapacityRegionResponse WriteRegion(const Region& region, bool single_precoder) {
  v1::CapacityRegionResponse response;
  for (const auto& [weights, bits, order, precoders] : region.points) {
    v1::RegionPoint& point = *response.add_points();
    point.mutable_weights()->Add(weights.begin(), weights.end());
    point.mutable_user_bits()->Add(bits.begin(), bits.end());
    point.mutable_order()->Add(order.begin(), order.end());
    WriteStack(precoders, single_precoder, *point.mutable_precoders());
  }
  for (const auto& [users, bits] : region.bounds) {
    v1::RateBound& bound = *response.add_bounds();
    bound.mutable_users()->Add(users.begin(), users.end());
    bound.set_bits(bits);
  }
  response.mutable_single_user_bits()->Add(region.single_user_bits.begin(),
                                           region.single_user_bits.end());
  response.set_sum_bits(region.sum_bits);
  response.set_standard_error_bits(region.standard_error);
  response.set_unsearched(region.unsearched);
  response.set_converged(region.converged);
  return response;
}

}  // namespace precoder::server
