// The kernels on one core, beside a loop that does nothing but their exponentials.

#include <benchmark/benchmark.h>

#include <vector>

#include "core/design/atlas/atlas.h"
#include "core/information/estimators/bound_loss.h"
#include "core/information/kernels/posterior.h"
#include "core/linalg/decompositions.h"
#include "core/linalg/modes.h"
#include "core/runtime/pool.h"
#include "tests/support/links.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tests/benchmarks/kernel_benchmarks.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

// The least that a term can cost: a miss, its square, its exponential, and a sum.
double SumGaussians(const std::vector<float>& points) {
  Vec<float> sums[4] = {Zeros<float>(), Zeros<float>(), Zeros<float>(), Zeros<float>()};
  for (size_t first = 0; first < points.size(); first += 4 * kLanes<float>) {
    for (int chain = 0; chain < 4; ++chain) {
      const Vec<float> miss = Load(&points[first + chain * kLanes<float>]) + Splat(0.3f);
      sums[chain] += Exp2<float>(hn::NegMulAdd(miss, miss, Splat(2.0f)));
    }
  }
  return LaneSum<float>(sums[0] + sums[1] + sums[2] + sums[3]);
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {
namespace {

HWY_EXPORT(SumGaussians);

void CountEach(benchmark::State& state, const char* name, double count) {
  state.counters[name] = benchmark::Counter(count, benchmark::Counter::kIsIterationInvariantRate);
}

void KernelCeiling(benchmark::State& state) {
  const std::vector<float> points(4096, 0.7f);
  while (state.KeepRunning()) benchmark::DoNotOptimize(HWY_DYNAMIC_DISPATCH(SumGaussians)(points));
  CountEach(state, "exponentials", 4096);
  state.SetLabel(hwy::TargetName(hwy::SupportedAndGeneratedTargets().front()));
}
BENCHMARK(KernelCeiling);

// At a low SNR, where no branch is pruned and the count of exponentials is exact.
void KernelPosterior(benchmark::State& state, const Constellation& constellation) {
  PosteriorModel model{.alphabet = Alphabet(4, constellation)};
  Matrix a = 0.2 * Random(1).Gaussian(4, 4);
  Triangularize(a, model.triangle);
  const std::vector<StreamDraws> draws = DrawSamples(model.alphabet, 0, 0, 64);
  std::vector<float> losses(64 * kReplicates);
  while (state.KeepRunning()) ScorePosteriors(model, draws, losses, nullptr);
  const double leaves = static_cast<double>(losses.size()) * std::pow(constellation.size(), 3);
  CountEach(state, "exponentials",
            leaves * (constellation.side() > 0 ? 2 * constellation.side() : constellation.size()));
  CountEach(state, "hypotheses", leaves * constellation.size());
}
BENCHMARK_CAPTURE(KernelPosterior, qpsk, testing::Qpsk())->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(KernelPosterior, 8psk, testing::Psk(8))->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(KernelPosterior, 16qam, testing::Qam(16))->Unit(benchmark::kMicrosecond);

// One evaluation of the bound with its gradient, as the grid search makes them.
void KernelBoundLoss(benchmark::State& state, const Constellation& constellation, int differences) {
  const auto evaluator = BoundLossEvaluator::Create(Alphabet(4, constellation), Precision::kSingle);
  const Matrix a = Random(1).Gaussian(4, 4);
  Pool(1).Run([&] {
    while (state.KeepRunning()) benchmark::DoNotOptimize(evaluator->Differentiate(a));
  });
  CountEach(state, "differences", std::pow(differences, 4));
}
BENCHMARK_CAPTURE(KernelBoundLoss, qpsk, testing::Qpsk(), 9)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(KernelBoundLoss, 8psk, testing::Psk(8), 33)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(KernelBoundLoss, 16qam, testing::Qam(16), 49)->Unit(benchmark::kMicrosecond);

void KernelLookUp(benchmark::State& state, const Constellation& constellation) {
  const auto shapes = FindShapes(constellation, 4, Receiver::kJoint);
  Random random(1);
  std::vector<BlockProblem> problems(256);
  for (BlockProblem& problem : problems)
    problem.gains = FindModes(Matrix(3 * random.Gaussian(4, 4))).gains;
  for (size_t next = 0; state.KeepRunning(); ++next)
    benchmark::DoNotOptimize(shapes->Best(problems[next % 256], 1));
  state.counters["shapes"] = shapes->size();
}
BENCHMARK_CAPTURE(KernelLookUp, qpsk, testing::Qpsk());
BENCHMARK_CAPTURE(KernelLookUp, 16qam, testing::Qam(16));

}  // namespace
}  // namespace precoder
#endif
