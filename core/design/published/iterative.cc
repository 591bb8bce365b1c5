#include "core/design/published/iterative.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/design/eigenchannel.h"
#include "core/design/methods.h"
#include "core/design/published/diversity.h"
#include "core/design/search/power_limits.h"
#include "core/information/estimators/bound_loss.h"
#include "core/information/objective.h"
#include "core/linalg/decompositions.h"
#include "core/linalg/random.h"
#include "core/optimize/ascent.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// In the rate's level (rate_curve.h): a few ten-thousandths of a bit.
constexpr double kTolerance = 5e-5;
// Each step is cut short, since the other step is about to move its optimum.
constexpr int kIterationsPerStep = 15;
// A mode at zero amplitude has no gradient, so each power step starts a little above.
constexpr double kLeastAmplitude = 0.05;

// The default trades time against overfitting the fixed sample.
int Samples(const DesignOptions& options) {
  return static_cast<int>(std::bit_ceil<uint64_t>(options.samples.value_or(8192)));
}

int Restarts(const DesignOptions& options) {
  return static_cast<int>(options.restarts.value_or(options.method == Method::kGradient ? 0 : 4));
}

// Retracts by the polar decomposition. The Riemannian gradient at V is (D - V D^H V) / 2.
Manifold UnitaryGroup() {
  return {.project = NearestUnitary, .tangent = [](const Matrix& point, const Matrix& gradient) {
            return Matrix(0.5 * (gradient - point * Matrix(gradient.adjoint() * point)));
          }};
}

Ascent AscendInTwoSteps(const RateObjective& objective, const RealVector& gains,
                        const Matrix& start, AscentOptions options) {
  Matrix unitary = start;
  const Manifold sphere = PowerLimits().Boundary(gains);
  RealVector amplitudes = sphere.project(Matrix::Ones(gains.size(), 1)).real();
  const auto by_amplitudes = [&](const Matrix& trial, Matrix* gradient) {
    const Matrix spread = gains.asDiagonal() * unitary;
    const double level = objective(trial.real().col(0).asDiagonal() * spread, gradient);
    *gradient =
        gradient->cwiseProduct(spread.conjugate()).real().rowwise().sum().cast<Complex>().eval();
    return level;
  };

  const int most = options.max_iterations;
  Ascent total{.value = -INFINITY};
  while (!total.converged && total.iterations < most && !options.should_stop()) {
    const double before = total.value;
    options.max_iterations = std::min(kIterationsPerStep, most - total.iterations);
    const Matrix lifted =
        amplitudes.cwiseMax(kLeastAmplitude * amplitudes.maxCoeff()).cast<Complex>();
    const Ascent powers = Ascend(by_amplitudes, sphere, lifted, options);
    if (powers.value > before) amplitudes = powers.point.real();
    total.iterations += powers.iterations;

    options.max_iterations = std::min(kIterationsPerStep, most - total.iterations);
    const Ascent rotation =
        Ascend(WithChannelGains(gains.cwiseProduct(amplitudes), std::cref(objective)),
               UnitaryGroup(), unitary, options);
    unitary = rotation.point;
    total.iterations += rotation.iterations;
    total.value = rotation.value;
    // Two converged ascents may each still gain twice the tolerance.
    total.converged = !(total.value - before >= 4 * options.tolerance);
  }
  total.point = amplitudes.asDiagonal() * unitary;
  return total;
}

Ascent AscendByGradient(const RateObjective& objective, const RealVector& gains,
                        const Matrix& start, AscentOptions options) {
  // L-BFGS without memory is steepest ascent.
  options.memory = 0;
  return Ascend(WithChannelGains(gains, std::cref(objective)),
                PowerLimits().Boundary(RealVector::Ones(gains.size())), start, options);
}

absl::StatusOr<Design> MultiStart(const Link& link, const Eigenchannel& channel, Matrix start,
                                  decltype(AscendInTwoSteps) ascend, const DesignOptions& options,
                                  const DesignContext& context) {
  if (channel.gains[0] == 0) return Design{.precoder = link.NoPrecoder()};
  const auto make_objective = [&](int samples, uint64_t seed) {
    if (options.method == Method::kTwoStepBound) return BoundObjective(link.alphabet);
    return ReceiverObjective(link.alphabet, Receiver::kJoint, samples, seed, context.cancellation);
  };
  const RateObjective objective = make_objective(Samples(options), ~options.seed);
  const RateObjective held_out = make_objective(4 * Samples(options), ~options.seed - 1);
  const AscentOptions ascent{.max_iterations = static_cast<int>(options.max_iterations),
                             .tolerance = kTolerance,
                             .should_stop = [&] { return context.ShouldStop(); }};

  Random random(options.seed);
  Design design;
  double best = 0;
  for (int attempt = 0; attempt <= Restarts(options); ++attempt) {
    if (attempt > 0) start = FactorQr(random.Gaussian(link.streams, link.streams)).unitary;
    const Ascent result = ascend(objective, channel.gains, start, ascent);
    const double level =
        WithChannelGains(channel.gains, std::cref(held_out))(result.point, nullptr);
    RETURN_IF_ERROR(context.cancellation.status());
    design.iterations += result.iterations;
    if (attempt > 0 && level <= best) continue;
    best = level;
    design.precoder = channel.Precoder(result.point);
    design.converged = result.converged;
  }
  return design;
}

}  // namespace

absl::StatusOr<Design> DesignInTwoSteps(const Link& link, const DesignOptions& options,
                                        const DesignContext& context) {
  return MultiStart(link, Eigenchannel(link), ModulationDiversityMatrix(link.alphabet),
                    AscendInTwoSteps, options, context);
}

absl::StatusOr<Design> DesignByGradient(const Link& link, const DesignOptions& options,
                                        const DesignContext& context) {
  const Eigenchannel channel(link);
  const Matrix unprecoded = channel.modes.vectors.adjoint() * link.NoPrecoder();
  return MultiStart(link, channel, unprecoded, AscendByGradient, options, context);
}

absl::StatusOr<double> IterativeWork(const Link& link, const DesignOptions& options) {
  const bool bound = options.method == Method::kTwoStepBound;
  ASSIGN_OR_RETURN(
      const double evaluation,
      bound ? BoundLossWork(link.alphabet) : SampledObjectiveWork(link.alphabet, Samples(options)));
  // A cost model: it takes a run to need up to 20 iterations for each stream.
  const double evaluations =
      10 + 2.0 * std::min<int64_t>(options.max_iterations, 20 * link.streams);
  return (1 + Restarts(options)) * evaluations * (2 * evaluation + 1e4);
}

const MethodInfo kTwoStepMethod = {DesignInTwoSteps, IterativeWork};
const MethodInfo kTwoStepBoundMethod = {DesignInTwoSteps, IterativeWork};
const MethodInfo kGradientMethod = {DesignByGradient, IterativeWork};

}  // namespace precoder
