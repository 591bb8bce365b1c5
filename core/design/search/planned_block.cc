#include "core/design/search/planned_block.h"

#include <utility>

#include "core/design/atlas/atlas.h"
#include "core/linalg/column_product.h"

namespace precoder {

BlockSource SourceFor(std::span<const Constellation> alphabet, Receiver receiver) {
  if (AtlasHas(alphabet, receiver)) return BlockSource::kAtlas;
  return receiver == Receiver::kMmse ? BlockSource::kLinearDesigner : BlockSource::kSearch;
}

BlockDesign PlannedBlock::LookUp(Matrix spare) const {
  if (linear) return linear->Design(problem, problem.limits.total, std::move(spare));
  return candidates.Best(problem, problem.limits.total).Fit(problem, std::move(spare));
}

Marginal PlannedBlock::MarginalAt(double power) const {
  if (linear) return linear->MarginalAt(problem, power);
  return candidates.Best(problem, power).MarginalAt(power);
}

BlockDesign PlannedBlock::RateAt(double power) const {
  if (linear) return linear->Design(problem, power);
  const CandidateShapes::Choice choice = candidates.Best(problem, power);
  return {.bits = choice.bits, .shortfall = choice.Shortfall(TotalBits(problem.alphabet))};
}

std::vector<Matrix> PlannedBlock::Leaders(int count) const {
  if (linear) return {LookUp().mixing};
  return candidates.BestMixings(problem, count);
}

void PlannedBlock::AddToPrecoder(const Matrix& vectors, const Matrix& mixing,
                                 Matrix& precoder) const {
  AddProduct({vectors.data(), modes}, mixing.data(), static_cast<int>(vectors.rows()),
             {precoder.data(), streams});
}

}  // namespace precoder
