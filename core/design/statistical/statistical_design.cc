#include "core/design/statistical/statistical_design.h"

#include <cmath>
#include <utility>

#include "core/design/atlas/atlas.h"
#include "core/design/automatic.h"
#include "core/design/methods.h"
#include "core/design/search/block_layout.h"
#include "core/design/search/block_plan.h"
#include "core/information/estimators/blocks.h"
#include "core/information/estimators/ergodic.h"
#include "core/model/decibels.h"
#include "core/model/shannon.h"
#include "core/optimize/root.h"
#include "core/power/water_filling.h"
#include "core/runtime/checks.h"

namespace precoder {
namespace {

// For each stream. A design loses about this much to an inexact gamma.
constexpr double kDesignToleranceBits = 1e-4;
// For the cost model: the values of gamma that are designed for.
constexpr double kLikelyPlans = 16;
// Where the design for the best gamma has a second, lower fixed point, this many are tried between
// the two, evenly in dB.
constexpr int kBackOffPlans = 8;
// Rounds of searching and solving for gamma again. Each takes far longer than all the look-ups.
constexpr int kMostSearches = 2;
// For AddFadeMargin: the share of the bits above which it acts, the margins that it tries, and the
// large-system rate that it may give up for each stream.
constexpr double kSaturatedShare = 0.85;
constexpr double kFadeMarginsDb[] = {1, 2, 3, 4.5};
constexpr double kFadeAllowanceBits = 0.002;

// The known channel that the link acts as at `gamma`. Its antennas are the transmit modes.
Link EquivalentLink(const RealVector& gains, const Alphabet& alphabet, double gamma) {
  const int streams = static_cast<int>(alphabet.size());
  Link link{MatrixStack(streams, 1, 1), streams, alphabet, 1};
  for (int mode = 0; mode < streams; ++mode) {
    link.subcarriers[mode](0, 0) = std::sqrt(gamma) * gains[mode];
  }
  return link;
}

bool AtlasHasEveryBlock(const Link& link, const DesignOptions& options) {
  const BlockLayout layout = BlockLayout::For(link, options);
  for (int block = 0; block < layout.ranks.count(); ++block) {
    if (!AtlasHas(Select(link.alphabet, layout.Streams(block)), Receiver::kJoint)) return false;
  }
  return true;
}

// The options that were asked for, and the nearest ones that the atlas serves without a search.
struct Stages {
  Stages(const Alphabet& alphabet, const DesignOptions& options)
      : sizes(EquivalentLink(RealVector::Ones(alphabet.size()), alphabet, 1)), asked(options) {
    asked.block_size = AutomaticBlockSize(sizes, options);
    looked_up.block_size = std::min<int64_t>(*asked.block_size, kMaxAtlasStreams);
    while (!AtlasHasEveryBlock(sizes, looked_up)) --*looked_up.block_size;
  }

  bool fall_back() const { return looked_up.block_size != asked.block_size; }
  bool search() const {
    return fall_back() || (asked.effort == Effort::kBest && asked.block_size > 1);
  }

  // For what depends on sizes alone.
  Link sizes;
  DesignOptions asked;
  DesignOptions looked_up;
};

// The shape is used as it is, without fitting its powers, because its curve must hold at any gamma.
CandidateShapes::Choice ChoiceFor(const PlannedBlock& block) {
  return block.candidates.Best(block.problem, block.problem.limits.total, /*whole_curves=*/true);
}

// The atlas's design for one gamma.
struct AtlasDesign {
  // Its rate on the known channel of any gamma.
  Rate RateAt(double other) const {
    Rate total;
    for (const CandidateShapes::Choice& choice : choices) {
      total += {.bits = choice.set->BitsAt(choice.pick, other / gamma),
                .unseen_error = choice.set->standard_error()};
    }
    return total;
  }

  double gamma = 0;
  std::vector<PlannedBlock> blocks;
  // Of the blocks that are not idle.
  std::vector<CandidateShapes::Choice> choices;
  // At its own fixed point.
  LargeSystemRate own = {.rate = {.bits = -1}};
};

class AutomaticDesigner {
 public:
  AutomaticDesigner(const StatisticalLink& link, const Alphabet& alphabet,
                    const DesignOptions& options, const Cancellation& cancellation)
      : link_(link),
        alphabet_(alphabet),
        stages_(alphabet, options),
        cancellation_(cancellation),
        tolerance_(kDesignToleranceBits * static_cast<double>(alphabet.size())) {}

  absl::StatusOr<StatisticalDesign> Run() && {
    // Designing afresh for every gamma gives an upper bound on the rate of any one design, which
    // the design for its fixed point usually reaches.
    const auto try_gamma = [&](double gamma) { return Try(gamma); };
    ASSIGN_OR_RETURN(const LargeSystemRate bound,
                     SolveLargeSystem(link_.rx_spectrum, try_gamma, tolerance_));
    if (plans_ == 0) RETURN_IF_ERROR(Try(1).status());
    if (best_.own.rate.bits < bound.rate.bits - 10 * tolerance_) {
      const double ratio = std::pow(best_.own.gamma / bound.gamma, 1.0 / kBackOffPlans);
      for (int step = 1; step <= kBackOffPlans; ++step) {
        RETURN_IF_ERROR(Try(bound.gamma * std::pow(ratio, step)).status());
      }
    }
    RETURN_IF_ERROR(AddFadeMargin());

    StatisticalDesign design{.precoder = Matrix::Zero(link_.tx.vectors.rows(), alphabet_.size()),
                             .rate = best_.own,
                             .block_size = static_cast<int>(*stages_.asked.block_size),
                             .iterations = plans_,
                             .fell_back = stages_.fall_back()};
    for (const PlannedBlock& block : best_.blocks) {
      block.AddToPrecoder(link_.tx.vectors, ChoiceFor(block).Mixing(block.problem),
                          design.precoder);
    }
    if (stages_.search()) RETURN_IF_ERROR(SearchFrom(design));
    return design;
  }

 private:
  // Designs for `gamma`, and keeps the design if its rate at its own fixed point is above
  // `to_beat`, by default the best so far. Returns its rate at `gamma`.
  absl::StatusOr<Rate> Try(double gamma, std::optional<double> to_beat = std::nullopt) {
    ASSIGN_OR_RETURN(BlockPlan plan, PlanBlocks(EquivalentLink(link_.tx.gains, alphabet_, gamma),
                                                stages_.looked_up, cancellation_));
    ++plans_;
    AtlasDesign design{gamma, std::move(plan.blocks)};
    for (const PlannedBlock& block : design.blocks) {
      if (!block.problem.idle()) design.choices.push_back(ChoiceFor(block));
    }
    const auto rate_at = [&](double other) { return design.RateAt(other); };
    ASSIGN_OR_RETURN(design.own, SolveLargeSystem(link_.rx_spectrum, rate_at, 1e-8));
    const Rate designed = design.RateAt(gamma);
    if (design.own.rate.bits > to_beat.value_or(best_.own.rate.bits)) best_ = std::move(design);
    return designed;
  }

  // Near saturation the large-system rate cannot tell designs apart, while a finite array still
  // loses bits in fades. So this takes the design for the weakest channel whose large-system rate
  // is about as good.
  absl::Status AddFadeMargin() {
    const double bits = best_.own.rate.bits;
    const double total = TotalBits(alphabet_);
    if (bits <= kSaturatedShare * total) return absl::OkStatus();
    // Deep in saturation, margins count from the gamma that gives 98% of the bits, found to 1%.
    const double nearly_all = 0.98 * total;
    const auto excess = [&](double gamma) { return best_.RateAt(gamma).bits - nearly_all; };
    const double gamma = FindPositiveRoot(excess, -nearly_all, best_.gamma, 0.01).high;
    const double to_beat = bits - kFadeAllowanceBits * static_cast<double>(alphabet_.size());
    for (const double fade_db : kFadeMarginsDb) {
      RETURN_IF_ERROR(Try(gamma * FromDb(-fade_db), to_beat).status());
    }
    return absl::OkStatus();
  }

  // Searches at the fixed point so far, and once more if that moves it by 5% (0.2 dB).
  absl::Status SearchFrom(StatisticalDesign& design) const {
    // Independent errors of 0.002 bit for each stream.
    const MeasureOptions fresh{.tolerance = 0.002 * std::sqrt(alphabet_.size()),
                               .seed = stages_.asked.seed};
    for (int round = 0; round < kMostSearches; ++round) {
      const double gamma = design.rate->gamma;
      ASSIGN_OR_RETURN(const Design found,
                       DesignAutomatically(EquivalentLink(link_.tx.gains, alphabet_, gamma),
                                           stages_.asked, {cancellation_}));
      Matrix precoder = link_.tx.vectors.leftCols(alphabet_.size()) * found.precoder;
      ASSIGN_OR_RETURN(const LargeSystemRate rate,
                       AsymptoticRate(link_, precoder, alphabet_, fresh, INFINITY, cancellation_));
      design.iterations += found.iterations;
      design.converged &= found.converged;
      if (rate.rate.bits <= design.rate->rate.bits) break;
      design.precoder = std::move(precoder);
      design.rate = rate;
      if (std::abs(rate.gamma / gamma - 1) < 0.05) break;
    }
    return absl::OkStatus();
  }

  const StatisticalLink& link_;
  const Alphabet& alphabet_;
  const Stages stages_;
  const Cancellation& cancellation_;
  const double tolerance_;
  AtlasDesign best_;
  int plans_ = 0;
};

// Statistical water-filling: on T's eigenvalues, scaled by the gamma that those powers give.
absl::StatusOr<StatisticalDesign> WaterFillAtFixedPoint(const StatisticalLink& link, int streams) {
  const RealVector gains = link.tx.gains.head(streams);
  const auto powers_at = [&](double gamma) { return WaterFill(std::sqrt(gamma) * gains, 1); };
  const auto capacity_at = [&](double gamma) {
    const Eigen::ArrayXd snrs = gamma * gains.array().square() * powers_at(gamma).array();
    return Rate{.bits = ShannonSumBits(snrs)};
  };
  ASSIGN_OR_RETURN(const LargeSystemRate capacity,
                   SolveLargeSystem(link.rx_spectrum, capacity_at, 1e-12));
  return StatisticalDesign{.precoder = link.tx.vectors.leftCols(streams) *
                                       powers_at(capacity.gamma).cwiseSqrt().asDiagonal(),
                           .iterations = capacity.evaluations};
}

}  // namespace

absl::StatusOr<double> StatisticalWork(const Statistics& statistics, const DesignOptions& options) {
  RETURN_IF_ERROR(CheckHasModulation(statistics.alphabet(), options));
  if (options.method != Method::kAuto) return statistics.work();
  const Stages stages(statistics.alphabet(), options);
  ASSIGN_OR_RETURN(const double plan, AutomaticWork(stages.sizes, stages.looked_up));
  const absl::StatusOr<double> search = AutomaticWork(stages.sizes, stages.asked);
  if (!search.ok()) {
    return TooLarge("auto cannot design this: %s. Use a smaller block_size",
                    search.status().message());
  }
  return statistics.work() + kLikelyPlans * plan + (stages.search() ? 3 * *search : 0);
}

absl::StatusOr<StatisticalDesign> DesignFromStatistics(const Statistics& statistics,
                                                       const StatisticalLink& link,
                                                       const DesignOptions& options,
                                                       double max_work,
                                                       const Cancellation& cancellation) {
  StatisticalDesign design;
  if (options.method == Method::kAuto) {
    ASSIGN_OR_RETURN(design,
                     AutomaticDesigner(link, statistics.alphabet(), options, cancellation).Run());
  } else if (options.method == Method::kWaterFilling) {
    ASSIGN_OR_RETURN(design, WaterFillAtFixedPoint(link, statistics.streams()));
  } else {
    design.precoder = statistics.NoPrecoder();
  }
  if (options.evaluate) {
    ASSIGN_OR_RETURN(design.rate,
                     AsymptoticRate(link, design.precoder, statistics.alphabet(),
                                    {.tolerance = options.tolerance, .seed = options.seed},
                                    max_work, cancellation));
  }
  return design;
}

}  // namespace precoder
