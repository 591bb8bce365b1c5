#include "core/adaptation/mu_mimo_adaptation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/information/mu_mimo_rates.h"
#include "core/runtime/checks.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

constexpr int kAutoRounds = 5;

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

double MuMimoAdaptationJob::work() const {
  const int designs = first_.options().method == Method::kAuto ? kAutoRounds + 1 : 1;
  return designs * (first_.work() + MuMimoRatesWork(downlink()));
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
    // What misses the target only breaks ties.
    const McsChoice& user = adaptation.users[u];
    const double throughput = user.throughput() * (user.meets_target ? 1 : 1e-6);
    sum += weight * throughput;
    if (weight > 0) least = std::min(least, throughput / weight);
  }
  return first_.options().objective == Objective::kMaxMin ? least : sum;
}

MuMimoBand MuMimoAdaptationJob::Refined(const MuMimoBand& last,
                                        const MuMimoAdaptation& found) const {
  Alphabet chosen;
  std::vector<double> weights;
  for (int u = 0; const McsChoice& user : found.users) {
    chosen.push_back(selector_.modulations()[user.modulation]);
    weights.push_back(last.users()[u++].weight);
  }
  // Power for a user whom no MCS reaches is wasted. The weaker half of those go first, since the
  // others may then be reached.
  std::vector<int> lost;
  int served = 0;
  for (int u = 0; u < last.user_count(); ++u) {
    served += found.users[u].streams > 0;
    if (found.users[u].streams > 0 && !found.users[u].meets_target) lost.push_back(u);
  }
  std::ranges::sort(lost, {}, [&](int u) { return found.users[u].rate; });
  if (first_.options().objective == Objective::kSumRate && served > 1) {
    for (size_t k = 0; 2 * k < lost.size(); ++k) weights[lost[k]] = 0;
  }
  return last.WithModulations(std::move(chosen)).WithWeights(weights);
}

absl::StatusOr<MuMimoAdaptation> MuMimoAdaptationJob::Run(const Cancellation& cancellation) const {
  const auto adapt = [&](const MuMimoBand& band, std::optional<MatrixStack> starts,
                         const DesignOptions& options) -> absl::StatusOr<MuMimoAdaptation> {
    ASSIGN_OR_RETURN(const MuMimoJob job,
                     MuMimoJob::Create(band, std::move(starts), options, INFINITY));
    ASSIGN_OR_RETURN(MuMimoDesign design, job.Run(cancellation));
    return Choose(std::move(design), cancellation);
  };
  ASSIGN_OR_RETURN(MuMimoAdaptation last, adapt(downlink(), std::nullopt, first_.options()));
  if (first_.options().method != Method::kAuto) return last;

  MuMimoAdaptation best = last;
  MuMimoBand band = downlink();
  for (int round = 1; round < kAutoRounds; ++round) {
    MuMimoBand next = Refined(band, last);
    if (next.modulations() == band.modulations() &&
        std::ranges::equal(next.users(), band.users(), {}, &MuMimoBand::User::weight,
                           &MuMimoBand::User::weight))
      break;
    band = std::move(next);
    ASSIGN_OR_RETURN(last, adapt(band, last.design.precoders, first_.options()));
    if (Score(last) > Score(best)) best = last;
  }
  // The highest rates need not fit the table's steps best. These baselines serve every user.
  if (std::ranges::count(downlink().users(), 0, &MuMimoBand::User::weight) > 0) return best;
  for (const Method method : {Method::kRzf, Method::kWmmse}) {
    ASSIGN_OR_RETURN(last, adapt(downlink(), std::nullopt, {.method = method}));
    if (Score(last) > Score(best)) best = last;
  }
  return best;
}

}  // namespace precoder
