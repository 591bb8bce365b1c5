#include "core/design/search/block_plan.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/design/atlas/atlas.h"
#include "core/design/search/block_layout.h"
#include "core/design/search/searched_shapes.h"
#include "core/design/search/share_power.h"
#include "core/information/curves/scalar_curve.h"
#include "core/information/estimators/blocks.h"
#include "core/information/estimators/gains.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

int SubcarrierOf(const Link& link, const Modes& modes, int mode) {
  int antenna = 0;
  modes.vectors.col(mode).cwiseAbs2().maxCoeff(&antenna);
  return antenna / link.subcarriers.cols();
}

// The modes of a subcarrier whose cap is 0 lose their gain, and so come last.
void CloseSubcarriers(const Link& link, Modes& modes) {
  int open = 0;
  for (int mode = 0; mode < modes.gains.size(); ++mode) {
    if (link.caps[SubcarrierOf(link, modes, mode)] == 0) continue;
    modes.gains[open] = modes.gains[mode];
    modes.vectors.col(open++) = modes.vectors.col(mode);
  }
  modes.gains.tail(modes.gains.size() - open).setZero();
  modes.vectors.rightCols(modes.gains.size() - open).setZero();
}

// The rankings of the modes, other than by gain, that are worth trying. Shapes rely most on their
// first modes, so a mode under a tight cap may belong further down than its gain says. A weight of
// 1 ranks it by the SNR that its cap allows, and 1000 puts it last.
std::vector<std::vector<int>> RankingsUnderCaps(const Link& link, const Modes& modes,
                                                const RealVector& gains) {
  std::vector<int> by_gain(gains.size());
  std::iota(by_gain.begin(), by_gain.end(), 0);
  std::vector<std::vector<int>> rankings;
  const double even_share = link.power / link.subcarriers.count();
  for (const double weight_of_cap : {1.0, 1e3}) {
    RealVector log_snr = 2 * gains.array().log();
    for (int mode = 0; mode < log_snr.size() && gains[mode] > 0; ++mode) {
      const double cap = link.caps[SubcarrierOf(link, modes, mode)];
      log_snr[mode] += weight_of_cap * std::log(std::min(1.0, cap / even_share));
    }
    std::vector<int> ranking = by_gain;
    std::ranges::stable_sort(ranking, [&](int a, int b) { return log_snr[a] > log_snr[b]; });
    if (ranking != (rankings.empty() ? by_gain : rankings.back()))
      rankings.push_back(std::move(ranking));
  }
  return rankings;
}

// Divides each subcarrier's cap among the blocks that have modes on it, as they would use it if the
// group had just the power that its caps allow. For a single subcarrier that is optimal.
absl::Status DivideCaps(const Link& link, const Modes& modes, const Cancellation& cancellation,
                        std::vector<PlannedBlock>& blocks) {
  const auto subcarrier_of = [&](int b, int i) {
    return SubcarrierOf(link, modes, blocks[b].modes[i]);
  };
  const double allowed = std::reduce(link.caps.begin(), link.caps.end());
  RETURN_IF_ERROR(SharePower(blocks, allowed, cancellation));
  Eigen::MatrixXd use = Eigen::MatrixXd::Zero(link.subcarriers.count(), blocks.size());
  for (int b = 0; b < blocks.size(); ++b) {
    const BlockProblem& problem = blocks[b].problem;
    const Matrix mixing = blocks[b].LookUp().mixing;
    for (int i = 0; i < problem.size() && problem.gains[i] > 0; ++i) {
      // The small constant avoids 0 / 0 below, where no block uses a subcarrier.
      use(subcarrier_of(b, i), b) += mixing.row(i).squaredNorm() + 1e-6 * allowed;
    }
  }
  for (int b = 0; b < blocks.size(); ++b) {
    BlockProblem& problem = blocks[b].problem;
    // One row for each live mode, which repeats a subcarrier's limit if it has several.
    problem.limits.caps.setZero(problem.size(), problem.size());
    for (int i = 0; i < problem.size() && problem.gains[i] > 0; ++i) {
      const int k = subcarrier_of(b, i);
      // The floor keeps 1 / cap finite.
      const double cap = std::max(1e-200, link.caps[k] * use(k, b) / use.row(k).sum());
      for (int j = 0; j < problem.size(); ++j) {
        if (subcarrier_of(b, j) == k) problem.limits.caps(i, j) = 1 / cap;
      }
    }
  }
  return absl::OkStatus();
}

double LookedUpBits(const std::vector<PlannedBlock>& blocks) {
  double bits = 0;
  for (const PlannedBlock& block : blocks) bits += block.LookUp().bits;
  return bits;
}

}  // namespace

absl::StatusOr<BlockPlanner> BlockPlanner::Create(const Link& like, const DesignOptions& options,
                                                  const Cancellation& cancellation) {
  const BlockLayout layout = BlockLayout::For(like, options);
  BlockPlanner planner(layout.ranks, options.seed);
  planner.blocks_.resize(layout.ranks.count());
  for (int b = 0; b < layout.ranks.count(); ++b) {
    RETURN_IF_ERROR(cancellation.status());
    PlannedBlock& block = planner.blocks_[b];
    block.streams = layout.Streams(b);
    block.modes.resize(block.streams.size());
    block.problem = {RealVector::Zero(std::ssize(block.streams)),
                     Select(like.alphabet, block.streams), options.receiver};
    block.source = SourceFor(block.problem.alphabet, options.receiver);
    if (block.source == BlockSource::kLinearDesigner) {
      ASSIGN_OR_RETURN(block.linear, LinearDesigner::Create(block.problem.alphabet, cancellation));
    } else {
      RETURN_IF_ERROR(ScalarCurve::Prepare(block.problem.alphabet[0],
                                           options.receiver != Receiver::kJoint, cancellation));
      block.candidates = FindCandidates(block.problem.alphabet, options.receiver);
    }
  }
  return planner;
}

absl::Status BlockPlanner::FillBlocks(const Link& link, const RealVector& gains,
                                      std::span<const int> mode_of_rank, bool needs_curves,
                                      const Cancellation& cancellation,
                                      std::vector<PlannedBlock>& blocks) const {
  if (blocks.empty()) blocks = blocks_;
  bool searches = false;
  for (int b = 0; b < ranks_.count(); ++b) {
    PlannedBlock& block = blocks[b];
    for (int i = 0; i < block.problem.size(); ++i) {
      block.modes[i] = mode_of_rank.empty() ? ranks_[b][i] : mode_of_rank[ranks_[b][i]];
      block.problem.gains[i] = gains[block.modes[i]];
    }
    block.problem.limits = {.total = link.power / ranks_.count()};
    searches |= block.source == BlockSource::kSearch;
  }
  if (!searches) return absl::OkStatus();
  return TryParallelFor(ranks_.count(), cancellation, [&](int b) -> absl::Status {
    PlannedBlock& block = blocks[b];
    block.candidates = blocks_[b].candidates;
    if (block.source != BlockSource::kSearch || !needs_curves || block.problem.idle())
      return absl::OkStatus();
    ASSIGN_OR_RETURN(SearchedShape searched, FindSearchedShape(block.problem, seed_, cancellation));
    block.candidates.Add(std::move(searched.shapes));
    return absl::OkStatus();
  });
}

absl::Status BlockPlanner::Plan(const Link& link, bool shared_over_band,
                                const Cancellation& cancellation, BlockPlan& plan) const {
  if (std::ranges::count(link.caps, 0.0) > 0) CloseSubcarriers(link, plan.modes);
  RealVector moderated;
  if (plan.modes.gains[0] > kMaxGain) moderated = ModerateGains(plan.modes.gains);
  const RealVector& gains = moderated.size() > 0 ? moderated : plan.modes.gains;

  std::vector<std::vector<int>> others;
  if (link.caps.size() > 1) others = RankingsUnderCaps(link, plan.modes, gains);
  const bool needs_curves = shared_over_band || ranks_.count() > 1 || !others.empty();
  const auto plan_ranking = [&](std::span<const int> ranking, std::vector<PlannedBlock>& blocks) {
    RETURN_IF_ERROR(FillBlocks(link, gains, ranking, needs_curves, cancellation, blocks));
    if (!link.caps.empty()) RETURN_IF_ERROR(DivideCaps(link, plan.modes, cancellation, blocks));
    if (shared_over_band && others.empty()) return absl::OkStatus();
    return SharePower(blocks, link.power, cancellation);
  };
  RETURN_IF_ERROR(plan_ranking({}, plan.blocks));
  for (const std::vector<int>& ranking : others) {
    std::vector<PlannedBlock> blocks;
    RETURN_IF_ERROR(plan_ranking(ranking, blocks));
    if (LookedUpBits(blocks) > LookedUpBits(plan.blocks)) plan.blocks = std::move(blocks);
  }
  return absl::OkStatus();
}

Modes UsableModes(const Link& link) {
  ModeStack stack;
  stack.Decompose(link.subcarriers, link.streams);
  Modes modes;
  stack.Gather(0, link.subcarriers.count(), link.streams, modes);
  return modes;
}

absl::StatusOr<BlockPlan> PlanBlocks(const Link& link, const DesignOptions& options,
                                     const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const BlockPlanner planner, BlockPlanner::Create(link, options, cancellation));
  BlockPlan plan{UsableModes(link)};
  RETURN_IF_ERROR(planner.Plan(link, /*shared_over_band=*/false, cancellation, plan));
  return plan;
}

}  // namespace precoder
