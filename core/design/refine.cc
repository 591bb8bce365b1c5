#include "core/design/refine.h"

#include <algorithm>
#include <bit>
#include <memory>
#include <utility>

#include "core/design/diversity.h"
#include "core/information/block_sampler.h"
#include "core/information/penalty.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

constexpr double kSearchedCurveError = 0.01;

SearchPlan PlanFor(const Alphabet& alphabet, const DesignOptions& options, bool has_start) {
  if (options.effort == Effort::kFast) {
    return {.random_starts = 4,
            .scout_iterations = 30,
            .finalists = 1,
            .max_iterations = 12,
            .samples = 4096,
            .tolerance = 1e-4,
            .seed = options.seed};
  }
  // Small trees can afford more samples, which leave less to overfit.
  const auto affordable =
      static_cast<int64_t>(std::clamp(2e7 / TreeWork(alphabet), 8192.0, 65536.0));
  return {
      .random_starts = static_cast<int>(options.restarts.value_or(has_start ? 0 : 12)),
      .finalists = has_start ? 1 : 3,
      .max_iterations = static_cast<int>(options.max_iterations),
      .samples = static_cast<int>(std::bit_ceil<uint64_t>(options.samples.value_or(affordable))),
      .seed = options.seed};
}

}  // namespace

absl::StatusOr<SearchResult> Refine(const BlockProblem& problem, const Repertoire& repertoire,
                                    const Matrix& start, const DesignOptions& options,
                                    const DesignContext& context) {
  const bool has_start = start.size() > 0;
  const bool thorough = options.effort == Effort::kBest && !has_start;
  std::vector<Matrix> starts = repertoire.Leaders(problem, thorough ? 4 : 1);
  if (has_start) starts.push_back(start);
  if (!repertoire.Covers(problem.size())) {
    starts.push_back(ModulationDiversityMatrix(problem.alphabet));
    starts.emplace_back(Matrix::Identity(problem.size(), problem.size()));
  }
  return SearchBlock(problem, std::move(starts), PlanFor(problem.alphabet, options, has_start),
                     context);
}

absl::Status AddSearchedShape(const BlockProblem& problem, const DesignOptions& options,
                              const DesignContext& context, Repertoire& repertoire) {
  if (problem.idle()) return absl::OkStatus();
  const DesignOptions quick{.seed = options.seed};
  ASSIGN_OR_RETURN(const SearchResult found, Refine(problem, repertoire, Matrix(), quick, context));
  Shape shape = Shape::Of(problem.gains.asDiagonal() * found.mixing);
  ASSIGN_OR_RETURN(shape.curve, MeasureCurve(shape.Channel(), problem.alphabet,
                                             {.receiver = problem.receiver,
                                              .tolerance_bits = kSearchedCurveError,
                                              .seed = options.seed},
                                             context.cancellation));
  auto set =
      std::make_shared<ShapeSet>(problem.size(), TotalBits(problem.alphabet), kSearchedCurveError);
  set->Put(0, std::move(shape));
  repertoire.Add(std::move(set));
  return absl::OkStatus();
}

absl::StatusOr<double> RefineWork(const Alphabet& alphabet, const DesignOptions& options) {
  return SearchWork(alphabet, options.receiver, PlanFor(alphabet, options, /*has_start=*/false));
}

}  // namespace precoder
