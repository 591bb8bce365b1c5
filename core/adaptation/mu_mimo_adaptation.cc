#include "core/adaptation/mu_mimo_adaptation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/information/mu_mimo_rates.h"
#include "core/runtime/checks.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// Each is (subbands, users).
struct DownlinkSurvey {
  Eigen::MatrixXd streams_on;
  // For each modulation.
  std::vector<Eigen::MatrixXd> rates;
};

absl::StatusOr<DownlinkSurvey> SurveyUsers(const MuMimoBand& downlink, const MatrixStack& precoders,
                                           const Alphabet& modulations,
                                           const Cancellation& cancellation) {
  std::vector<std::shared_ptr<const ScalarCurve>> curves;
  for (const Constellation& each : modulations)
    curves.push_back(ScalarCurve::For(each, /*bitwise=*/true));
  DownlinkSurvey survey{Eigen::MatrixXd::Zero(precoders.count(), downlink.user_count())};
  survey.rates.assign(curves.size(), survey.streams_on);
  const auto survey_subband = [&](int subband) -> absl::Status {
    const Matrix precoder = precoders[subband] / downlink.band().precoder_scale();
    const std::span<const int> members = downlink.subbands()[subband];
    for (int stream = 0; stream < precoder.cols(); ++stream)
      survey.streams_on(subband, downlink.OwnerOf(stream)) +=
          precoder.col(stream).isZero(0) ? 0 : 1;
    for (const int k : members) {
      RETURN_IF_ERROR(cancellation.status());
      const RealVector sinrs = MuMimoSinrs(downlink, k, precoder);
      for (int stream = 0; stream < sinrs.size(); ++stream) {
        for (size_t m = 0; m < curves.size(); ++m) {
          survey.rates[m](subband, downlink.OwnerOf(stream)) +=
              curves[m]->bits_at_snr.At(std::min(sinrs[stream], 1e12)) / members.size();
        }
      }
    }
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(TryParallelFor(precoders.count(), cancellation, survey_subband));
  return survey;
}

}  // namespace

absl::StatusOr<MuMimoAdaptationJob> MuMimoAdaptationJob::Create(const MuMimoBand& downlink,
                                                                McsSelector selector,
                                                                const DesignOptions& options,
                                                                double max_work) {
  const Alphabet largest(downlink.user_count(), selector.modulations().back());
  ASSIGN_OR_RETURN(MuMimoJob first, MuMimoJob::Create(downlink.WithModulations(largest),
                                                      std::nullopt, options, max_work));
  MuMimoAdaptationJob job(std::move(first), std::move(selector));
  RETURN_IF_ERROR(CheckWork("adapting the downlink", job.work(), max_work,
                            "Use the fast effort or fewer streams"));
  return job;
}

int MuMimoAdaptationJob::rounds() const { return first_.options().method == Method::kAuto ? 3 : 1; }

double MuMimoAdaptationJob::work() const {
  return rounds() * (first_.work() + MuMimoRatesWork(downlink()));
}

absl::StatusOr<MuMimoAdaptation> MuMimoAdaptationJob::Choose(
    MuMimoDesign design, const Cancellation& cancellation) const {
  ASSIGN_OR_RETURN(const DownlinkSurvey survey, SurveyUsers(downlink(), design.precoders,
                                                            selector_.modulations(), cancellation));
  const RealVector streams = MeanOverSubbands(downlink().subbands(), survey.streams_on);
  // (modulations, users)
  Eigen::MatrixXd means(survey.rates.size(), streams.size());
  for (int m = 0; m < means.rows(); ++m)
    means.row(m) = MeanOverSubbands(downlink().subbands(), survey.rates[m]);

  MuMimoAdaptation adaptation{std::vector<McsChoice>(streams.size()), std::move(design)};
  for (int u = 0; u < streams.size(); ++u) {
    if (streams[u] == 0) continue;
    const std::span<const double> rates(means.col(u).data(), means.rows());
    McsChoice& choice = adaptation.users[u] = selector_.Best(streams[u], rates);
    choice.streams = static_cast<int>(survey.streams_on.col(u).maxCoeff());
    choice.cqi = selector_.Cqi(streams[u], rates);
    adaptation.design.rates.col(u) = survey.rates[choice.modulation].col(u);
  }
  return adaptation;
}

double MuMimoAdaptationJob::Score(const MuMimoAdaptation& adaptation) const {
  double sum = 0;
  double least = INFINITY;
  for (int u = 0; u < downlink().user_count(); ++u) {
    const double weight = downlink().users()[u].weight;
    sum += weight * adaptation.users[u].throughput();
    if (weight > 0) least = std::min(least, adaptation.users[u].throughput() / weight);
  }
  return first_.options().objective == Objective::kMaxMin ? least : sum;
}

absl::StatusOr<MuMimoAdaptation> MuMimoAdaptationJob::Run(const Cancellation& cancellation) const {
  ASSIGN_OR_RETURN(MuMimoDesign design, first_.Run(cancellation));
  ASSIGN_OR_RETURN(MuMimoAdaptation best, Choose(std::move(design), cancellation));
  Alphabet designed = downlink().modulations();
  for (int round = 1; round < rounds(); ++round) {
    Alphabet chosen;
    for (const McsChoice& user : best.users)
      chosen.push_back(selector_.modulations()[user.modulation]);
    if (chosen == designed) break;
    designed = chosen;
    ASSIGN_OR_RETURN(const MuMimoJob job,
                     MuMimoJob::Create(downlink().WithModulations(std::move(chosen)),
                                       best.design.precoders, first_.options(), INFINITY));
    ASSIGN_OR_RETURN(design, job.Run(cancellation));
    ASSIGN_OR_RETURN(MuMimoAdaptation next, Choose(std::move(design), cancellation));
    if (Score(next) > Score(best)) best = std::move(next);
  }
  return best;
}

}  // namespace precoder
