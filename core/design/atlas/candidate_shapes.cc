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

// A shape's mixing at the scale that just meets a problem's limits.
struct ScaledShape {
  ScaledShape(const Shape& shape, const BlockProblem& problem)
      : scales(shape.ScalesFor(problem.gains)), powers(problem.size()) {
    // A rotation that was stored is unitary only to its rounding.
    for (int mode = 0; mode < shape.rotation.rows(); ++mode) {
      double energy = 0;
      for (const Complex entry : shape.rotation.row(mode)) energy += std::norm(entry);
      powers[mode] = scales[mode] * scales[mode] * energy;
    }
    const double room = 1 / problem.limits.Load(RealVector::Map(powers.data(), problem.size()));
    const double root = std::sqrt(room);
    for (double& power : powers) power *= room;
    for (double& scale : scales) scale *= root;
  }

  Shape::Scales scales;
  Shape::Scales powers;
};

}  // namespace

double CandidateShapes::Choice::Shortfall(double total_bits) const {
  if (set == nullptr) return total_bits;
  return total_bits - set->total_bits() + set->total_bits() * ShortfallAtLevel(pick.level);
}

Marginal CandidateShapes::Choice::MarginalAt(double power) const {
  if (set == nullptr) return {-INFINITY, 0};
  return MarginalAtLevel(set->total_bits(), pick.level, pick.slope, power);
}

Matrix CandidateShapes::Choice::Mixing(const BlockProblem& problem) const {
  if (set == nullptr) return Matrix::Zero(problem.size(), problem.size());
  const Shape& shape = (*set)[pick.index];
  return shape.Mixing(ScaledShape(shape, problem).scales);
}

BlockDesign CandidateShapes::Choice::Fit(const BlockProblem& problem, Matrix spare) const {
  if (set == nullptr) return {.mixing = std::move(spare.setZero(problem.size(), problem.size()))};
  const Shape& shape = (*set)[pick.index];
  ScaledShape scaled(shape, problem);
  double fitted_bits = bits;
  if (shape.curve.log_slopes.size() > 0 && problem.limits.caps.size() == 0) {
    Eigen::Array4d shares = Eigen::Array4d::Zero();
    for (int mode = 0; mode < set->streams(); ++mode)
      shares[mode] = scaled.powers[mode] / problem.limits.total;
    const ModePowers fitted = FitModePowers(shape.curve, pick.gain, shares.cast<float>());
    // The factors keep the power only to single precision.
    const Eigen::Array4d factors = fitted.factors.cast<double>();
    const Eigen::Array4d roots = (factors / (shares * factors).sum()).sqrt();
    for (int mode = 0; mode < set->streams(); ++mode) scaled.scales[mode] *= roots[mode];
    fitted_bits = std::min(bits + fitted.bits_gained, set->total_bits());
  }
  return {.mixing = shape.Mixing(scaled.scales, std::move(spare)),
          .bits = fitted_bits,
          .standard_error = set->standard_error()};
}

// From the most streams down, since a rate that is reached spares the search of smaller sets.
void CandidateShapes::ChooseForEach(std::span<const ModeBudget> budgets, bool whole_curves,
                                    std::span<Choice> choices) const {
  absl::InlinedVector<ShapeSet::Query, 1> queries;
  queries.reserve(budgets.size());
  for (size_t place = sets_.size(); place-- > 0;) {
    const ShapeSet& set = *sets_[place];
    queries.resize(0);
    for (size_t k = 0; k < budgets.size(); ++k) {
      const double bits = choices[k].bits;
      if (budgets[k].idle() || set.streams() > budgets[k].modes() || set.total_bits() < bits)
        continue;
      queries.push_back({&budgets[k]});
      if (bits > 0 && set.size() > 1)
        queries.back().least_level = LevelOfShare(bits / set.total_bits());
    }
    set.Answer(queries, whole_curves);
    for (const ShapeSet::Query& query : queries) {
      Choice& best = choices[query.budget - budgets.data()];
      const Choice choice = Choose(set, query.pick);
      if (best.set == nullptr || !Better(best, choice)) best = choice;
    }
  }
}

Choice CandidateShapes::Best(const BlockProblem& problem, double power, bool whole_curves) const {
  const ModeBudget budget(problem, power);
  Choice best;
  ChooseForEach({&budget, 1}, whole_curves, {&best, 1});
  return best;
}

std::vector<Choice> CandidateShapes::BestOfEach(std::span<const ModeBudget> budgets) const {
  std::vector<Choice> choices(budgets.size());
  ChooseForEach(budgets, /*whole_curves=*/false, choices);
  for (const Choice& choice : choices) {
    if (choice.set != nullptr) (*choice.set)[choice.pick.index].PrefetchMixing();
  }
  return choices;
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
