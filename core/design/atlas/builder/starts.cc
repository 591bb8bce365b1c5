#include "core/design/atlas/builder/starts.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/design/linear/linear_designer.h"
#include "core/design/published/grid.h"
#include "core/information/estimators/block_sampler.h"
#include "core/model/decibels.h"

namespace precoder {
namespace {

// The best design that mixes the modes in `mask` and the others apart. The ratio of their powers is
// found by a grid search and bisection, to 0.5 dB.
BlockDesign BestSplit(const BlockProblem& problem, const CandidateShapes& shapes, unsigned mask) {
  std::vector<int> modes[2];
  for (int mode = 0; mode < problem.size(); ++mode) modes[mask >> mode & 1].push_back(mode);
  BlockProblem parts[2];
  for (const int side : {0, 1}) {
    parts[side] = {problem.gains(modes[side]), Alphabet(modes[side].size(), problem.alphabet[0]),
                   problem.receiver};
  }
  BlockDesign best{Matrix::Zero(problem.size(), problem.size()), /*bits=*/-1};
  double best_db = 0;
  const auto try_ratio = [&](double ratio_db) {
    BlockDesign designs[2];
    for (const int side : {0, 1}) {
      BlockProblem& part = parts[side];
      part.limits.total = 1 / (1 + FromDb(side == 0 ? ratio_db : -ratio_db));
      designs[side] = shapes.Best(part, part.limits.total).Fit(part);
    }
    if (designs[0].bits + designs[1].bits <= best.bits) return;
    best.bits = designs[0].bits + designs[1].bits;
    best_db = ratio_db;
    for (const int side : {0, 1}) best.mixing(modes[side], modes[side]) = designs[side].mixing;
  };
  for (const double ratio_db : {-8, -4, 0, 4, 8, 12}) try_ratio(ratio_db);
  for (const double step_db : {2.0, 1.0, 0.5}) {
    for (const double ratio_db : {best_db - step_db, best_db + step_db}) try_ratio(ratio_db);
  }
  return best;
}

}  // namespace

std::vector<BlockDesign> BestSplits(const BlockProblem& problem, const CandidateShapes& shapes) {
  std::vector<BlockDesign> splits;
  for (unsigned mask = 2; mask < 1U << problem.size(); mask += 2) {
    splits.push_back(BestSplit(problem, shapes, mask));
  }
  std::stable_sort(splits.begin(), splits.end(),
                   [](const BlockDesign& a, const BlockDesign& b) { return a.bits > b.bits; });
  splits.resize(std::min<size_t>(splits.size(), 2));
  return splits;
}

std::vector<Matrix> RivalStarts(const BlockProblem& problem, const Relatives& relatives) {
  if (!SampledOnLattice(problem.alphabet, problem.receiver)) {
    if (problem.receiver != Receiver::kJoint) {
      return {Matrix::Identity(problem.size(), problem.size())};
    }
    // No family is too large for the grid.
    return {SearchGrid(problem.gains, problem.alphabet, 4, Cancellation::Never())->mixing};
  }
  std::vector<Matrix> starts;
  if (relatives.smaller_qam.Covers(problem.size())) {
    BlockProblem weaker = problem;
    weaker.gains /= 2;
    starts =
        relatives.smaller_qam.BestMixings(weaker, problem.receiver == Receiver::kJoint ? 2 : 1);
  }
  if (problem.receiver == Receiver::kJoint) return starts;
  starts.push_back(relatives.joint.BestMixings(problem, 1)[0]);
  starts.push_back(
      LinearDesigner::Create(problem.alphabet, Cancellation::Never())->Design(problem, 1).mixing);
  for (BlockDesign& split : BestSplits(problem, relatives.fewer_streams))
    starts.push_back(std::move(split.mixing));
  return starts;
}

}  // namespace precoder
