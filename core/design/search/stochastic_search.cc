#include "core/design/search/stochastic_search.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/design/search/superposition.h"
#include "core/information/curves/rate_curve.h"
#include "core/information/estimators/mutual_information.h"
#include "core/information/sensitivity.h"
#include "core/linalg/decompositions.h"
#include "core/linalg/modes.h"
#include "core/linalg/random.h"
#include "core/power/water_filling.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// Each round has fewer starts, shorter steps and larger samples than the last. All is tuning.
struct Round {
  int steps;
  double first_length;
  double last_length;
  // A step takes the plan's samples over this.
  int sample_divisor;
};
constexpr Round kRounds[] = {{12, 0.25, 0.08, 64}, {12, 0.1, 0.035, 32}, {12, 0.05, 0.01, 16}};
// In bits. The last round is repeated, on the same samples, until it gains less than this.
constexpr double kConvergedGain = 0.003;
constexpr double kMomentum = 0.5;
// No entry of X is larger, which keeps I + X far from singular.
constexpr double kLargestChange = 0.25;

// In bits. Closer to saturation a sample holds too few errors, so the search lowers the SNR.
constexpr double kLeastShortfall = 0.04;

int Survivors(size_t round, int starts, const SearchPlan& plan) {
  return std::min(starts, round == 0 ? std::max(plan.finalists, (starts + 2) / 3) : plan.finalists);
}

int StepSamples(const Round& round, const SearchPlan& plan) {
  return std::max(32, plan.samples / round.sample_divisor);
}

// One start's ascent.
class Climber {
 public:
  Climber(const BlockProblem& problem, const Matrix& mixing)
      : problem_(&problem), velocity_(Matrix::Zero(problem.size(), problem.size())) {
    MoveTo(problem.gains.asDiagonal() * mixing);
  }

  Matrix Mixing() const { return InverseGains().asDiagonal() * channel_; }
  // The mean rate over the second half of the last round.
  double score() const { return score_; }

  // Returns the steps taken. All climbers get the same seeds, so that their scores err alike.
  absl::StatusOr<int> Climb(const Round& round, int steps, int samples, uint64_t seed,
                            const DesignContext& context) {
    for (int step = 0, scored = 0; step < steps; ++step) {
      if (context.ShouldStop()) return step;
      ASSIGN_OR_RETURN(const Sensitivity found,
                       EstimateSensitivity(channel_, problem_->alphabet, problem_->receiver,
                                           samples, seed + step, context.cancellation));
      if (2 * step + 1 >= steps) score_ += (found.bits - score_) / ++scored;
      const double progress = step / std::max(1.0, steps - 1.0);
      Step(found.slopes,
           round.first_length * std::pow(round.last_length / round.first_length, progress));
    }
    return steps;
  }

 private:
  RealVector InverseGains() const {
    return (problem_->gains.array() > 0).select(problem_->gains.cwiseInverse(), 0);
  }

  // Only A^H A matters to the rate, and orthogonal rows in descending order take the least power.
  void MoveTo(const Matrix& channel) {
    const Modes modes = FindModes(channel);
    channel_ = (problem_->gains.array() > 0).select(modes.gains, 0).matrix().asDiagonal() *
               modes.vectors.adjoint();
    // The velocity acts on the rows, so it turns with them, by the left singular vectors.
    const RealVector inverse = (modes.gains.array() > 0).select(modes.gains.cwiseInverse(), 0);
    const Matrix left = Matrix(channel * modes.vectors) * inverse.asDiagonal();
    velocity_ = Matrix(left.adjoint() * velocity_) * left;
    channel_ /= std::sqrt(problem_->limits.Load(Mixing().rowwise().squaredNorm()));
  }

  void Step(const Matrix& slopes, double length) {
    const int size = problem_->size();
    const RealVector powers = Mixing().rowwise().squaredNorm();
    // What the rate loses when a mode's extra power is paid for by scaling all the modes down.
    const RealVector prices =
        slopes.trace().real() * problem_->limits.Binding(powers).cwiseProduct(powers);
    const RealVector scales = slopes.diagonal().cwiseAbs().cwiseMax(prices.cwiseAbs());
    if (!(scales.maxCoeff() > 0)) return;
    Eigen::MatrixXd weights = scales.replicate(1, size) + scales.transpose().replicate(size, 1);
    // The floor stands for modes that are off, whose slopes are 0.
    weights = weights.cwiseMax(1e-9 * scales.maxCoeff());
    Matrix gradient = slopes;
    gradient.diagonal() -= prices;
    velocity_ = kMomentum * velocity_ + gradient.cwiseQuotient(weights);

    const double speed =
        std::sqrt(velocity_.cwiseAbs2().cwiseProduct(weights).sum() / weights.maxCoeff());
    if (!(speed > 0)) return;
    Matrix change = velocity_ * (length / speed);
    for (Complex& entry : change.reshaped())
      entry /= std::max(1.0, std::abs(entry) / kLargestChange);
    MoveTo(channel_ + change * channel_);
  }

  const BlockProblem* problem_;
  Matrix channel_;
  Matrix velocity_;
  double score_ = 0;
};

// Water-filling times a random rotation, which is near the optimum for dense constellations. Modes
// that it leaves off get a little, since a step cannot switch one on.
Matrix RandomRotation(const BlockProblem& problem, Random& random) {
  const RealVector powers = WaterFill(problem.gains, problem.limits.total);
  return powers.cwiseMax(0.01 * problem.limits.total).cwiseSqrt().asDiagonal() *
         FactorQr(random.Gaussian(problem.size(), problem.size())).unitary;
}

// The problem at the highest SNR, up to its own, where `mixing` still makes errors.
absl::StatusOr<BlockProblem> BelowSaturation(BlockProblem problem, const Matrix& mixing,
                                             const SearchPlan& plan,
                                             const Cancellation& cancellation) {
  const double total = TotalBits(problem.alphabet);
  while (true) {
    ASSIGN_OR_RETURN(const Sensitivity found,
                     EstimateSensitivity(problem.gains.asDiagonal() * mixing, problem.alphabet,
                                         problem.receiver, 1024, plan.seed, cancellation));
    if (total - found.bits > kLeastShortfall) return problem;
    problem.gains *= AmplitudeFromDb(total - found.bits < kLeastShortfall / 100 ? -1.5 : -0.5);
  }
}

// The first of `finalists` unless another beats it, on fresh samples.
absl::StatusOr<SearchResult> ChooseFinalist(const BlockProblem& problem,
                                            const std::vector<Matrix>& finalists,
                                            const SearchPlan& plan, const DesignContext& context) {
  const double total = TotalBits(problem.alphabet);
  const int samples = context.ShouldStop() ? 1024 : std::max(plan.samples, 1024);
  const InformationOptions options{
      .receiver = problem.receiver, .tolerance = 0.75 / std::sqrt(samples), .seed = ~plan.seed};
  SearchResult best;
  for (size_t i = 0; i < finalists.size(); ++i) {
    ASSIGN_OR_RETURN(const Information information,
                     EstimateInformation(problem.gains.asDiagonal() * finalists[i],
                                         problem.alphabet, options, context.cancellation));
    const double level = LevelOfShare(std::clamp(information.rate.bits / total, 1e-12, 1 - 1e-12));
    if (i == 0) best.start_level = level;
    if (i > 0 && level <= best.level) continue;
    best.level = level;
    best.point = finalists[i];
  }
  return best;
}

}  // namespace

absl::StatusOr<SearchResult> SearchStochastically(const BlockProblem& problem,
                                                  const std::vector<Matrix>& starts,
                                                  const SearchPlan& plan,
                                                  const DesignContext& context) {
  const Matrix first = problem.limits.Boundary(problem.gains).project(starts[0]);
  ASSIGN_OR_RETURN(const BlockProblem searched,
                   BelowSaturation(problem, first, plan, context.cancellation));
  std::vector<Climber> climbers;
  climbers.reserve(starts.size() + plan.random_starts);
  for (const Matrix& start : starts) climbers.emplace_back(searched, start);
  Random random(plan.seed);
  if (plan.random_starts > 0) {
    for (const Matrix& start : SuperposedStarts(searched, random))
      climbers.emplace_back(searched, start);
  }
  for (int draw = 0; draw < plan.random_starts; ++draw) {
    climbers.emplace_back(searched, RandomRotation(searched, random));
  }

  int iterations = 0;
  int steps_left = plan.max_iterations;
  bool converged = false;
  constexpr int kLast = std::size(kRounds) - 1;
  for (int number = 0; number <= kLast || (steps_left > 0 && !converged); ++number) {
    const int r = std::min(number, kLast);
    const Round& round = kRounds[r];
    const int steps = std::min(round.steps, steps_left / (kLast + 1 - r));
    steps_left -= steps;
    const int count = static_cast<int>(climbers.size());
    const double score_before = climbers[0].score();
    const auto climb = [&](int i) {
      return climbers[i].Climb(round, steps, StepSamples(round, plan), (plan.seed * 4 + r) << 8,
                               context);
    };
    ASSIGN_OR_RETURN(const std::vector<int> taken,
                     ParallelMap<int>(count, context.cancellation, climb));
    iterations += std::reduce(taken.begin(), taken.end());
    if (context.ShouldStop()) steps_left = 0;
    std::stable_sort(climbers.begin(), climbers.end(),
                     [](const Climber& a, const Climber& b) { return a.score() > b.score(); });
    climbers.erase(climbers.begin() + Survivors(r, count, plan), climbers.end());
    converged = number > kLast && steps == round.steps && !context.ShouldStop() &&
                climbers[0].score() < score_before + kConvergedGain;
  }

  std::vector<Matrix> finalists = {first};
  for (const Climber& climber : climbers) finalists.push_back(climber.Mixing());
  ASSIGN_OR_RETURN(SearchResult best, ChooseFinalist(searched, finalists, plan, context));
  best.iterations = iterations;
  best.converged = converged;
  return best;
}

absl::StatusOr<double> StochasticSearchWork(const Alphabet& alphabet, Receiver receiver,
                                            const SearchPlan& plan) {
  ASSIGN_OR_RETURN(const double sample_work, SensitivityWork(alphabet, receiver));
  // About four starts are given, and a finalist's rate takes twice the plan's samples. The last
  // round's repeats take as many again.
  int climbers = 4 + plan.random_starts;
  double samples = 4.0 * (1 + plan.finalists) * plan.samples;
  for (size_t r = 0; r < std::size(kRounds); ++r) {
    samples += 1.0 * climbers * kRounds[r].steps * StepSamples(kRounds[r], plan);
    climbers = Survivors(r, climbers, plan);
  }
  return samples * sample_work;
}

}  // namespace precoder
