#include "core/information/measure_job.h"

#include <cmath>
#include <utility>

#include "core/information/curves/scalar_curve.h"
#include "core/information/estimators/blocks.h"
#include "core/runtime/checks.h"
#include "core/runtime/pool.h"

namespace precoder {

absl::StatusOr<MeasureJob> MeasureJob::Create(Band band, std::optional<MatrixStack> precoders,
                                              const MeasureOptions& options, double max_work) {
  if (precoders) {
    RETURN_IF_ERROR(band.CheckPrecoders("precoders", *precoders));
  } else {
    RETURN_IF_ERROR(band.CheckStreamsFit());
  }
  RETURN_IF_ERROR(CheckMeasurable(band.alphabet(), options));
  if (options.mmse_matrices) {
    RETURN_IF_ERROR(band.CheckResultFits("MMSE matrices", band.groups().count(), band.streams()));
  }
  MeasureJob job(std::move(band), std::move(precoders), options);
  ASSIGN_OR_RETURN(job.work_, job.EstimateWork(max_work));
  RETURN_IF_ERROR(CheckWork(
      absl::StrFormat("measuring %d groups", job.band_.groups().count()), job.work_, max_work,
      "Raise the tolerance, use the mmse or gaussian metric, or send fewer subcarriers"));
  if (options.metric == Metric::kMmse)
    job.curve_work_ = ScalarCurve::Work(job.band_.alphabet(), /*bitwise=*/true);
  RETURN_IF_ERROR(
      CheckWork("measuring the new constellations", job.curve_work_, max_work, "Use fewer points"));
  return job;
}

MeasureOptions MeasureJob::GroupOptions(const Link& link) const {
  MeasureOptions options = options_;
  options.tolerance *= link.subcarriers.count();
  return options;
}

absl::StatusOr<double> MeasureJob::EstimateWork(double max_work) const {
  const int groups = band_.groups().count();
  const Link first = band_.link(0);
  const double algebra = groups * first.AlgebraWork();
  if (options_.metric == Metric::kGaussian || algebra > max_work) return algebra;
  // Most jobs fit even if nothing splits, which spares a pass over the band.
  const absl::StatusOr<double> unsplit = MeasureWork(first.alphabet, 1, GroupOptions(first));
  if (unsplit.ok() && algebra + groups * *unsplit <= max_work) return algebra + groups * *unsplit;

  // Admission must be prompt, so a wide band is judged by a sample of its groups.
  constexpr double kSurveyWork = 5e7;
  const int stride = static_cast<int>(std::clamp<double>(algebra / kSurveyWork, 1, groups));
  double work = 0;
  for (int group = 0; group < groups; group += stride) {
    const Link link = band_.link(group);
    const auto blocks =
        FindCoupledStreams(link.Precoded(band_.GroupPrecoderOrNone(precoders_, group)));
    for (const std::vector<int>& streams : blocks) {
      ASSIGN_OR_RETURN(const double block,
                       MeasureWork(Select(link.alphabet, streams), static_cast<int>(blocks.size()),
                                   GroupOptions(link)));
      work += block * std::min(stride, groups - group);
    }
  }
  return algebra + work;
}

absl::StatusOr<Information> MeasureJob::RunGroup(int group,
                                                 const Cancellation& cancellation) const {
  const Link link = band_.link(group);
  return Measure(link.Precoded(band_.GroupPrecoderOrNone(precoders_, group)), link.alphabet,
                 GroupOptions(link), cancellation);
}

absl::StatusOr<BandMeasurement> MeasureJob::Run(const Cancellation& cancellation) const {
  ASSIGN_OR_RETURN(const std::vector<Information> results,
                   ParallelMap<Information>(band_.groups().count(), cancellation, [&](int group) {
                     return RunGroup(group, cancellation);
                   }));
  return Join(results, cancellation);
}

absl::StatusOr<BandMeasurement> MeasureJob::Join(const std::vector<Information>& results,
                                                 const Cancellation&) const {
  const Groups& groups = band_.groups();
  std::vector<Rate> rates(band_.precoder_groups().count());
  for (int group = 0; group < groups.count(); ++group)
    rates[band_.PrecoderOf(group)] += results[group].rate;
  BandMeasurement measurement{
      .rate = AverageOverBand(band_.precoder_groups(),
                              [&](int index) -> const Rate& { return rates[index]; })};
  if (options_.mmse_matrices) {
    const int side = band_.group_size() * band_.streams();
    measurement.mmse_matrices = MatrixStack(groups.count(), side, side);
  }
  for (int group = 0; group < groups.count(); ++group) {
    const Information& result = results[group];
    measurement.samples += result.samples;
    measurement.converged &= result.converged;
    if (options_.mmse_matrices) {
      measurement.mmse_matrices.SetCorner(group, result.mmse_matrix, 1);
    }
  }
  return measurement;
}

}  // namespace precoder
