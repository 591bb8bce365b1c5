// The least power with which a turbo equalizer converges.

#include <utility>

#include "core/power/convergence.h"

#include "server/engine/convert/arrays.h"
#include "server/engine/convert/equalizer.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

absl::StatusOr<v1::PowerAllocationResponse> FindLeastPower(const ConvergenceJob& job,
                                                           const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const ConvergentPower result, job.Run(cancellation));
  const Band& band = job.band();
  const int bins = band.subcarriers().count();
  // Column-major, so this is (streams, bins) in the order of the wire.
  const Eigen::MatrixXd powers =
      Eigen::MatrixXd::Map(result.powers.data(), band.streams(), bins).transpose();
  v1::PowerAllocationResponse response;
  WriteReals(std::span(powers.data(), powers.size()), {band.streams(), bins},
             *response.mutable_powers());
  response.set_total_power(powers.sum());
  WriteStack(result.precoders, band.single_matrix(), *response.mutable_precoders());
  double bits = 0;
  for (const ExitChart& chart : result.charts) {
    WriteChart(chart, *response.mutable_equalizer()->add_charts());
    bits += chart.bits;
  }
  WriteRate(bits, 0, *response.mutable_rate());
  response.mutable_equalizer()->set_snr_db(result.snr_db);
  response.set_noise_variance(band.noise_variance());
  response.set_method(v1::POWER_METHOD_AUTO);
  response.set_iterations(result.iterations);
  response.set_converged(result.converged);
  return response;
}

}  // namespace

PreparedPower PrepareEqualizerPower(const v1::PowerAllocationRequest& request,
                                    const Bounds& bounds) {
  ASSIGN_OR_RETURN(ConvergenceJob job, ReadEqualizer(request.turbo_equalizer(), bounds));
  return WholeJob<v1::PowerAllocationResponse>(request,
                                               std::bind_front(FindLeastPower, std::move(job)));
}

}  // namespace precoder::server
