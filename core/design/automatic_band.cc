#include "core/design/automatic_band.h"

#include <algorithm>
#include <utility>

#include "core/design/one_block.h"
#include "core/design/search/share_power.h"
#include "core/information/estimators/gains.h"
#include "core/runtime/pool.h"

namespace precoder {

absl::StatusOr<AutoBand> AutoBand::Create(const Band& band, const DesignOptions& options,
                                          std::span<const GroupBatch> batches,
                                          const Cancellation& cancellation) {
  AutoBand designer(band);
  const Groups& groups = band.groups();
  for (const int group : {0, groups.count() - 1}) {
    if (!designer.designers_.empty() && groups[group].size() == groups[0].size()) break;
    ASSIGN_OR_RETURN(AutoDesigner own,
                     AutoDesigner::Create(band.link(group), options, cancellation));
    designer.designers_.push_back(std::move(own));
  }
  if (options.power_scope == PowerScope::kBand && groups.count() > 1)
    RETURN_IF_ERROR(designer.SharePowerOverBand(batches, cancellation));
  return designer;
}

const AutoDesigner& AutoBand::DesignerOf(int group) const {
  return designers_[band_.groups()[group].size() == band_.groups()[0].size() ? 0 : 1];
}

ModeStack AutoBand::Decompose(GroupBatch batch, int streams) const {
  const std::span<const int> starts = band_.groups().starts();
  ModeStack stack;
  stack.Decompose(band_.subcarriers(),
                  band_.groups().subcarriers().subspan(starts[batch.begin],
                                                       starts[batch.end] - starts[batch.begin]),
                  streams);
  return stack;
}

void AutoBand::MoveLink(int group, Link& link) const {
  if (!link.caps.empty()) {
    link = band_.link(group);
    return;
  }
  for (int k = 0; const int subcarrier : band_.groups()[group])
    link.subcarriers[k++] = band_.subcarriers()[subcarrier];
}

absl::Status AutoBand::SharePowerOverBand(std::span<const GroupBatch> batches,
                                          const Cancellation& cancellation) {
  shared_plans_.resize(band_.groups().count());
  const auto plan_batch = [&](int index) {
    const GroupBatch batch = batches[index];
    Link link = band_.link(batch.begin);
    const int size = link.subcarriers.count();
    const ModeStack stack = Decompose(batch, link.streams);
    for (int group = batch.begin; group < batch.end; ++group) {
      BlockPlan& plan = shared_plans_[group];
      MoveLink(group, link);
      stack.Gather((group - batch.begin) * size, size, link.streams, plan.modes);
      RETURN_IF_ERROR(
          DesignerOf(group).planner().Plan(link, /*shared_over_band=*/true, cancellation, plan));
    }
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(TryParallelFor(static_cast<int>(batches.size()), cancellation, plan_batch));
  std::vector<PlannedBlock*> blocks;
  for (BlockPlan& plan : shared_plans_) {
    for (PlannedBlock& block : plan.blocks) blocks.push_back(&block);
  }
  return SharePower(blocks, static_cast<double>(band_.groups().subcarriers().size()), cancellation);
}

absl::Status AutoBand::DesignBatch(
    GroupBatch batch, absl::FunctionRef<DesignContext(int)> context_of,
    absl::FunctionRef<absl::Status(int, const Link&, Design&)> take) {
  const AutoDesigner& designer = DesignerOf(batch.begin);
  const bool shared = !shared_plans_.empty();
  Link link = band_.link(batch.begin);
  const int size = link.subcarriers.count();
  const ModeStack stack = shared ? ModeStack() : Decompose(batch, link.streams);
  BlockPlan plan;
  Design design;
  for (int group = batch.begin; group < batch.end; ++group) {
    const DesignContext context = context_of(group);
    RETURN_IF_ERROR(context.cancellation.status());
    MoveLink(group, link);
    if (shared) {
      plan = std::move(shared_plans_[group]);
      link.power = 0;
      for (const PlannedBlock& block : plan.blocks) link.power += block.problem.limits.total;
    } else {
      stack.Gather((group - batch.begin) * size, size, link.streams, plan.modes);
    }
    // The best ranking of the modes under caps depends on the power that the group was given.
    if (!shared || link.caps.size() > 1) {
      RETURN_IF_ERROR(
          designer.planner().Plan(link, /*shared_over_band=*/false, context.cancellation, plan));
    }
    RETURN_IF_ERROR(designer.Finish(link, plan, context, design));
    RETURN_IF_ERROR(take(group, link, design));
  }
  return absl::OkStatus();
}

std::optional<DesignTally> AutoBand::TryShortcut(GroupBatch batch, MatrixStack& precoders) const {
  const AutoDesigner& designer = DesignerOf(batch.begin);
  if (designer.lone_block() == nullptr || !shared_plans_.empty() || !band_.power_caps().empty())
    return std::nullopt;
  const ModeStack modes = Decompose(batch, designer.lone_block()->problem.size());
  // The shortcut does not scale down the gains that are too large for the tables.
  const auto subcarriers = static_cast<int>(batch.size() * band_.groups()[batch.begin].size());
  if (std::ranges::max(modes.GainsOf(0, subcarriers)) > kMaxGain) return std::nullopt;
  return DesignAsOneBlock(band_, batch, modes, designer, precoders);
}

}  // namespace precoder
