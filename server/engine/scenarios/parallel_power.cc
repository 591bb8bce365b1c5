// Mercury/water-filling and water-filling, over given channels or a band's eigenmodes.

#include <numeric>
#include <utility>

#include "core/power/parallel_channels.h"
#include "core/runtime/checks.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/fields.h"
#include "server/engine/convert/link.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

// The rate is per `uses`.
v1::PowerAllocationResponse WriteAllocation(const PowerAllocation& allocation, PowerMethod method,
                                            const std::vector<int>& shape, double uses) {
  v1::PowerAllocationResponse response;
  WriteReals(allocation.powers, shape, *response.mutable_powers());
  WriteReals(allocation.bits, shape, *response.mutable_channel_rates());
  response.set_total_power(std::reduce(allocation.powers.begin(), allocation.powers.end()));
  WriteRate(std::reduce(allocation.bits.begin(), allocation.bits.end()) / uses,
            allocation.standard_error / uses, *response.mutable_rate());
  response.set_noise_variance(1);
  response.set_method(static_cast<v1::PowerMethod>(method));
  response.set_iterations(allocation.evaluations);
  response.set_converged(true);
  return response;
}

absl::StatusOr<v1::PowerAllocationResponse> FillChannels(const ParallelChannels& channels,
                                                         const Alphabet& modulations,
                                                         const PowerOptions& options,
                                                         const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const PowerAllocation allocation,
                   Allocate(channels, modulations, options, cancellation));
  return WriteAllocation(allocation, options.method, {static_cast<int>(channels.gains.size())}, 1);
}

absl::StatusOr<v1::PowerAllocationResponse> FillEigenmodes(const Band& band,
                                                           const Alphabet& modulations,
                                                           const PowerOptions& options,
                                                           const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const PowerAllocation allocation,
                   Allocate(band, modulations, options, cancellation));
  std::vector<int> shape = {band.streams()};
  if (!band.single_matrix()) shape.insert(shape.begin(), band.subcarriers().count());
  auto response = WriteAllocation(allocation, options.method, shape, band.groups().count());
  WriteStack(allocation.precoders, band.single_matrix(), *response.mutable_precoders());
  response.set_noise_variance(band.noise_variance());
  return response;
}

}  // namespace

PreparedPower PrepareParallelPower(const v1::PowerAllocationRequest& request,
                                   const Bounds& bounds) {
  const v1::ParallelChannels& given = request.parallel_channels();
  ASSIGN_OR_RETURN(Alphabet modulations, ReadModulations(given.modulations()));
  const PowerOptions options = ReadOptions(request);
  ParallelChannels channels{.gains = ReadList(given.gains()),
                            .power = IfSet(given.has_power(), given.power()),
                            .power_caps = ReadList(request.power_caps())};
  ASSIGN_OR_RETURN(const double work, AllocationWork(channels, modulations, options));
  RETURN_IF_ERROR(CheckWork("the allocation", work, bounds.max_work, "Use fewer channels"));
  return WholeJob<v1::PowerAllocationResponse>(
      request, std::bind_front(FillChannels, std::move(channels), std::move(modulations), options),
      work);
}

PreparedPower PrepareEigenmodePower(const v1::PowerAllocationRequest& request,
                                    const Bounds& bounds) {
  ASSIGN_OR_RETURN(LinkInput input, ReadLink(request.eigenmodes(), bounds.cancellation));
  // Here the constellations belong to channels, not to streams.
  Alphabet modulations = std::exchange(input.spec.modulations, {});
  const PowerOptions options = ReadOptions(request);
  input.spec.power_caps = ReadList(request.power_caps());
  ASSIGN_OR_RETURN(Band band, Band::Create(std::move(input.spec)));
  ASSIGN_OR_RETURN(const double work, AllocationWork(band, modulations, options));
  RETURN_IF_ERROR(CheckWork("the allocation", work, bounds.max_work, "Use fewer subcarriers"));
  return WholeJob<v1::PowerAllocationResponse>(
      request, std::bind_front(FillEigenmodes, std::move(band), std::move(modulations), options),
      work);
}

}  // namespace precoder::server
