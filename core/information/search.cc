#include "core/information/search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/information/curves/rate_curve.h"
#include "core/information/estimators/bound_loss.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// Candidates whose levels are closer than this are taken to be at the same local maximum.
constexpr double kSameLevel = 1e-5;

struct Candidate {
  Matrix point;
  double level = -INFINITY;
  bool converged = true;
};

// A small sample trades accuracy for speed. ReceiverObjective takes no fewer than 32.
int CoarseSamples(const SearchPlan& plan) { return std::clamp(plan.samples / 8, 32, 2048); }

class Searcher {
 public:
  Searcher(const Landscape& landscape, const SearchPlan& plan, const Cancellation& cancellation,
           const std::function<bool()>& out_of_time)
      : landscape_(landscape),
        plan_(plan),
        cancellation_(cancellation),
        out_of_time_(out_of_time) {}

  SearchResult Run(std::vector<Matrix> starts) {
    for (Matrix& start : starts) start = landscape_.manifold.project(start);
    std::vector<Candidate> candidates = CoarseSearch(starts);

    RateObjective objective = Objective(Samples(plan_.samples), 1);
    Rank(objective, candidates);
    const bool saturated =
        landscape_.receiver != Receiver::kMmse &&
        landscape_.total_bits * ShortfallAtLevel(candidates[0].level) < kLeastSearchShortfall;
    if (saturated) {
      objective = Bound(kSaturatedSnrScale);
      Rank(objective, candidates);
    }

    std::vector<Candidate> finalists = {{starts[0]}, candidates[0]};
    double last = INFINITY;
    for (const Candidate& candidate : candidates) {
      if (finalists.size() == 2 + plan_.finalists || last - candidate.level < kSameLevel) continue;
      last = candidate.level;
      finalists.push_back(Climb(objective, candidate.point, plan_.max_iterations, plan_.tolerance));
    }
    return SelectBest(saturated ? objective : Objective(Samples(2 * plan_.samples), 2),
                      std::move(finalists));
  }

 private:
  bool ShouldStop() const { return cancellation_.cancelled() || (out_of_time_ && out_of_time_()); }

  // Each `stage` draws samples of its own.
  RateObjective Objective(int samples, int stage) const {
    return landscape_.objective([&](const Alphabet& alphabet) {
      return ReceiverObjective(alphabet, landscape_.receiver, samples, ~plan_.seed - stage,
                               cancellation_);
    });
  }

  RateObjective Bound(double snr_scale) const {
    return landscape_.objective(
        [&](const Alphabet& alphabet) { return BoundObjective(alphabet, snr_scale); });
  }

  // Once time is up, what has been found must be judged quickly.
  int Samples(int wanted) const { return ShouldStop() ? CoarseSamples(plan_) : wanted; }

  Candidate Climb(const RateObjective& objective, const Matrix& start, int steps,
                  double tolerance) {
    if (ShouldStop()) return {.point = start, .converged = false};
    Ascent ascent = Ascend(objective, landscape_.manifold, start,
                           {.max_iterations = steps, .tolerance = tolerance, .should_stop = [this] {
                              return ShouldStop();
                            }});
    iterations_ += ascent.iterations;
    return {.point = landscape_.tidy(std::move(ascent.point)), .converged = ascent.converged};
  }

  // Stage 1. Returns the starts, and the surrogate's maxima from them and from random starts.
  std::vector<Candidate> CoarseSearch(std::vector<Matrix> starts) {
    std::vector<Candidate> candidates;
    candidates.reserve(2 * starts.size() + plan_.random_starts);
    for (const Matrix& start : starts) candidates.push_back({start});

    Random random(plan_.seed);
    for (int draw = 0; draw < plan_.random_starts; ++draw) {
      starts.push_back(landscape_.random_start(random, draw));
    }
    // The bound tracks mutual information best at the true SNR when that is low, and at about half
    // of it when it is high. So the starts alternate between the two.
    const std::vector<RateObjective> coarse = landscape_.receiver == Receiver::kJoint
                                                  ? std::vector{Bound(0.6), Bound(1)}
                                                  : std::vector{Objective(CoarseSamples(plan_), 0)};
    for (size_t i = 0; i < starts.size() && !ShouldStop(); ++i) {
      candidates.push_back(Climb(coarse[(i + plan_.seed) % coarse.size()], starts[i],
                                 plan_.coarse_iterations, 4 * plan_.tolerance));
    }
    return candidates;
  }

  void Rank(const RateObjective& objective, std::vector<Candidate>& candidates) const {
    // A ranking begun in time is on the full sample, and too slow to finish once time is up.
    const bool begun_in_time = !ShouldStop();
    for (Candidate& candidate : candidates) {
      candidate.level =
          begun_in_time && ShouldStop() ? -INFINITY : objective(candidate.point, nullptr);
    }
    std::stable_sort(candidates.begin(), candidates.end(),
                     [](const Candidate& a, const Candidate& b) { return a.level > b.level; });
  }

  // Stage 3. The finalists are the first start, the best candidate before its ascent, and then the
  // ascents' results, from the best candidate down.
  SearchResult SelectBest(const RateObjective& objective, std::vector<Candidate> finalists) const {
    SearchResult result{.point = finalists[0].point, .iterations = iterations_};
    result.level = result.start_level = objective(finalists[0].point, nullptr);
    result.converged = finalists.size() > 2 && finalists[2].converged && !ShouldStop();
    for (size_t i = 1; i < finalists.size(); ++i) {
      if (finalists[i].point == finalists[i - 1].point) continue;
      const double level = objective(finalists[i].point, nullptr);
      if (level <= result.level) continue;
      result.level = level;
      result.point = finalists[i].point;
    }
    return result;
  }

  const Landscape& landscape_;
  const SearchPlan& plan_;
  const Cancellation& cancellation_;
  const std::function<bool()>& out_of_time_;
  int iterations_ = 0;
};

}  // namespace

absl::StatusOr<SearchResult> Search(const Landscape& landscape, std::vector<Matrix> starts,
                                    const SearchPlan& plan, const Cancellation& cancellation,
                                    const std::function<bool()>& out_of_time) {
  SearchResult result = Searcher(landscape, plan, cancellation, out_of_time).Run(std::move(starts));
  RETURN_IF_ERROR(cancellation.status());
  return result;
}

absl::StatusOr<double> SearchWork(const Alphabet& alphabet, Receiver receiver,
                                  const SearchPlan& plan) {
  // Rough figures: four given starts, and ascents that converge within 40 and 30 steps.
  const double starts = 4 + plan.random_starts;
  const double coarse_steps = starts * std::min(plan.coarse_iterations, 40);
  const double fine_steps = plan.finalists * std::min(plan.max_iterations, 30);
  if (receiver == Receiver::kMmse)
    return (coarse_steps + fine_steps) * 500 * std::pow(alphabet.size(), 3);
  ASSIGN_OR_RETURN(const double bound, BoundLossWork(alphabet));
  ASSIGN_OR_RETURN(const double sampled, SampledObjectiveWork(alphabet, plan.samples));
  if (receiver == Receiver::kJoint)
    return coarse_steps * (2 * bound + 1e4) + (2 * fine_steps + 3 * starts) * sampled;
  return (coarse_steps * CoarseSamples(plan) / plan.samples + fine_steps + starts) * 4 * sampled;
}

}  // namespace precoder
