#ifndef PRECODER_CORE_DESIGN_ATLAS_CANDIDATE_SHAPES_H_
#define PRECODER_CORE_DESIGN_ATLAS_CANDIDATE_SHAPES_H_

#include <memory>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "core/design/atlas/shape_set.h"
#include "core/design/search/block_problem.h"

namespace precoder {

// The atlas entries that one block may choose from: a ShapeSet for each number of streams. Choosing
// from a smaller set switches the last streams off, which is rank adaptation.
class CandidateShapes {
 public:
  struct Choice {
    const ShapeSet* set = nullptr;  // Null if there is no gain or no power.
    ShapeSet::Pick pick;
    double bits = 0;

    // The gap to saturation, total_bits - bits, accurate even when it is tiny.
    double Shortfall(double total_bits) const;
    // The rate's derivative by the power, if that was `power` and no cap binds.
    Marginal MarginalAt(double power) const;
    // Scaled to just meet the limits of the problem.
    Matrix Mixing(const BlockProblem& problem) const;
    // The shape with its power allocation fitted to the problem (see mode_powers.h). The mixing
    // takes the memory of `spare`.
    BlockDesign Fit(const BlockProblem& problem, Matrix spare = {}) const;
  };

  // The set must not be empty, nor smaller than the last one added.
  void Add(std::shared_ptr<const ShapeSet> set) { sets_.push_back(std::move(set)); }

  // Whether there are shapes with this many streams.
  bool Covers(int streams) const { return !sets_.empty() && sets_.back()->streams() == streams; }

  // The shape with the highest rate, of those that fit the problem, with `power` in place of the
  // problem's total. For `whole_curves`, see ShapeSet::Answer.
  Choice Best(const BlockProblem& problem, double power, bool whole_curves = false) const;
  // The same choices for many problems, in less time.
  std::vector<Choice> BestOfEach(std::span<const ModeBudget> budgets) const;

  // The mixings of the best few shapes at the problem's own limits, best first.
  std::vector<Matrix> BestMixings(const BlockProblem& problem, int count) const;

 private:
  // `choices` start empty.
  void ChooseForEach(std::span<const ModeBudget> budgets, bool whole_curves,
                     std::span<Choice> choices) const;

  absl::InlinedVector<std::shared_ptr<const ShapeSet>, 4> sets_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_CANDIDATE_SHAPES_H_
