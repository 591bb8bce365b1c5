#ifndef PRECODER_CORE_DESIGN_SEARCH_PLANNED_BLOCK_H_
#define PRECODER_CORE_DESIGN_SEARCH_PLANNED_BLOCK_H_

#include <optional>
#include <span>
#include <vector>

#include "core/design/atlas/candidate_shapes.h"
#include "core/design/design.h"
#include "core/design/linear/linear_designer.h"
#include "core/design/search/block_problem.h"
#include "core/optimize/equal_marginals.h"

namespace precoder {

// Where a block's design comes from, before any refinement.
enum class BlockSource { kAtlas, kLinearDesigner, kSearch };
BlockSource SourceFor(std::span<const Constellation> alphabet, Receiver receiver);

// Some of a link's modes and streams, and the means to design for them at any power.
struct PlannedBlock {
  std::vector<int> modes;
  std::vector<int> streams;
  // The total limit is an even share of the link's power until SharePower sets it.
  BlockProblem problem;
  BlockSource source = BlockSource::kAtlas;
  // The one or the other.
  CandidateShapes candidates;
  std::optional<LinearDesigner> linear;
  // What was made of it in the end. Its precoder is the mixing.
  Design design;

  // The best design that takes no search. Its mixing takes the memory of `spare`.
  BlockDesign LookUp(Matrix spare = {}) const;
  // With `power` in place of the problem's total: its rate without the mixing, and that rate's
  // derivative if there are no caps.
  BlockDesign RateAt(double power) const;
  Marginal MarginalAt(double power) const;
  // Up to `count` mixings to search from, the look-up's first.
  std::vector<Matrix> Leaders(int count) const;

  // Adds this block's part, under `mixing`, to a precoder on the modes that are `vectors`' columns.
  void AddToPrecoder(const Matrix& vectors, const Matrix& mixing, Matrix& precoder) const;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SEARCH_PLANNED_BLOCK_H_
