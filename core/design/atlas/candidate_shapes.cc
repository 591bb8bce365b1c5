#include "core/design/atlas/candidate_shapes.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/design/atlas/mode_powers.h"
#include "core/information/curves/rate_curve.h"

namespace precoder {
namespace {

using Choice = CandidateShapes::Choice;

Choice Choose(const ShapeSet& set, const ShapeSet::Pick& pick) {
  return {&set, pick, set.total_bits() * ShareAtLevel(pick.level)};
}

// Near saturation rates round alike, and levels still differ.
bool Better(const Choice& a, const Choice& b) {
  return std::pair(a.bits, a.pick.level) > std::pair(b.bits, b.pick.level);
}

}  // namespace

double CandidateShapes::Choice::Shortfall(double total_bits) const {
  if (set == nullptr) return total_bits;
  return total_bits - set->total_bits() + set->total_bits() * ShortfallAtLevel(pick.level);
}

Marginal CandidateShapes::Choice::MarginalAt(double power) const {
  if (set == nullptr) return {-INFINITY, 0};
  return MarginalAtLevel(set->total_bits(), pick.level, pick.slope, power);
}

Matrix CandidateShapes::Choice::Mixing(const BlockProblem& problem, Matrix spare) const {
  if (set == nullptr) return std::move(spare.setZero(problem.size(), problem.size()));
  Matrix mixing = (*set)[pick.index].Mixing(problem.gains, std::move(spare));
  absl::InlinedVector<double, kMaxAtlasStreams> powers(problem.size());
  for (int mode = 0; mode < problem.size(); ++mode) powers[mode] = mixing.row(mode).squaredNorm();
  mixing *= 1 / std::sqrt(problem.limits.Load(RealVector::Map(powers.data(), problem.size())));
  return mixing;
}

BlockDesign CandidateShapes::Choice::Fit(const BlockProblem& problem, Matrix spare) const {
  BlockDesign design{.mixing = Mixing(problem, std::move(spare)), .bits = bits};
  if (set == nullptr) return design;
  design.standard_error = set->standard_error();
  const MeasuredCurve& curve = (*set)[pick.index].curve;
  if (curve.log_slopes.size() == 0 || problem.limits.caps.size() > 0) return design;
  Eigen::Array4d shares = Eigen::Array4d::Zero();
  for (int mode = 0; mode < set->streams(); ++mode)
    shares[mode] = design.mixing.row(mode).squaredNorm() / problem.limits.total;
  const ModePowers fitted = FitModePowers(curve, pick.gain, shares.cast<float>());
  // The factors keep the power only to single precision.
  const Eigen::Array4d factors = fitted.factors.cast<double>();
  const Eigen::Array4d scales = (factors / (shares * factors).sum()).sqrt();
  for (int mode = 0; mode < set->streams(); ++mode) design.mixing.row(mode) *= scales[mode];
  design.bits = std::min(bits + fitted.bits_gained, set->total_bits());
  return design;
}

// From the most streams down, since a rate that is reached spares the search of smaller sets.
Choice CandidateShapes::Best(const BlockProblem& problem, double power, bool whole_curve) const {
  Choice best;
  if (!(problem.gains[0] > 0 && power > 0)) return best;
  for (size_t place = sets_.size(); place-- > 0;) {
    const ShapeSet& set = *sets_[place];
    if (set.streams() > problem.size() || set.total_bits() < best.bits) continue;
    ShapeSet::Wanted wanted{.whole_curve = whole_curve};
    if (best.bits > 0 && set.size() > 1)
      wanted.least_level = LevelOfShare(best.bits / set.total_bits());
    const Choice choice = Choose(set, set.Best(problem, power, wanted));
    if (best.set == nullptr || !Better(best, choice)) best = choice;
  }
  return best;
}

std::vector<Matrix> CandidateShapes::BestMixings(const BlockProblem& problem, int count) const {
  const Choice best = Best(problem, problem.limits.total);
  std::vector<Choice> others;
  for (const auto& set : sets_) {
    for (int index = 0; index < set->size(); ++index) {
      if (set.get() == best.set && index == best.pick.index) continue;
      others.push_back(Choose(*set, set->Try(index, problem, problem.limits.total)));
    }
  }
  std::stable_sort(others.begin(), others.end(), Better);
  std::vector<Matrix> mixings = {best.Fit(problem).mixing};
  for (size_t i = 0; i < others.size() && mixings.size() < count; ++i) {
    mixings.push_back(others[i].Fit(problem).mixing);
  }
  return mixings;
}

}  // namespace precoder
