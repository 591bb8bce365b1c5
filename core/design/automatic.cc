#include "core/design/automatic.h"

#include <cmath>
#include <utility>

#include "core/design/atlas/atlas.h"
#include "core/design/block_plan.h"
#include "core/design/refine.h"
#include "core/information/blocks.h"
#include "core/information/mutual_information.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// In terms: one look-up, and the look-ups that sharing power takes for each block.
constexpr double kLookUpWork = 3000;
constexpr double kSharingLookUps = 45;

InformationOptions SearchedRateOptions(const DesignOptions& options) {
  return {.receiver = options.receiver, .tolerance_bits = 0.005, .seed = options.seed};
}

// The given precoder's shape on this block, carried over to the channel's present modes.
Matrix StartFor(const Link& link, const PlannedBlock& block, const Matrix& precoder) {
  if (precoder.size() == 0) return {};
  const Matrix received = link.Precoded(precoder(Eigen::all, block.members));
  if (LargestPart(received) == 0) return {};
  return Shape::Of(received).Mixing(block.problem.gains / block.problem.gains[0]);
}

// The design's precoder is the block's mixing.
absl::StatusOr<Design> DesignBlock(const Link& link, const PlannedBlock& block,
                                   const DesignOptions& options, const DesignContext& context) {
  const BlockProblem& problem = block.problem;
  const Repertoire::Choice choice = block.repertoire.Best(problem, problem.limits.total);
  Design design{.precoder = choice.Mixing(problem), .rate = Rate{.bits = choice.bits}};
  if (problem.idle()) return design;
  design.rate->unseen_error = choice.set->standard_error();
  design.fell_back = !block.in_atlas;
  if (problem.size() == 1 || (block.in_atlas && options.effort == Effort::kFast)) return design;
  if (block.in_atlas && context.ShouldStop()) {
    design.converged = false;
    return design;
  }

  ASSIGN_OR_RETURN(
      SearchResult found,
      Refine(problem, block.repertoire, StartFor(link, block, context.start), options, context));
  design.iterations = found.iterations;
  // The fast effort's search is short by design.
  design.converged = found.converged || options.effort == Effort::kFast;
  if (block.in_atlas && found.level == found.start_level) return design;
  design.precoder = std::move(found.mixing);
  InformationOptions fresh = SearchedRateOptions(options);
  if (context.ShouldStop()) fresh.tolerance_bits *= 4;
  ASSIGN_OR_RETURN(const Information information,
                   EstimateInformation(problem.gains.asDiagonal() * design.precoder,
                                       problem.alphabet, fresh, context.cancellation));
  design.rate = information.rate;
  return design;
}

}  // namespace

absl::StatusOr<Design> DesignAutomatically(const Link& link, const DesignOptions& options,
                                           const DesignContext& context) {
  ASSIGN_OR_RETURN(BlockPlan plan, PlanBlocks(link, options, /*shared=*/false, context));
  const int count = static_cast<int>(plan.blocks.size());
  if (count > 1) RETURN_IF_ERROR(SharePower(plan.AllBlocks(), link.power, context.cancellation));
  ASSIGN_OR_RETURN(const std::vector<Design> parts,
                   ParallelMap<Design>(count, context.cancellation, [&](int b) {
                     return DesignBlock(link, plan.blocks[b], options, context);
                   }));

  Design design{.precoder = Matrix::Zero(link.antennas(), link.streams), .rate = Rate()};
  for (int b = 0; b < count; ++b) {
    const Design& part = parts[b];
    const std::vector<int>& members = plan.blocks[b].members;
    for (size_t j = 0; j < members.size(); ++j) {
      for (size_t i = 0; i < members.size(); ++i) {
        design.precoder.col(members[j]) += part.precoder(i, j) * plan.modes.vectors.col(members[i]);
      }
    }
    *design.rate += *part.rate;
    design.iterations += part.iterations;
    design.converged &= part.converged;
    design.fell_back |= part.fell_back;
  }
  return design;
}

absl::StatusOr<double> AutomaticWork(const Link& link, const DesignOptions& options) {
  const Groups dealt = DealModes(link, options);
  const bool shared = dealt.count() > 1 || options.power_scope == PowerScope::kBand;
  double work = 0;
  for (int b = 0; b < dealt.count(); ++b) {
    const Alphabet alphabet = Select(link.alphabet, dealt[b]);
    work += kLookUpWork * (shared ? kSharingLookUps : 1);
    if (alphabet.size() == 1) continue;
    const bool in_atlas = AtlasHas(alphabet, options.receiver);
    if (in_atlas && options.effort == Effort::kFast) continue;
    ASSIGN_OR_RETURN(const double search, RefineWork(alphabet, options));
    ASSIGN_OR_RETURN(const double rate, InformationWork(alphabet, 1, SearchedRateOptions(options)));
    // A time budget bounds what the atlas can fall back on.
    if (in_atlas && options.time_budget_seconds) {
      work += kLookUpWork;
    } else {
      work += (search + rate) * (shared && !in_atlas ? 3 : 1);
    }
  }
  return work;
}

absl::StatusOr<std::vector<double>> SharePowerOverBand(const Band& band,
                                                       const DesignOptions& options,
                                                       const DesignContext& context) {
  const int groups = band.groups().count();
  const auto plan_group = [&](int group) -> absl::StatusOr<BlockPlan> {
    ASSIGN_OR_RETURN(BlockPlan plan,
                     PlanBlocks(band.link(group), options, /*shared=*/true, context));
    plan.modes = {};  // A wide band's vectors would take far more memory than its blocks.
    return plan;
  };
  ASSIGN_OR_RETURN(std::vector<BlockPlan> plans,
                   ParallelMap<BlockPlan>(groups, context.cancellation, plan_group));
  std::vector<PlannedBlock*> blocks;
  for (BlockPlan& plan : plans) {
    for (PlannedBlock& block : plan.blocks) blocks.push_back(&block);
  }
  RETURN_IF_ERROR(SharePower(blocks, static_cast<double>(band.groups().subcarriers().size()),
                             context.cancellation));
  std::vector<double> powers(groups);
  for (int group = 0; group < groups; ++group) {
    for (const PlannedBlock& block : plans[group].blocks)
      powers[group] += block.problem.limits.total;
  }
  return powers;
}

}  // namespace precoder
