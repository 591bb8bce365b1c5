#include "core/information/estimators/ergodic.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/information/estimators/blocks.h"
#include "core/linalg/decompositions.h"
#include "core/linalg/modes.h"
#include "core/linalg/random.h"
#include "core/model/shannon.h"
#include "core/runtime/checks.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// Of I(gamma) by SolveLargeSystem, for the cost estimate.
constexpr double kLikelyEvaluations = 10;
// Channels are drawn in rounds of tasks. The first round's 128 give the variance that sizes the
// next, and the cap on a round bounds the memory for its results.
constexpr int kDrawsPerTask = 8;
constexpr int kFirstTasks = 16;
constexpr int kMostTasksPerRound = 1 << 12;
// About the standard deviation of a rate over Rayleigh fading, at any size of array.
constexpr double kLikelySpreadBits = 1;

// Each channel's rate may be rough: 0.1 bit adds little variance to the fading's, and averages out.
MeasureOptions OptionsOfOneDraw(MeasureOptions options) {
  options.tolerance = std::max(options.tolerance, 0.1);
  return options;
}

struct Sums {
  double bits = 0;
  double squares = 0;
  double bias = 0;
  int64_t samples = 0;

  void Add(const Sums& other) {
    bits += other.bits;
    squares += other.squares;
    bias += other.bias;
    samples += other.samples;
  }
};

}  // namespace

absl::StatusOr<LargeSystemRate> AsymptoticRate(const StatisticalLink& link, const Matrix& precoder,
                                               const Alphabet& alphabet,
                                               const MeasureOptions& options, double max_work,
                                               const Cancellation& cancellation) {
  const Matrix a = link.Precoded(precoder);
  if (options.metric == Metric::kGaussian) {
    const Eigen::ArrayXd gains = FindModes(a).gains.array().square();
    const auto rate_at = [&](double gamma) { return Rate{.bits = ShannonSumBits(gamma * gains)}; };
    // A closed form is cheap and free of noise, so it is solved almost to rounding.
    return SolveLargeSystem(link.rx_spectrum, rate_at, 1e-10);
  }
  const std::vector<std::vector<int>> blocks = FindCoupledStreams(a);
  double work = 0;
  for (const std::vector<int>& streams : blocks) {
    ASSIGN_OR_RETURN(const double block, MeasureWork(Select(alphabet, streams),
                                                     static_cast<int>(blocks.size()), options));
    work += kLikelyEvaluations * block;
  }
  RETURN_IF_ERROR(CheckWork("the asymptotic rate", work, max_work, "Raise the tolerance"));
  const auto rate_at = [&](double gamma) -> absl::StatusOr<Rate> {
    ASSIGN_OR_RETURN(const Information information,
                     Measure(std::sqrt(gamma) * a, alphabet, options, cancellation));
    return information.rate;
  };
  // The solver's error is kept well below the sampling error.
  return SolveLargeSystem(link.rx_spectrum, rate_at, options.tolerance / 4);
}

absl::StatusOr<double> AsymptoticWork(const Statistics& statistics, const MeasureOptions& options) {
  if (options.metric != Metric::kExact && options.metric != Metric::kGaussian) {
    return BadInput(
        "the asymptotic average is for the exact and gaussian metrics; use monte-carlo");
  }
  RETURN_IF_ERROR(CheckMeasurable(statistics.alphabet(), options));
  return 2 * statistics.work();
}

absl::StatusOr<MonteCarloEstimate> MonteCarloRate(const StatisticalLink& link,
                                                  const Matrix& precoder, const Alphabet& alphabet,
                                                  const MeasureOptions& options,
                                                  const Cancellation& cancellation) {
  // W is unitarily invariant, so W A is distributed as W R, where A = Q R. R is the smaller if
  // there are fewer streams than antennas.
  Matrix precoded = link.Precoded(precoder);
  const double scale = std::max(LargestPart(precoded), 1e-200);
  precoded *= 1 / scale;
  Matrix triangle;
  Triangularize(precoded, triangle);
  const RealVector rx_gains = scale * link.rx_spectrum.cwiseSqrt();

  const auto draw_task = [&](int64_t task) -> absl::StatusOr<Sums> {
    Random random = Random::ForTask(options.seed, task);
    MeasureOptions each = OptionsOfOneDraw(options);
    Sums sums;
    for (int draw = 0; draw < kDrawsPerTask; ++draw) {
      RETURN_IF_ERROR(cancellation.status());
      const Matrix fading = random.Gaussian(rx_gains.size(), triangle.rows());
      each.seed = random.Bits();
      ASSIGN_OR_RETURN(const Information one, Measure(rx_gains.asDiagonal() * (fading * triangle),
                                                      alphabet, each, cancellation));
      sums.Add({one.rate.bits, one.rate.bits * one.rate.bits, one.bias_bound, one.samples});
    }
    return sums;
  };

  Sums total;
  int64_t done = 0;
  for (int tasks = kFirstTasks;;) {
    ASSIGN_OR_RETURN(
        const std::vector<Sums> parts,
        ParallelMap<Sums>(tasks, cancellation, [&](int task) { return draw_task(done + task); }));
    for (const Sums& part : parts) total.Add(part);
    done += tasks;
    const auto draws = static_cast<double>(done * kDrawsPerTask);
    const double mean = total.bits / draws;
    const double error =
        std::sqrt(std::max(0.0, total.squares / draws - mean * mean) / (draws - 1));
    const double bias = total.bias / draws;
    // More draws do not reduce the bias, so they stop once the standard error is small beside it.
    const double wanted = std::max(options.tolerance - bias, bias / 4);
    if (error <= wanted) {
      return MonteCarloEstimate{mean, error + bias, done * kDrawsPerTask, total.samples,
                                error + bias <= options.tolerance};
    }
    // The standard error falls as 1 / sqrt(draws).
    const double missing = static_cast<double>(done) * (std::pow(error / wanted, 2) - 1);
    tasks = static_cast<int>(std::clamp<double>(missing, kFirstTasks, kMostTasksPerRound));
  }
}

absl::StatusOr<double> MonteCarloWork(const Statistics& statistics, const MeasureOptions& options) {
  RETURN_IF_ERROR(CheckMeasurable(statistics.alphabet(), options));
  const absl::StatusOr<double> rate =
      MeasureWork(statistics.alphabet(), 1, OptionsOfOneDraw(options));
  if (!rate.ok()) {
    return TooLarge(
        "fading makes all %s interfere, which is too many to draw channels for. Use the asymptotic "
        "average, or the mmse or gaussian metric",
        Describe(statistics.alphabet()));
  }
  const double streams = statistics.streams();
  const double algebra = kSetupWork + 10 * streams * (streams + 10) * (streams + statistics.rx());
  const double draws = std::max<double>(kFirstTasks * kDrawsPerTask,
                                        std::pow(kLikelySpreadBits / options.tolerance, 2));
  return statistics.work() + draws * (algebra + *rate);
}

}  // namespace precoder
