#include "core/design/automatic.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <utility>
#include <vector>

#include "core/design/atlas/atlas.h"
#include "core/design/methods.h"
#include "core/design/search/block_layout.h"
#include "core/design/search/refine.h"
#include "core/design/search/searched_shapes.h"
#include "core/information/estimators/blocks.h"
#include "core/information/estimators/mutual_information.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// The cost model: the terms in one look-up, and the look-ups for each block in a power allocation,
// without caps and with them.
constexpr double kLookUpWork = 3000;
constexpr double kSharingLookUps = 6;
constexpr double kCappedSharingLookUps = 45;

// The standard error, in bits, of a rate that is not the atlas's. Halving it costs up to four times
// the samples.
constexpr double kRateTolerance = 0.005;

InformationOptions SearchedRateOptions(const DesignOptions& options) {
  return {.receiver = options.receiver, .tolerance = kRateTolerance, .seed = options.seed};
}

// A warm start: the mixing that gives this block the same precoded channel, up to scale, as
// `precoder` does.
Matrix StartFor(const Link& link, const PlannedBlock& block, const Matrix& precoder) {
  if (precoder.size() == 0) return {};
  const Matrix received = link.Precoded(precoder(Eigen::all, block.streams));
  if (LargestPart(received) == 0) return {};
  const Shape shape = Shape::Of(received);
  return shape.Mixing(shape.ScalesFor(block.problem.gains));
}

bool Refines(BlockSource source, int streams, const DesignOptions& options) {
  // A search over all matrices grows as the cube of this, and gains next to nothing on that
  // designer.
  constexpr int kMostSearchedLinearStreams = 8;
  if (source == BlockSource::kLinearDesigner && streams > kMostSearchedLinearStreams) return false;
  return streams > 1 && (source == BlockSource::kSearch || options.effort == Effort::kBest);
}

// Whether channels that are alike can share the block's search. With caps, or more streams, hardly
// any two are.
bool SharesSearch(const BlockProblem& problem, const DesignOptions& options) {
  return options.effort == Effort::kFast && problem.size() <= kMaxAtlasStreams &&
         problem.limits.caps.size() == 0;
}

Design DesignOf(BlockDesign block) {
  return {.precoder = std::move(block.mixing),
          .rate = Rate{.bits = block.bits, .unseen_error = block.standard_error},
          .converged = block.converged};
}

absl::StatusOr<Design> DesignBySharedSearch(const BlockProblem& problem, uint64_t seed,
                                            const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const SearchedShape searched, FindSearchedShape(problem, seed, cancellation));
  CandidateShapes candidates = FindCandidates(problem.alphabet, problem.receiver);
  candidates.Add(searched.shapes);
  Design design = DesignOf(candidates.Best(problem, problem.limits.total).Fit(problem));
  design.iterations = searched.iterations;
  design.converged = searched.converged;
  design.fell_back = true;
  return design;
}

bool Refines(const PlannedBlock& block, const DesignOptions& options) {
  return !block.problem.idle() && Refines(block.source, block.problem.size(), options);
}

// Searches on from the block's look-up, which is its design so far.
absl::StatusOr<Design> RefineBlock(const Link& link, const PlannedBlock& block,
                                   const DesignOptions& options, const DesignContext& context) {
  const BlockProblem& problem = block.problem;
  Design design = block.design;
  design.fell_back = block.source == BlockSource::kSearch;
  if (SharesSearch(problem, options)) {
    return DesignBySharedSearch(problem, options.seed, context.cancellation);
  }

  ASSIGN_OR_RETURN(SearchResult found,
                   Refine(block, StartFor(link, block, context.start), options, context));
  design.iterations = found.iterations;
  design.converged = found.converged;
  if (!design.fell_back && found.level == found.start_level) return design;
  design.precoder = std::move(found.point);
  InformationOptions fresh = SearchedRateOptions(options);
  if (context.ShouldStop()) fresh.tolerance *= 4;  // Out of time, so take fewer samples.
  ASSIGN_OR_RETURN(const Information information,
                   EstimateInformation(problem.gains.asDiagonal() * design.precoder,
                                       problem.alphabet, fresh, context.cancellation));
  design.rate = information.rate;
  design.converged &= information.converged;
  return design;
}

void JoinBlocks(const Link& link, const BlockPlan& plan, Design& design) {
  design = {.precoder = std::move(design.precoder), .rate = Rate()};
  design.precoder.setZero(link.antennas(), link.streams);
  for (const PlannedBlock& block : plan.blocks) {
    block.AddToPrecoder(plan.modes.vectors, block.design.precoder, design.precoder);
    *design.rate += *block.design.rate;
    design.iterations += block.design.iterations;
    design.converged &= block.design.converged;
    design.fell_back |= block.design.fell_back;
  }
}

bool TriesRivals(const Link& link, const DesignOptions& options) {
  return !options.block_size && link.caps.empty();
}

// Whether TryWithoutBlocks is worth its milliseconds. Mixing all streams wins only where some block
// is nearly full, and so wastes SNR that the others could use. On drawn channels of 5 to 12 streams
// that was above 95% of its bits, or less beside an empty block, and never with even blocks of
// four.
bool BlocksWasteSnr(const BlockPlan& plan) {
  double fullest = 0;
  double least_bits = INFINITY;
  double least_shortfall = INFINITY;
  double most_shortfall = 0;
  bool fours = true;
  for (const PlannedBlock& block : plan.blocks) {
    const double bits = block.design.rate->bits;
    const double total = TotalBits(block.problem.alphabet);
    fullest = std::max(fullest, bits / total);
    least_bits = std::min(least_bits, bits);
    least_shortfall = std::min(least_shortfall, total - bits);
    most_shortfall = std::max(most_shortfall, total - bits);
    fours &= block.problem.size() == kMaxAtlasStreams;
  }
  if (most_shortfall < 0.02 || (fours && most_shortfall < 3 * least_shortfall)) return false;
  return fullest > (least_bits < 0.5 ? 0.8 : 0.93);
}

}  // namespace

absl::StatusOr<AutoDesigner> AutoDesigner::Create(const Link& like, const DesignOptions& options,
                                                  const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(BlockPlanner planner, BlockPlanner::Create(like, options, cancellation));
  AutoDesigner designer(options, std::move(planner));
  if (TriesRivals(like, options)) {
    ASSIGN_OR_RETURN(designer.eigenmodes_,
                     EigenmodeRivals::Create(like.alphabet, options.receiver, cancellation));
  }
  return designer;
}

const PlannedBlock* AutoDesigner::lone_block() const {
  const PlannedBlock& first = planner_.blocks()[0];
  const bool is_lone =
      planner_.blocks().size() == 1 && !Refines(first.source, first.problem.size(), options_);
  return is_lone ? &first : nullptr;
}

absl::Status AutoDesigner::Finish(const Link& link, BlockPlan& plan, const DesignContext& context,
                                  Design& design) const {
  bool refines = false;
  for (PlannedBlock& block : plan.blocks) {
    block.design = DesignOf(block.LookUp(std::move(block.design.precoder)));
    refines |= Refines(block, options_);
  }
  const auto refine = [&](int b) -> absl::Status {
    PlannedBlock& block = plan.blocks[b];
    if (Refines(block, options_)) {
      ASSIGN_OR_RETURN(block.design, RefineBlock(link, block, options_, context));
    }
    return absl::OkStatus();
  };
  const int blocks = static_cast<int>(plan.blocks.size());
  if (refines) RETURN_IF_ERROR(TryParallelFor(blocks, context.cancellation, refine));
  JoinBlocks(link, plan, design);

  if (!eigenmodes_) return absl::OkStatus();
  eigenmodes_->Try(link, plan.modes, design);
  if (blocks == 1 || !BlocksWasteSnr(plan) ||
      TotalBits(link.alphabet) > options_.max_block_bits.value_or(INT_MAX)) {
    return absl::OkStatus();
  }
  return TryWithoutBlocks(link, plan.modes, options_, context.cancellation, design);
}

absl::StatusOr<Design> DesignAutomatically(const Link& link, const DesignOptions& options,
                                           const DesignContext& context) {
  ASSIGN_OR_RETURN(const AutoDesigner designer,
                   AutoDesigner::Create(link, options, context.cancellation));
  BlockPlan plan{UsableModes(link)};
  RETURN_IF_ERROR(
      designer.planner().Plan(link, /*shared_over_band=*/false, context.cancellation, plan));
  Design design;
  RETURN_IF_ERROR(designer.Finish(link, plan, context, design));
  return design;
}

bool IsLookedUp(const Link& link, const DesignOptions& options) {
  const BlockLayout layout = BlockLayout::For(link, options);
  for (int b = 0; b < layout.ranks.count(); ++b) {
    const Alphabet alphabet = Select(link.alphabet, layout.Streams(b));
    if (Refines(SourceFor(alphabet, options.receiver), std::ssize(alphabet), options)) return false;
  }
  return true;
}

absl::StatusOr<double> AutomaticWork(const Link& link, const DesignOptions& options) {
  const BlockLayout layout = BlockLayout::For(link, options);
  const bool shared = layout.ranks.count() > 1 || options.power_scope == PowerScope::kBand;
  // A time budget bounds the best effort, but not the brief search that it falls back on.
  DesignOptions unbounded = options;
  if (options.time_budget_seconds) unbounded.effort = Effort::kFast;
  double work = 0;
  if (layout.ranks.count() > 1 && TriesRivals(link, options))
    work += WithoutBlocksWork(link.alphabet, options.receiver);
  for (int b = 0; b < layout.ranks.count(); ++b) {
    const Alphabet alphabet = Select(link.alphabet, layout.Streams(b));
    const BlockSource source = SourceFor(alphabet, options.receiver);
    const bool searched = source == BlockSource::kSearch;
    const double look_up = source == BlockSource::kLinearDesigner
                               ? LinearDesigner::Work(alphabet, !link.caps.empty())
                               : kLookUpWork;
    work += look_up * (!shared ? 1 : link.caps.empty() ? kSharingLookUps : kCappedSharingLookUps);
    if (!Refines(source, std::ssize(alphabet), unbounded)) continue;
    ASSIGN_OR_RETURN(const double search, RefineWork(alphabet, unbounded));
    ASSIGN_OR_RETURN(const double rate, InformationWork(alphabet, 1, SearchedRateOptions(options)));
    // Allocating power to a block that the atlas lacks takes another search, and its rate curve.
    work += (search + rate) * (shared && searched ? 3 : 1);
  }
  return work;
}

int PayingGroups(const Link& link, const DesignOptions& options) {
  // A fading band's pairs of modes fall into about this many of searched_shapes.h's cells.
  constexpr int kLikelyCells = 128;
  if (options.effort != Effort::kFast || !link.caps.empty()) return INT_MAX;
  const BlockLayout layout = BlockLayout::For(link, options);
  const Alphabet largest = Select(link.alphabet, layout.Streams(0));
  const bool shared =
      largest.size() == 2 && SourceFor(largest, options.receiver) == BlockSource::kSearch;
  return shared ? kLikelyCells : INT_MAX;
}

int AutomaticBlockSize(const Link& link, const DesignOptions& options) {
  return static_cast<int>(BlockLayout::For(link, options).ranks[0].size());
}

const MethodInfo kAutoMethod = {DesignAutomatically, AutomaticWork, AutomaticBlockSize};

}  // namespace precoder
