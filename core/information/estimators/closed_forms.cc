#include "core/information/estimators/closed_forms.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/information/estimators/blocks.h"
#include "core/information/estimators/bound_loss.h"
#include "core/linalg/modes.h"
#include "core/runtime/status_macros.h"

namespace precoder {

double GaussianRate(const Matrix& a) {
  double nats = 0;
  for (const double gain : FindModes(a, std::min(a.rows(), a.cols())).gains) {
    // Long before the square overflows, the 1 has ceased to matter.
    nats += gain < 1e100 ? std::log1p(gain * gain) : 2 * std::log(gain);
  }
  return nats * std::numbers::log2e;
}

absl::StatusOr<double> LowerBound(const Matrix& a, const Alphabet& alphabet,
                                  const Cancellation& cancellation) {
  double bits = -(std::numbers::log2e - 1) * static_cast<double>(a.rows());
  for (const Block& block : SplitIntoBlocks(a, alphabet)) {
    ASSIGN_OR_RETURN(const double work, BoundLossWork(block.alphabet));
    cancellation.Charge(work);
    RETURN_IF_ERROR(cancellation.status());
    const auto evaluator = BoundLossEvaluator::Create(block.alphabet, Precision::kDouble);
    const double loss = std::exp(evaluator->Evaluate(block.triangle).log_value());
    bits += TotalBits(block.alphabet) - loss * std::numbers::log2e;
  }
  return bits;
}

}  // namespace precoder
