#include "core/design/block_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/information/curve.h"
#include "core/information/objective.h"
#include "core/information/penalty.h"
#include "core/optimize/ascent.h"
#include "core/runtime/status_macros.h"
#include "core/signal/random.h"

namespace precoder {
namespace {

// With fewer bits missing, a sample holds too few confusions to steer by, and the bound takes over.
constexpr double kLeastSampledShortfall = 0.01;
constexpr double kSaturatedSnrScale = 0.5;

struct Candidate {
  Matrix mixing;
  double level = -INFINITY;
  bool converged = true;
};

int ScoutSamples(const SearchPlan& plan) { return std::clamp(plan.samples / 8, 32, 2048); }

class Search {
 public:
  Search(const BlockProblem& problem, const SearchPlan& plan, const DesignContext& context)
      : problem_(problem),
        plan_(plan),
        context_(context),
        boundary_(problem.limits.Boundary(problem.gains)) {}

  SearchResult Run(std::vector<Matrix> starts) {
    for (Matrix& start : starts) start = boundary_.project(start);
    std::vector<Candidate> candidates = Scout(starts);

    RateObjective objective = Objective(Samples(plan_.samples), 1);
    Rank(objective, candidates);
    const bool saturated = problem_.receiver != Receiver::kMmse &&
                           TotalBits(problem_.alphabet) * ShortfallAtLevel(candidates[0].level) <
                               kLeastSampledShortfall;
    if (saturated) {
      objective = BoundObjective(problem_.alphabet, kSaturatedSnrScale);
      Rank(objective, candidates);
    }

    std::vector<Candidate> finalists = {{starts[0]}, candidates[0]};
    double last = INFINITY;
    for (const Candidate& candidate : candidates) {
      // Scouts that agree have found the same maximum.
      if (finalists.size() == 2 + plan_.finalists || last - candidate.level < 1e-5) continue;
      last = candidate.level;
      finalists.push_back(
          Climb(objective, candidate.mixing, plan_.max_iterations, plan_.tolerance));
    }
    return Judge(saturated ? objective : Objective(Samples(2 * plan_.samples), 2),
                 std::move(finalists));
  }

 private:
  RateObjective Objective(int samples, int purpose) const {
    return ReceiverObjective(problem_.alphabet, problem_.receiver, samples, ~plan_.seed - purpose,
                             context_.cancellation);
  }

  // Once time is up, what has been found must be judged quickly.
  int Samples(int wanted) const { return context_.ShouldStop() ? ScoutSamples(plan_) : wanted; }

  Candidate Climb(const RateObjective& objective, const Matrix& start, int steps,
                  double tolerance) {
    if (context_.ShouldStop()) return {.mixing = start, .converged = false};
    Ascent ascent = Ascend(Behind(problem_.gains, objective), boundary_, start,
                           {.max_iterations = steps, .tolerance = tolerance, .should_stop = [this] {
                              return context_.ShouldStop();
                            }});
    iterations_ += ascent.iterations;
    return {.mixing = SwitchOffFaintStreams(std::move(ascent.point)),
            .converged = ascent.converged};
  }

  // The starts as they are, and where a cheap climb takes them and some random ones.
  std::vector<Candidate> Scout(std::vector<Matrix> starts) {
    std::vector<Candidate> candidates;
    candidates.reserve(2 * starts.size() + plan_.random_starts);
    for (const Matrix& start : starts) candidates.push_back({start});

    const int size = problem_.size();
    Random random(plan_.seed);
    for (int draw = 0; draw < plan_.random_starts; ++draw) {
      Matrix& start = starts.emplace_back(random.Gaussian(size, size));
      // A receiver that demaps once may do better with fewer streams.
      if (problem_.receiver != Receiver::kJoint && draw % 2 == 1) {
        start.rightCols(1 + draw / 2 % (size - 1)).setZero();
      }
    }
    // The bound is closest to the truth at the true SNR when that is low, and at half when high.
    const std::vector<RateObjective> scouts =
        problem_.receiver == Receiver::kJoint
            ? std::vector{BoundObjective(problem_.alphabet, 0.6), BoundObjective(problem_.alphabet)}
            : std::vector{Objective(ScoutSamples(plan_), 0)};
    for (size_t i = 0; i < starts.size() && !context_.ShouldStop(); ++i) {
      candidates.push_back(Climb(scouts[(i + plan_.seed) % scouts.size()], starts[i],
                                 plan_.scout_iterations, 4 * plan_.tolerance));
    }
    return candidates;
  }

  void Rank(const RateObjective& objective, std::vector<Candidate>& candidates) const {
    // A ranking begun in time is on the full sample, and too slow to finish once time is up.
    const bool begun_in_time = !context_.ShouldStop();
    for (Candidate& candidate : candidates) {
      candidate.level =
          begun_in_time && context_.ShouldStop() ? -INFINITY : Level(objective, candidate);
    }
    std::stable_sort(candidates.begin(), candidates.end(),
                     [](const Candidate& a, const Candidate& b) { return a.level > b.level; });
  }

  double Level(const RateObjective& objective, const Candidate& candidate) const {
    return objective(problem_.gains.asDiagonal() * candidate.mixing, nullptr);
  }

  SearchResult Judge(const RateObjective& judge, std::vector<Candidate> finalists) const {
    SearchResult result{.mixing = finalists[0].mixing, .iterations = iterations_};
    result.level = result.start_level = Level(judge, finalists[0]);
    result.converged = finalists.size() > 2 && finalists[2].converged && !context_.ShouldStop();
    for (size_t i = 1; i < finalists.size(); ++i) {
      if (finalists[i].mixing == finalists[i - 1].mixing) continue;
      const double level = Level(judge, finalists[i]);
      if (level <= result.level) continue;
      result.level = level;
      result.mixing = finalists[i].mixing;
    }
    return result;
  }

  // A climb only approaches zero, and the caller should be told that the stream is off.
  Matrix SwitchOffFaintStreams(Matrix mixing) const {
    if (problem_.receiver == Receiver::kJoint) return mixing;
    const RealVector received = (problem_.gains.asDiagonal() * mixing).colwise().squaredNorm();
    for (int stream = 0; stream < problem_.size(); ++stream) {
      if (received[stream] < 0.01 * std::min(1.0, received.maxCoeff()))
        mixing.col(stream).setZero();
    }
    return boundary_.project(mixing);
  }

  const BlockProblem& problem_;
  const SearchPlan& plan_;
  const DesignContext& context_;
  const Manifold boundary_;
  int iterations_ = 0;
};

}  // namespace

absl::StatusOr<SearchResult> SearchBlock(const BlockProblem& problem, std::vector<Matrix> starts,
                                         const SearchPlan& plan, const DesignContext& context) {
  SearchResult result = Search(problem, plan, context).Run(std::move(starts));
  RETURN_IF_ERROR(context.cancellation.status());
  return result;
}

absl::StatusOr<double> SearchWork(const Alphabet& alphabet, Receiver receiver,
                                  const SearchPlan& plan) {
  const double starts = 4 + plan.random_starts;
  const double scouting = starts * std::min(plan.scout_iterations, 40);
  const double climbing = plan.finalists * std::min(plan.max_iterations, 30);
  if (receiver == Receiver::kMmse)
    return (scouting + climbing) * 500 * std::pow(alphabet.size(), 3);
  ASSIGN_OR_RETURN(const double bound, PenaltyWork(alphabet));
  ASSIGN_OR_RETURN(const double sampled, SampledObjectiveWork(alphabet, plan.samples));
  if (receiver == Receiver::kJoint)
    return scouting * (2 * bound + 1e4) + (2 * climbing + 3 * starts) * sampled;
  return (scouting * ScoutSamples(plan) / plan.samples + climbing + starts) * 4 * sampled;
}

}  // namespace precoder
