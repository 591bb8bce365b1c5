#ifndef PRECODER_CORE_DESIGN_LINEAR_LINEAR_DESIGNER_H_
#define PRECODER_CORE_DESIGN_LINEAR_LINEAR_DESIGNER_H_

// The best mixing for a linear MMSE receiver, for any number of streams and any constellations:
//
//   B = diag(sqrt(p)) Q.
//
// mse_allocation.h chooses the MSEs of the modes, and so p, and those of the streams. Q is the real
// rotation that turns the one into the other, by the Schur-Horn theorem's construction (Chan and
// Li, 1983).

#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "core/design/linear/mse_allocation.h"
#include "core/design/search/block_problem.h"
#include "core/runtime/cancellation.h"

namespace precoder {

class LinearDesigner {
 public:
  // Fails only when cancelled.
  static absl::StatusOr<LinearDesigner> Create(const Alphabet& alphabet,
                                               const Cancellation& cancellation);

  // The likely cost of a design in terms.
  static double Work(const Alphabet& alphabet, bool has_caps);

  // With `power` in place of the problem's total. The mixing takes the memory of `spare`.
  // Thread-safe.
  BlockDesign Design(const BlockProblem& problem, double power, Matrix spare = {}) const;

  // The derivative of that design's rate by the power, for a problem without caps.
  Marginal MarginalAt(const BlockProblem& problem, double power) const;

 private:
  struct Allocation;

  LinearDesigner() = default;

  // For the one limit weights . p <= 1.
  Allocation Allocate(const RealVector& gains, std::span<const double> weights) const;
  // Turns that into a mixing, scaled to meet `limits`.
  BlockDesign Solve(const RealVector& gains, std::span<const double> weights,
                    const PowerLimits& limits, Matrix spare) const;

  PerStream<std::shared_ptr<const StreamRate>> rates_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_LINEAR_LINEAR_DESIGNER_H_
