#include "core/information/band_rate.h"

#include <cmath>
#include <utility>

#include "core/information/blocks.h"
#include "core/information/closed_forms.h"
#include "core/information/penalty.h"
#include "core/runtime/errors.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

Receiver ReceiverOf(Metric metric) {
  if (metric == Metric::kBicm) return Receiver::kBicm;
  return metric == Metric::kMmse ? Receiver::kMmse : Receiver::kJoint;
}

}  // namespace

BandRate AverageOverBand(const Groups& groups, absl::FunctionRef<const Rate&(int group)> rate_of) {
  BandRate band;
  band.group_bits.reserve(groups.count());
  band.group_standard_errors.reserve(groups.count());
  Rate total;
  for (int group = 0; group < groups.count(); ++group) {
    const Rate& rate = rate_of(group);
    total += rate;
    band.group_bits.push_back(rate.bits / groups[group].size());
    band.group_standard_errors.push_back(rate.standard_error() / groups[group].size());
  }
  band.bits = total.bits / groups.subcarriers().size();
  band.standard_error = total.standard_error() / groups.subcarriers().size();
  return band;
}

absl::StatusOr<MeasureJob> MeasureJob::Create(Band band, std::optional<MatrixStack> precoders,
                                              const MeasureOptions& options, double max_work) {
  if (precoders) {
    RETURN_IF_ERROR(band.CheckPrecoders("precoders", *precoders));
  } else {
    RETURN_IF_ERROR(band.CheckStreamsFit());
  }
  if (band.alphabet().empty() && options.metric != Metric::kGaussian) {
    return BadInput("modulations is empty; every metric but gaussian needs a modulation");
  }
  RETURN_IF_ERROR(CheckReceiver(ReceiverOf(options.metric), band.alphabet()));
  RETURN_IF_ERROR(CheckTolerance(options.tolerance_bits));
  if (options.with_mmse_matrices) {
    RETURN_IF_ERROR(band.CheckResultFits("MMSE matrices", band.streams()));
  }
  MeasureJob job(std::move(band), std::move(precoders), options);
  ASSIGN_OR_RETURN(job.work_, job.EstimateWork(max_work));
  if (job.work_ > max_work) {
    return TooLarge(
        "measuring %d groups would take about %.2g terms; the limit is %.2g. Raise the tolerance, "
        "use the mmse or gaussian metric, or send fewer subcarriers",
        job.band_.groups().count(), job.work_, max_work);
  }
  return job;
}

Matrix MeasureJob::Precoder(const Link& link, int group) const {
  return precoders_ ? band_.GroupPrecoder(*precoders_, group) : link.NoPrecoder();
}

InformationOptions MeasureJob::GroupOptions(const Link& link) const {
  return {.receiver = ReceiverOf(options_.metric),
          .tolerance_bits = options_.tolerance_bits * link.subcarriers.count(),
          .seed = options_.seed,
          .with_mmse_matrix = options_.with_mmse_matrices};
}

absl::StatusOr<double> MeasureJob::BlockWork(const Link& link, const Alphabet& block,
                                             int blocks) const {
  if (options_.metric != Metric::kBound) return InformationWork(block, blocks, GroupOptions(link));
  const absl::StatusOr<double> work = PenaltyWork(block);
  if (work.ok()) return 2 * *work;
  return TooLarge("%s. Use the exact metric", work.status().message());
}

absl::StatusOr<double> MeasureJob::EstimateWork(double max_work) const {
  const int groups = band_.groups().count();
  const Link first = band_.link(0);
  const double algebra = groups * first.AlgebraWork();
  if (options_.metric == Metric::kGaussian || algebra > max_work) return algebra;
  // Most jobs fit even if nothing splits, which spares a pass over the band.
  const absl::StatusOr<double> unsplit = BlockWork(first, first.alphabet, 1);
  if (unsplit.ok() && algebra + groups * *unsplit <= max_work) return algebra + groups * *unsplit;

  // Admission must be prompt, so a wide band is judged by a sample of its groups.
  constexpr double kSurveyWork = 5e7;
  const int stride = static_cast<int>(std::clamp<double>(algebra / kSurveyWork, 1, groups));
  double work = 0;
  for (int group = 0; group < groups; group += stride) {
    const Link link = band_.link(group);
    const auto blocks = FindCoupledStreams(link.Precoded(Precoder(link, group)));
    for (const std::vector<int>& streams : blocks) {
      ASSIGN_OR_RETURN(const double block, BlockWork(link, Select(link.alphabet, streams),
                                                     static_cast<int>(blocks.size())));
      work += block * std::min(stride, groups - group);
    }
  }
  return algebra + work;
}

absl::StatusOr<Information> MeasureJob::MeasureGroup(const Link& link, const Matrix& precoder,
                                                     const Cancellation& cancellation) const {
  const Matrix a = link.Precoded(precoder);
  if (options_.metric == Metric::kGaussian) return Information{.rate = {.bits = GaussianRate(a)}};
  if (options_.metric == Metric::kBound) {
    ASSIGN_OR_RETURN(const double bound, LowerBound(a, link.alphabet, cancellation));
    return Information{.rate = {.bits = bound}};
  }
  return EstimateInformation(a, link.alphabet, GroupOptions(link), cancellation);
}

absl::StatusOr<BandMeasurement> MeasureJob::Run(const Cancellation& cancellation) const {
  return Run(cancellation, [&](const Link& link, const Matrix& precoder) {
    return MeasureGroup(link, precoder, cancellation);
  });
}

absl::StatusOr<BandMeasurement> MeasureJob::Run(const Cancellation& cancellation,
                                                GroupMeasurer measure) const {
  const Groups& groups = band_.groups();
  ASSIGN_OR_RETURN(const std::vector<Information> results,
                   ParallelMap<Information>(groups.count(), cancellation, [&](int group) {
                     const Link link = band_.link(group);
                     return measure(link, Precoder(link, group));
                   }));
  BandMeasurement measurement{.rate = AverageOverBand(groups, [&](int group) -> const Rate& {
                                return results[group].rate;
                              })};
  if (options_.with_mmse_matrices) {
    const int side = band_.group_size() * band_.streams();
    measurement.mmse_matrices = MatrixStack(groups.count(), side, side);
  }
  for (int group = 0; group < groups.count(); ++group) {
    const Information& result = results[group];
    measurement.samples += result.samples;
    measurement.converged &= result.converged;
    if (options_.with_mmse_matrices) {
      measurement.mmse_matrices.SetCorner(group, result.mmse_matrix, 1);
    }
  }
  return measurement;
}

}  // namespace precoder
