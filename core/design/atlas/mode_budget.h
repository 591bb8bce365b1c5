#ifndef PRECODER_CORE_DESIGN_ATLAS_MODE_BUDGET_H_
#define PRECODER_CORE_DESIGN_ATLAS_MODE_BUDGET_H_

#include <algorithm>
#include <span>

#include "absl/container/inlined_vector.h"
#include "core/design/atlas/shape_row.h"
#include "core/design/search/block_problem.h"

namespace precoder {

// All that a look-up needs of a block: what each mode's received SNR costs of each power limit. It
// is relative to the tightest limit on the strongest mode, so that it fits a float.
class ModeBudget {
 public:
  // `gains` and `caps` are as a BlockProblem has them.
  ModeBudget(std::span<const double> gains, double power, const Eigen::MatrixXd& caps = {});
  // With `power` in place of the problem's total.
  ModeBudget(const BlockProblem& problem, double power)
      : ModeBudget(std::span(problem.gains.data(), problem.size()), power, problem.limits.caps) {}

  int modes() const { return modes_; }
  // Whether there is no gain or no power. Then nothing below applies.
  bool idle() const { return costs_.empty(); }

  // The strongest mode's, if it had all the power that it may.
  double snr() const { return snr_; }

  // What a shape with these squared amplitudes takes of the tightest limit, so that it just meets
  // the limits at t = snr() / load.
  double LoadOf(std::span<const double> energies) const {
    double load = 0;
    for (size_t limit = 0; limit < costs_.size(); limit += modes_) {
      double sum = 0;
      for (size_t mode = 0; mode < energies.size(); ++mode)
        sum += energies[mode] * costs_[limit + mode];
      load = std::max(load, sum);
    }
    return load;
  }

  std::span<const ModeCosts> rounded_costs() const { return rounded_costs_; }

 private:
  int modes_;
  double snr_ = 0;
  absl::InlinedVector<double, kMaxAtlasStreams> costs_;  // [limit][mode]
  absl::InlinedVector<ModeCosts, 1> rounded_costs_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_MODE_BUDGET_H_
