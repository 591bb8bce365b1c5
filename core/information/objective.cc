#include "core/information/objective.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/information/estimators/block_sampler.h"
#include "core/information/estimators/bound_loss.h"
#include "core/information/estimators/linear_receiver.h"
#include "core/information/kernels/posterior.h"
#include "core/linalg/decompositions.h"
#include "core/runtime/errors.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// The level of the rate `total` - exp(log_loss), and its derivative by log_loss. `least_depth`
// keeps it finite where rounding or sampling makes the rate 0, so it is of the order of that error.
std::pair<double, double> LevelOfLoss(double log_loss, double total, double least_depth) {
  const double depth = std::max(std::log(total) - log_loss, 0.0) + least_depth;
  return {std::log(depth), -1 / depth};
}

// A pseudo-count in nats, about a tenth of one symbol error. It keeps the logarithm of the loss
// finite and flat on a sample that holds no error.
constexpr double kPseudoLoss = 0.1;

// Antithetic variates: each draw is repeated with its noise negated. That cancels the terms of odd
// order in A, whose sampling error would swamp the rate at low SNR.
std::vector<StreamDraws> DrawAntithetic(const Alphabet& alphabet, uint64_t seed, int samples) {
  std::vector<StreamDraws> draws = DrawSamples(alphabet, seed, 0, samples / kReplicates / 2);
  draws.reserve(2 * draws.size());
  for (size_t i = 0, half = draws.size(); i < half; ++i) {
    StreamDraws& mirror = draws.emplace_back(draws[i]);
    for (float& part : mirror.noise_re) part = -part;
    for (float& part : mirror.noise_im) part = -part;
  }
  return draws;
}

// One set of symbols and noise, to be sent over many channels.
class FixedSample {
 public:
  // Sums over the sample, as in posterior.h.
  struct Sums {
    double loss;
    PosteriorMoments moments;
  };

  FixedSample(PosteriorModel model, std::vector<StreamDraws> samples,
              const Cancellation& cancellation)
      : model_(std::move(model)),
        cancellation_(cancellation),
        draws_(static_cast<int>(samples.size() / model_.alphabet.size())),
        task_draws_(std::min(draws_, DrawsPerTask(TreeWork(model_.alphabet)))),
        samples_(std::move(samples)) {}

  // Absent once cancelled.
  std::optional<Sums> Score(const QrFactors& factors, bool with_moments) {
    // With A = Q R the kernel sees Q^H y = R x + Q^H n. Fixing n rather than Q^H n keeps the
    // average smooth where A loses rank and Q jumps.
    model_.triangle = factors.triangle;
    model_.noise_rotation = factors.unitary.adjoint();
    const size_t task_size = task_draws_ * model_.alphabet.size();
    cancellation_.Charge(TreeWork(model_.alphabet) * kReplicates * draws_);
    std::vector<Sums> parts(draws_ / task_draws_);
    const auto score = [&](int task) {
      std::vector<float> each(task_draws_ * kReplicates);
      ScorePosteriors(model_, std::span(samples_).subspan(task * task_size, task_size), each,
                      with_moments ? &parts[task].moments : nullptr);
      parts[task].loss = std::accumulate(each.begin(), each.end(), 0.0);
      return absl::OkStatus();
    };
    if (!TryParallelFor(static_cast<int>(parts.size()), cancellation_, score).ok()) return {};

    Sums total = std::move(parts[0]);
    for (const Sums& part : std::span(parts).subspan(1)) {
      total.loss += part.loss;
      total.moments.second += part.moments.second;
      total.moments.noise_by_mean += part.moments.noise_by_mean;
      total.moments.mean_by_mean += part.moments.mean_by_mean;
    }
    return total;
  }

  // The level for a sum of losses, and the factor that turns the sum's gradient over -2 into the
  // level's.
  std::pair<double, double> LevelOf(double sum) const {
    const double samples = static_cast<double>(draws_) * kReplicates;
    const double loss = std::max(sum, 0.0) + kPseudoLoss;
    const double total = samples * TotalBits(model_.alphabet) * std::numbers::ln2 + kPseudoLoss;
    const auto [level, slope] = LevelOfLoss(std::log(loss), total, 1e-4);
    return {level, -2 * slope / loss};
  }

 private:
  PosteriorModel model_;
  const Cancellation& cancellation_;
  int draws_;
  int task_draws_;
  std::vector<StreamDraws> samples_;
};

// What an objective gives once it is cancelled.
double NoLevel(const Matrix& a, Matrix* gradient) {
  if (gradient != nullptr) gradient->setZero(a.rows(), a.cols());
  return 0;
}

}  // namespace

RateObjective BoundObjective(const Alphabet& alphabet, double snr_scale, Precision precision) {
  const std::shared_ptr evaluator = BoundLossEvaluator::Create(alphabet, precision);
  const double rounding = precision == Precision::kDouble ? 1e-12 : 1e-6;
  const double total = TotalBits(alphabet) * std::numbers::ln2;
  return [=](const Matrix& a, Matrix* gradient) {
    const Matrix scaled = a * std::sqrt(snr_scale);
    const BoundLoss& loss =
        gradient != nullptr ? evaluator->Differentiate(scaled) : evaluator->Evaluate(scaled);
    const auto [level, slope] = LevelOfLoss(loss.log_value(), total, rounding);
    if (gradient != nullptr) *gradient = a * loss.moments * (-slope * snr_scale / loss.value);
    return level;
  };
}

RateObjective ReceiverObjective(const Alphabet& alphabet, Receiver receiver, int samples,
                                uint64_t seed, const Cancellation& cancellation) {
  if (receiver == Receiver::kMmse) {
    return [linear = LinearReceiver::Create(alphabet, cancellation)](const Matrix& a,
                                                                     Matrix* gradient) {
      return linear.ok() ? linear->Level(a, gradient) : NoLevel(a, gradient);
    };
  }
  FixedSample sample({.alphabet = alphabet, .bitwise = receiver == Receiver::kBicm},
                     DrawAntithetic(alphabet, seed, samples), cancellation);
  return [sample = std::move(sample)](const Matrix& a, Matrix* gradient) mutable {
    const QrFactors factors = FactorQr(a);
    const std::optional<FixedSample::Sums> sums = sample.Score(factors, gradient != nullptr);
    if (!sums) return NoLevel(a, gradient);
    const auto [level, scale] = sample.LevelOf(sums->loss);
    if (gradient != nullptr) {
      const Matrix by_triangle =
          sums->moments.noise_by_mean + factors.triangle * sums->moments.second;
      *gradient = factors.unitary * by_triangle * scale;
    }
    return level;
  };
}

RateObjective MmseGradientObjective(const Alphabet& alphabet, int samples, uint64_t seed,
                                    const Cancellation& cancellation) {
  FixedSample sample({.alphabet = alphabet, .entropy_control = true},
                     DrawNet(alphabet, seed, samples), cancellation);
  return [sample = std::move(sample)](const Matrix& a, Matrix* gradient) mutable {
    const std::optional<FixedSample::Sums> sums = sample.Score(FactorQr(a), gradient != nullptr);
    if (!sums) return NoLevel(a, gradient);
    const auto [level, scale] = sample.LevelOf(sums->loss);
    if (gradient != nullptr)
      *gradient = a * (sums->moments.second - sums->moments.mean_by_mean) * scale;
    return level;
  };
}

RateObjective WithChannelGains(RealVector gains, RateObjective objective) {
  return [gains = std::move(gains), objective = std::move(objective)](const Matrix& mixing,
                                                                      Matrix* gradient) {
    const double level = objective(gains.asDiagonal() * mixing, gradient);
    if (gradient != nullptr) *gradient = gains.asDiagonal() * *gradient;
    return level;
  };
}

absl::StatusOr<double> SampledObjectiveWork(const Alphabet& alphabet, int samples) {
  const double tree = TreeWork(alphabet);
  if (tree <= BlockSampler::kMaxTreeWork) return tree * samples;
  return TooLarge("a search over %s weighs %.3g terms for each sample; the limit is %.3g",
                  Describe(alphabet), tree, BlockSampler::kMaxTreeWork);
}

}  // namespace precoder
