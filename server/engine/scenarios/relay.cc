// The choice of one relay with a precoder, and power for many at once.

#include "core/design/relay/relay_selection.h"

#include <utility>

#include "core/power/relay_power.h"
#include "core/runtime/checks.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/link.h"
#include "server/engine/convert/networks.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

absl::StatusOr<v1::DesignPrecoderResponse> SelectRelay(const RelayJob& job,
                                                       const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const RelayDesign design, job.Run(cancellation));
  v1::DesignPrecoderResponse response;
  WriteSinglePrecoder(design.precoder, response);
  WriteRate(design.bits[design.relay], design.standard_errors[design.relay],
            *response.mutable_rate());
  v1::RelayDetails& details = *response.mutable_relay();
  details.set_relay(design.relay);
  WriteMatrix(design.channel, *details.mutable_channel());
  details.mutable_relay_rates()->Add(design.bits.begin(), design.bits.end());
  response.set_noise_variance(job.network().noise_variance);
  response.set_method(static_cast<v1::Method>(job.links().options().method));
  response.set_block_size(job.links().block_size());
  response.set_fell_back_to_search(design.fell_back);
  response.set_iterations(design.iterations);
  response.set_converged(design.converged);
  return response;
}

absl::StatusOr<v1::PowerAllocationResponse> SetRelayPowers(const RelayNetwork& network,
                                                           const Alphabet& alphabet,
                                                           const PowerOptions& options,
                                                           const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const RelayPower result,
                   AllocateRelayPower(network, alphabet, options, cancellation));
  v1::PowerAllocationResponse response;
  WriteMatrix(result.coefficients, *response.mutable_relay_coefficients());
  response.mutable_relay_coefficients()->mutable_shape()->RemoveLast();
  const RealVector powers = network.full_powers.cwiseProduct(result.coefficients.cwiseAbs2());
  WriteReals(std::span(powers.data(), powers.size()), {network.relays() + 2},
             *response.mutable_powers());
  response.set_total_power(powers.sum());
  WriteRate(result.rate.bits / 2, result.rate.standard_error() / 2, *response.mutable_rate());
  response.set_noise_variance(network.noise_variance);
  response.set_method(static_cast<v1::PowerMethod>(options.method));
  response.set_iterations(result.iterations);
  response.set_converged(result.converged);
  return response;
}

}  // namespace

PreparedDesign PrepareRelayDesign(const v1::DesignPrecoderRequest& request, const Bounds& bounds) {
  const v1::RelaySelection& selection = request.relay();
  ASSIGN_OR_RETURN(RelayNetwork network, ReadNetwork(selection.network()));
  ASSIGN_OR_RETURN(RelayBlocks blocks, ReadRelayBlocks(selection));
  ASSIGN_OR_RETURN(RelayJob job, RelayJob::Create(std::move(network), std::move(blocks),
                                                  ReadOptions(request), bounds.max_work));
  return WholeJob<v1::DesignPrecoderResponse>(request,
                                              std::bind_front(SelectRelay, std::move(job)));
}

PreparedPower PrepareRelayPower(const v1::PowerAllocationRequest& request, const Bounds& bounds) {
  const PowerOptions options = ReadOptions(request);
  ASSIGN_OR_RETURN(RelayNetwork network, ReadNetwork(request.relay_network()));
  ASSIGN_OR_RETURN(const Alphabet given, ReadModulations(request.relay_network().modulations()));
  ASSIGN_OR_RETURN(Alphabet alphabet, AlphabetOfStreams(given, 2));
  ASSIGN_OR_RETURN(const double work, RelayPowerWork(network, alphabet, options));
  RETURN_IF_ERROR(CheckWork("the allocation", work, bounds.max_work, "Raise the tolerance"));
  return WholeJob<v1::PowerAllocationResponse>(
      request, std::bind_front(SetRelayPowers, std::move(network), std::move(alphabet), options),
      work);
}

}  // namespace precoder::server
