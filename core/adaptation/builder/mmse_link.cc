#include "core/adaptation/builder/mmse_link.h"

#include <algorithm>
#include <cmath>

#include "core/information/curves/scalar_curve.h"
#include "core/linalg/decompositions.h"
#include "core/optimize/root.h"
#include "core/runtime/status_macros.h"
#include "core/simulation/experiments/known_channel.h"

namespace precoder {
namespace {

struct WaterfallSample {
  double amplitude;
  double errors;
  double frames;
};

// Probit regression by compass search. A weak prior holds the spread near `usual_spread` while the
// samples do not yet decide it, and a small floor keeps a stray error from deciding it.
Waterfall FitWaterfall(const std::vector<WaterfallSample>& samples, Waterfall fit,
                       double usual_spread) {
  constexpr double kFloor = 1e-4;
  const auto log_posterior = [&](const Waterfall& each) {
    double sum = -std::pow(std::log(each.spread / usual_spread), 2);
    for (const auto& [amplitude, errors, frames] : samples) {
      const double rate = GaussianTail((amplitude - each.threshold) / each.spread);
      sum += errors * std::log(rate + kFloor) + (frames - errors) * std::log(1 - rate + kFloor);
    }
    return sum;
  };
  for (double step = 0.5; step > 1e-3;) {
    const Waterfall tries[] = {fit,
                               {fit.threshold + step * fit.spread, fit.spread},
                               {fit.threshold - step * fit.spread, fit.spread},
                               {fit.threshold, fit.spread * (1 + step)},
                               {fit.threshold, fit.spread / (1 + step)}};
    const Waterfall* best = std::ranges::max_element(tries, {}, log_posterior);
    if (best == tries) step /= 2;
    fit = *best;
  }
  return fit;
}

}  // namespace

double MmseLink::InformationAt(double snr) const {
  const auto curve = ScalarCurve::For(constellation, /*bitwise=*/true);
  double sum = 0;
  double streams = 0;
  for (const Matrix& a : channels) {
    const RealVector errors = RegularizedInverse(std::sqrt(snr) * a).rowwise().squaredNorm();
    for (const double error : errors) sum += curve->BitsAt(std::max(1 / error - 1, 0.0));
    streams += static_cast<double>(a.cols());
  }
  return sum / streams / curve->total_bits;
}

double MmseLink::SnrFor(double information) const {
  const auto excess = [&](double snr) { return InformationAt(snr) - information; };
  return FindPositiveRoot(excess, -information, 1e8, 1e-5).high;
}

absl::StatusOr<Proportion> MmseLink::Send(const std::shared_ptr<const Code>& code, double snr,
                                          int frames, uint64_t seed) const {
  const SimulationOptions options{
      .detector = DetectorKind::kMmse, .turbo_iterations = 1, .frames = frames, .seed = seed};
  const auto group = [&](int k) {
    const Eigen::Index streams = channels[k].cols();
    return PrecodedChannel{std::sqrt(snr) * channels[k], Alphabet(streams, constellation),
                           std::vector<int>(streams)};
  };
  ASSIGN_OR_RETURN(
      const auto experiment,
      SimulateKnownChannel({static_cast<int>(channels.size()), group}, {{code}, options}));
  ASSIGN_OR_RETURN(const Simulated counts, Simulate(*experiment, options));
  return counts.users[0].frames;
}

absl::StatusOr<Waterfall> MmseLink::MeasureWaterfall(const std::shared_ptr<const Code>& code,
                                                     int frames, uint64_t seed) const {
  // There a bit lacks only 1e-7 of its information.
  constexpr double kMaxAmplitude = 4;
  Random random(seed);
  const auto sample = [&](double amplitude, int count) -> absl::StatusOr<WaterfallSample> {
    amplitude = std::clamp(amplitude, 1e-2, kMaxAmplitude);
    ASSIGN_OR_RETURN(const Proportion wrong,
                     Send(code, SnrFor(InformationOfAmplitude(amplitude)), count, random.Bits()));
    return WaterfallSample{amplitude, static_cast<double>(wrong.events()),
                           static_cast<double>(wrong.trials())};
  };

  // From near an ideal code's threshold, steps grow until half of the frames are right, and then
  // they bisect.
  const auto size = static_cast<double>(code->message_places().size());
  const double ideal = AmplitudeOfInformation(size / code->sent_length());
  const double usual_spread = 0.8 * ideal / std::sqrt(size);
  double low = ideal - usual_spread;
  double high = kMaxAmplitude;
  for (double step = 0.1 * ideal + usual_spread; high - low > usual_spread; step *= 2) {
    ASSIGN_OR_RETURN(const WaterfallSample found,
                     sample(std::min(low + step, (low + high) / 2), kBatch));
    (2 * found.errors > found.frames ? low : high) = found.amplitude;
  }

  // Each round samples the last one's fit, with twice its frames.
  Waterfall fit{(low + high) / 2, usual_spread};
  std::vector<WaterfallSample> samples;
  for (const int share : {21, 10, 5}) {
    for (const double deviations : {-0.25, 1.0, 1.9}) {
      const int count = kBatch * std::max(1, frames / share / kBatch);
      ASSIGN_OR_RETURN(samples.emplace_back(),
                       sample(fit.threshold + deviations * fit.spread, count));
    }
    fit = FitWaterfall(samples, fit, usual_spread);
  }
  return fit;
}

}  // namespace precoder
