#include "core/design/block_plan.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/design/atlas/atlas.h"
#include "core/design/refine.h"
#include "core/information/block_sampler.h"
#include "core/information/blocks.h"
#include "core/information/gains.h"
#include "core/optimize/share.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// Trees up to these sizes are searched in tens of milliseconds, and in about a second.
constexpr double kQuickTreeWork = 1200;
constexpr double kPairTreeWork = 2e4;

// A subcarrier that may send nothing has no modes worth having.
Modes UsableModes(const Link& link) {
  if (std::find(link.caps.begin(), link.caps.end(), 0.0) == link.caps.end()) {
    return FindModes(link.subcarriers);
  }
  MatrixStack open = link.subcarriers;
  for (int k = 0; k < open.count(); ++k) {
    if (link.caps[k] == 0) open[k].setZero();
  }
  return FindModes(open);
}

int SubcarrierOf(const Link& link, const Modes& modes, int mode) {
  int antenna = 0;
  modes.vectors.col(mode).cwiseAbs2().maxCoeff(&antenna);
  return antenna / link.subcarriers.cols();
}

// Divides each subcarrier's cap among the blocks that have modes on it, as they would use it if the
// group had just the power that its caps allow. With one subcarrier, or one block, that is optimal.
absl::Status DivideCaps(const Link& link, BlockPlan& plan, const Cancellation& cancellation) {
  const int blocks = static_cast<int>(plan.blocks.size());
  const double allowed = std::reduce(link.caps.begin(), link.caps.end());
  Eigen::MatrixXd use = Eigen::MatrixXd::Zero(link.subcarriers.count(), blocks);
  RETURN_IF_ERROR(SharePower(plan.AllBlocks(), allowed, cancellation));
  for (int b = 0; b < blocks; ++b) {
    const PlannedBlock& block = plan.blocks[b];
    const BlockProblem& problem = block.problem;
    const Matrix mixing = block.repertoire.Best(problem, problem.limits.total).Mixing(problem);
    for (int i = 0; i < problem.size(); ++i) {
      if (problem.gains[i] == 0) continue;
      // A trace of use everywhere keeps a cap that nobody wants from being lost.
      use(SubcarrierOf(link, plan.modes, block.members[i]), b) +=
          mixing.row(i).squaredNorm() + 1e-6 * allowed;
    }
  }
  for (int b = 0; b < blocks; ++b) {
    BlockProblem& problem = plan.blocks[b].problem;
    problem.limits.total = link.power / blocks;
    // One row for each live mode, which repeats a subcarrier's limit if it has several.
    problem.limits.caps.setZero(problem.size(), problem.size());
    for (int i = 0; i < problem.size() && problem.gains[i] > 0; ++i) {
      const int k = SubcarrierOf(link, plan.modes, plan.blocks[b].members[i]);
      const double cap = std::max(link.caps[k] * use(k, b) / use.row(k).sum(), 1e-200);
      for (int j = 0; j < problem.size(); ++j) {
        if (SubcarrierOf(link, plan.modes, plan.blocks[b].members[j]) == k) {
          problem.limits.caps(i, j) = 1 / cap;
        }
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace

std::vector<PlannedBlock*> BlockPlan::AllBlocks() {
  std::vector<PlannedBlock*> all;
  all.reserve(blocks.size());
  for (PlannedBlock& block : blocks) all.push_back(&block);
  return all;
}

int BlockSize(const Link& link, const DesignOptions& options) {
  if (options.block_size)
    return static_cast<int>(std::min<int64_t>(*options.block_size, link.streams));
  const int most = std::min(link.streams, kMaxAtlasStreams);
  const Alphabet& alphabet = link.alphabet;
  if (std::equal(alphabet.begin() + 1, alphabet.end(), alphabet.begin())) {
    for (int size = most; size > 1; --size) {
      if (AtlasHas(std::span(alphabet).first(size), options.receiver)) return size;
    }
  }
  const Constellation& largest =
      *std::max_element(alphabet.begin(), alphabet.end(),
                        [](const auto& a, const auto& b) { return a.size() < b.size(); });
  for (int size = most; size > 1; --size) {
    const Alphabet block(size, largest);
    if (TreeWork(block) <= (size == 2 ? kPairTreeWork : kQuickTreeWork) &&
        RefineWork(block, options).ok()) {
      return size;
    }
  }
  return 1;
}

Groups DealModes(const Link& link, const DesignOptions& options) {
  std::vector<int> modes(link.streams);
  std::iota(modes.begin(), modes.end(), 0);
  return {modes, BlockSize(link, options), Grouping::kStrength};
}

absl::StatusOr<BlockPlan> PlanBlocks(const Link& link, const DesignOptions& options, bool shared,
                                     const DesignContext& context) {
  BlockPlan plan{.modes = UsableModes(link)};
  const RealVector gains = ModerateGains(plan.modes.gains.head(link.streams));
  const Groups dealt = DealModes(link, options);
  plan.blocks.resize(dealt.count());
  RETURN_IF_ERROR(TryParallelFor(dealt.count(), context.cancellation, [&](int b) -> absl::Status {
    PlannedBlock& block = plan.blocks[b];
    block.members.assign(dealt[b].begin(), dealt[b].end());
    block.problem = {.gains = gains(dealt[b]),
                     .alphabet = Select(link.alphabet, dealt[b]),
                     .receiver = options.receiver,
                     .limits = {.total = link.power / dealt.count()}};
    block.repertoire = FindRepertoire(block.problem.alphabet, options.receiver);
    block.in_atlas = block.repertoire.Covers(block.problem.size());
    if (block.in_atlas || !(shared || dealt.count() > 1)) return absl::OkStatus();
    return AddSearchedShape(block.problem, options, context, block.repertoire);
  }));
  if (!link.caps.empty()) RETURN_IF_ERROR(DivideCaps(link, plan, context.cancellation));
  return plan;
}

absl::Status SharePower(std::span<PlannedBlock* const> blocks, double power,
                        const Cancellation& cancellation) {
  // Bits that are missing keep their precision near saturation, and bits gained near silence.
  const bool faint = std::all_of(blocks.begin(), blocks.end(), [&](const PlannedBlock* block) {
    return block->problem.gains[0] * std::sqrt(power) < 1;
  });
  const auto utility = [&](int b, double amount) {
    const PlannedBlock& block = *blocks[b];
    const Repertoire::Choice choice = block.repertoire.Best(block.problem, amount);
    return faint ? choice.bits : -choice.Shortfall(TotalBits(block.problem.alphabet));
  };
  ASSIGN_OR_RETURN(const std::vector<double> shares,
                   ShareBudget(static_cast<int>(blocks.size()), power, utility, cancellation));
  for (size_t b = 0; b < blocks.size(); ++b) blocks[b]->problem.limits.total = shares[b];
  return absl::OkStatus();
}

}  // namespace precoder
