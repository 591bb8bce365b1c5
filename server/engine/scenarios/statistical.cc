// Designs and ergodic rates for a link of which only the statistics are known.

#include "core/design/statistical/statistical_design.h"

#include <cmath>
#include <utility>

#include "core/information/estimators/ergodic.h"
#include "core/runtime/checks.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/fields.h"
#include "server/engine/convert/link.h"
#include "server/engine/scenarios/scenarios.h"

namespace precoder::server {
namespace {

absl::StatusOr<StatisticsSpec> ReadStatistics(const v1::StatisticalLink& link) {
  StatisticsSpec spec{.power = IfSet(link.has_power(), link.power()),
                      .streams = IfSet(link.has_streams(), link.streams())};
  if (link.has_correlations()) {
    Correlations& both = spec.knowledge.emplace<Correlations>();
    ASSIGN_OR_RETURN(both.tx, ReadMatrix(link.correlations().tx(), "correlations.tx", "(tx, tx)"));
    ASSIGN_OR_RETURN(both.rx, ReadMatrix(link.correlations().rx(), "correlations.rx", "(rx, rx)"));
  } else if (link.has_channel_samples()) {
    ASSIGN_OR_RETURN(spec.knowledge, ReadStack(link.channel_samples(), "channel_samples",
                                               "(samples, rx, tx)", 3, 3));
  } else {
    return BadInput("statistical has no statistics; set correlations or channel_samples");
  }
  ASSIGN_OR_RETURN(spec.modulations, ReadModulations(link.modulations()));
  ASSIGN_OR_RETURN(spec.noise, ReadNoise(link.noise()));
  return spec;
}

template <class Response>
void WriteLink(const StatisticalLink& link, Response& response) {
  response.set_noise_variance(link.noise_variance);
  v1::StatisticalDetails& details = *response.mutable_statistical();
  if (!link.estimated) return;
  WriteMatrix(link.estimated->tx, *details.mutable_estimated()->mutable_tx());
  WriteMatrix(link.estimated->rx, *details.mutable_estimated()->mutable_rx());
}

template <class Response>
void WriteAsymptoticRate(const StatisticalLink& link, const LargeSystemRate& rate,
                         Response& response) {
  WriteRate(rate.rate.bits, rate.rate.standard_error(), *response.mutable_rate());
  v1::FixedPoint& point = *response.mutable_statistical()->mutable_fixed_point();
  point.set_gamma(rate.gamma * link.rx_scale);
  point.set_psi(link.rx_scale > 0 ? rate.psi / link.rx_scale : 0);
}

// A statistical link with the precoder to measure, at the link's scale.
struct PrecodedStatistics {
  Statistics statistics;
  Matrix precoder;
};

absl::StatusOr<PrecodedStatistics> ReadPrecoded(const v1::MutualInformationRequest& request) {
  const v1::StatisticalLink& link = request.statistical();
  ASSIGN_OR_RETURN(StatisticsSpec spec, ReadStatistics(link));
  MatrixStack given;
  if (request.has_precoders()) {
    ASSIGN_OR_RETURN(given, ReadStack(request.precoders(), "precoders", "(tx, streams)"));
    spec.streams = spec.streams.value_or(given.cols());
  }
  ASSIGN_OR_RETURN(Statistics statistics, Statistics::Create(std::move(spec)));
  Matrix precoder = statistics.NoPrecoder();
  if (request.has_precoders()) {
    ASSIGN_OR_RETURN(precoder, statistics.ScalePrecoder(given));
  }
  // An SNR is defined by the power, so a precoder that spends more would make it a false one.
  if (StatesPower(link)) {
    RETURN_IF_ERROR(CheckSpent(precoder.squaredNorm(), statistics.power()));
  }
  return PrecodedStatistics{std::move(statistics), std::move(precoder)};
}

}  // namespace

PreparedDesign PrepareStatisticalDesign(const v1::DesignPrecoderRequest& request,
                                        const Bounds& bounds) {
  using Response = v1::DesignPrecoderResponse;
  const DesignOptions options = ReadOptions(request);
  ASSIGN_OR_RETURN(StatisticsSpec spec, ReadStatistics(request.statistical()));
  ASSIGN_OR_RETURN(Statistics checked, Statistics::Create(std::move(spec)));
  ASSIGN_OR_RETURN(const double work, StatisticalWork(checked, options));
  RETURN_IF_ERROR(CheckWork("the design", work, bounds.max_work, "Use a smaller block_size"));

  return WholeJob<Response>(
      request,
      [statistics = std::move(checked), options,
       bounds](const Cancellation& cancellation) -> absl::StatusOr<Response> {
        ASSIGN_OR_RETURN(const StatisticalLink link, statistics.Decompose(cancellation));
        ASSIGN_OR_RETURN(
            const StatisticalDesign design,
            DesignFromStatistics(statistics, link, options, bounds.max_work, cancellation));
        Response response;
        WriteSinglePrecoder(std::sqrt(statistics.power()) * design.precoder, response);
        WriteLink(link, response);
        if (design.rate) WriteAsymptoticRate(link, *design.rate, response);
        response.set_method(static_cast<v1::Method>(options.method));
        response.set_block_size(design.block_size);
        response.set_fell_back_to_search(design.fell_back);
        response.set_iterations(design.iterations);
        response.set_converged(design.converged);
        return response;
      });
}

PreparedRate PrepareErgodicRate(const v1::MutualInformationRequest& request, const Bounds& bounds) {
  using Response = v1::MutualInformationResponse;
  const MeasureOptions options = ReadOptions(request);
  const bool asymptotic = options.averaging == Averaging::kAsymptotic;
  ASSIGN_OR_RETURN(PrecodedStatistics checked, ReadPrecoded(request));
  ASSIGN_OR_RETURN(const double work, asymptotic ? AsymptoticWork(checked.statistics, options)
                                                 : MonteCarloWork(checked.statistics, options));
  RETURN_IF_ERROR(CheckWork("averaging", work, bounds.max_work,
                            "Raise the tolerance, or use the asymptotic average"));

  return WholeJob<Response>(
      request,
      [input = std::move(checked), options, asymptotic,
       bounds](const Cancellation& cancellation) -> absl::StatusOr<Response> {
        ASSIGN_OR_RETURN(const StatisticalLink link, input.statistics.Decompose(cancellation));
        const Alphabet& alphabet = input.statistics.alphabet();
        Response response;
        WriteLink(link, response);
        response.set_metric(static_cast<v1::Metric>(options.metric));
        response.mutable_groups()->add_sizes(1);
        response.mutable_groups()->add_indices(0);
        if (asymptotic) {
          ASSIGN_OR_RETURN(const LargeSystemRate rate,
                           AsymptoticRate(link, input.precoder, alphabet, options, bounds.max_work,
                                          cancellation));
          WriteAsymptoticRate(link, rate, response);
          response.set_converged(rate.rate.standard_error() <= options.tolerance);
          return response;
        }
        ASSIGN_OR_RETURN(const MonteCarloEstimate rate,
                         MonteCarloRate(link, input.precoder, alphabet, options, cancellation));
        WriteRate(rate.bits, rate.standard_error, *response.mutable_rate());
        response.mutable_statistical()->set_channel_draws(rate.draws);
        response.set_samples(rate.samples);
        response.set_converged(rate.converged);
        return response;
      });
}

}  // namespace precoder::server
