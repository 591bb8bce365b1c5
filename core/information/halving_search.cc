#include "core/information/halving_search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <utility>

#include "core/information/curves/rate_curve.h"
#include "core/information/estimators/bound_loss.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

struct Round {
  // The most candidates that enter it, and the steps that each takes.
  int entrants;
  int steps;
  // Its sample is the last round's over this.
  int sample_divisor;
};

// Tuning, like the constants below: docs/reference/multiple-access.md has what it loses to a longer
// search.
constexpr std::array<Round, 4> kRounds = {{{20, 0, 8}, {5, 2, 4}, {2, 2, 2}, {1, 3, 1}}};
// The bound tracks mutual information best at somewhat less than the true SNR. Starts are dealt out
// to these scales of it, and each scale sends on its best few maxima.
constexpr std::array kBoundSnrScales = {0.6, 0.8};
constexpr int kMaximaPerScale = 6;
// In levels. Ascents on the bound stop short, so two that end this close are at one maximum.
constexpr double kBoundTolerance = 2e-4;
constexpr double kSameMaximum = 5e-4;

struct Entrant {
  Matrix point;
  double level = -INFINITY;
};

// Keeps the best `count`, best first, with no two closer in level than `spacing`.
void KeepBest(std::vector<Entrant>& entrants, size_t count, double spacing = 0) {
  std::stable_sort(entrants.begin(), entrants.end(),
                   [](const Entrant& a, const Entrant& b) { return a.level > b.level; });
  const auto same = [&](const Entrant& a, const Entrant& b) { return a.level - b.level < spacing; };
  entrants.erase(std::unique(entrants.begin(), entrants.end(), same), entrants.end());
  entrants.resize(std::min(count, entrants.size()));
}

class HalvingSearch {
 public:
  HalvingSearch(const Landscape& landscape, const HalvingPlan& plan,
                const Cancellation& cancellation)
      : landscape_(landscape), plan_(plan), cancellation_(cancellation) {}

  HalvingResult Run(std::vector<Matrix> starts) {
    const std::vector<Entrant> field = Qualify(std::move(starts));
    std::vector<Entrant> entrants = field;
    for (const Round& round : kRounds) {
      entrants.resize(std::min<size_t>(round.entrants, entrants.size()));
      Play(round, entrants);
      if (landscape_.total_bits * ShortfallAtLevel(entrants[0].level) < kLeastSearchShortfall) {
        entrants = FinishOnBound(field);
        break;
      }
    }
    return {std::move(entrants[0].point), iterations_};
  }

 private:
  RateObjective Bound(double snr_scale, Precision precision) const {
    return landscape_.objective(
        [&](const Alphabet& alphabet) { return BoundObjective(alphabet, snr_scale, precision); });
  }

  // Ascends from each entrant, and sets its level. With no steps it stays where it is.
  void Climb(const RateObjective& objective, AscentOptions options,
             std::vector<Entrant>& entrants) {
    options.should_stop = [this] { return cancellation_.cancelled(); };
    for (Entrant& entrant : entrants) {
      if (cancellation_.cancelled()) return;
      Ascent ascent = Ascend(objective, landscape_.manifold, entrant.point, options);
      iterations_ += ascent.iterations;
      entrant = {options.max_iterations > 0 ? landscape_.tidy(std::move(ascent.point))
                                            : std::move(ascent.point),
                 ascent.value};
    }
  }

  // Stage 1. Returns the bound's best maxima, from the starts and random ones, and then the starts.
  std::vector<Entrant> Qualify(std::vector<Matrix> starts) {
    const size_t given = starts.size();
    Random random(plan_.seed);
    for (int draw = 0; draw < plan_.random_starts; ++draw) {
      starts.push_back(landscape_.random_start(random, draw));
    }
    // Callers alternate two kinds of start, so dealing in pairs gives each scale both.
    std::array<std::vector<Entrant>, kBoundSnrScales.size()> heats;
    for (size_t i = 0; i < starts.size(); ++i) {
      heats[(i / 2 + plan_.seed) % heats.size()].push_back({starts[i]});
    }
    std::vector<Entrant> field;
    for (size_t heat = 0; heat < heats.size(); ++heat) {
      Climb(Bound(kBoundSnrScales[heat], Precision::kSingle),
            {.max_iterations = 50, .tolerance = kBoundTolerance}, heats[heat]);
      KeepBest(heats[heat], kMaximaPerScale, kSameMaximum);
      std::move(heats[heat].begin(), heats[heat].end(), std::back_inserter(field));
    }
    for (size_t i = 0; i < given; ++i) field.push_back({std::move(starts[i])});
    return field;
  }

  // Stage 2. Leaves the entrants best first.
  void Play(const Round& round, std::vector<Entrant>& entrants) {
    const int samples = plan_.samples / round.sample_divisor;
    const RateObjective rate = landscape_.objective([&](const Alphabet& alphabet) {
      return MmseGradientObjective(alphabet, samples, ~plan_.seed - round.sample_divisor,
                                   cancellation_);
    });
    Climb(
        rate,
        {.max_iterations = round.steps, .tolerance = 1e-4, .value_noise = 0.1 / std::sqrt(samples)},
        entrants);
    KeepBest(entrants, entrants.size());
  }

  // Near saturation the samples hold too few errors to go by. Returns the best first.
  std::vector<Entrant> FinishOnBound(std::vector<Entrant> field) {
    const RateObjective bound = Bound(kSaturatedSnrScale, Precision::kDouble);
    Climb(bound, {.max_iterations = 0}, field);
    KeepBest(field, 3);
    Climb(bound, {.max_iterations = 30, .tolerance = 5e-5}, field);
    KeepBest(field, 1);
    return field;
  }

  const Landscape& landscape_;
  const HalvingPlan& plan_;
  const Cancellation& cancellation_;
  int iterations_ = 0;
};

}  // namespace

absl::StatusOr<HalvingResult> SearchByHalving(const Landscape& landscape,
                                              std::vector<Matrix> starts, const HalvingPlan& plan,
                                              const Cancellation& cancellation) {
  HalvingResult result = HalvingSearch(landscape, plan, cancellation).Run(std::move(starts));
  RETURN_IF_ERROR(cancellation.status());
  return result;
}

absl::StatusOr<double> HalvingWork(const Alphabet& alphabet, const HalvingPlan& plan) {
  ASSIGN_OR_RETURN(const double bound, BoundLossWork(alphabet));
  ASSIGN_OR_RETURN(const double sampled, SampledObjectiveWork(alphabet, plan.samples));
  // Rough figures: four given starts, ascents on the bound that converge within 40 steps, and
  // samples that cost four times as much with their moments.
  double work = (4 + plan.random_starts) * 40 * (2 * bound + 1e4);
  for (const Round& round : kRounds) {
    work += 4 * sampled * round.entrants * (1 + round.steps) / round.sample_divisor;
  }
  return work;
}

}  // namespace precoder
