#ifndef PRECODER_CORE_DESIGN_ATLAS_BUILDER_GROWER_H_
#define PRECODER_CORE_DESIGN_ATLAS_BUILDER_GROWER_H_

#include <climits>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "core/design/atlas/builder/channels.h"
#include "core/design/atlas/builder/starts.h"
#include "core/design/atlas/candidate_shapes.h"
#include "core/design/atlas/family.h"
#include "core/design/search/block_search.h"

namespace precoder {

struct GrowthOptions {
  // A shape is added if it gains this much over the atlas on the channel that it was made for.
  double least_gain_bits = 0.004;
  // The trials after these only close gaps. Their shapes must gain more, and have just the part of
  // a curve that is near their own channel, which keeps the file small and the look-up quick.
  int early_trials = INT_MAX;
  double least_late_gain_bits = 0.014;
  // Trials before the channels start to seek out the gaps: see ChannelSequence.
  int plain_trials = 50;
  SearchPlan search = {.random_starts = 4,
                       .coarse_iterations = 40,
                       .finalists = 2,
                       .max_iterations = 25,
                       .samples = 16384,
                       .tolerance = 5e-5};
};

// Greedy codebook design. Each trial optimises a precoder for one training channel, and adds its
// shape if the family so far loses too much there.
//
// The result depends only on the family that it starts from, so stopping after any trial and
// resuming changes nothing.
class Grower {
 public:
  Grower(Family family, const Constellation& constellation, Receiver receiver, Relatives relatives,
         const GrowthOptions& options);

  // Draws the next channel and searches for a better shape than the atlas has. Returns the bits
  // that the atlas was found to lose there.
  absl::StatusOr<double> RunTrial();

  // Looks up drawn channels `begin` to `end` - 1, and measures closely every knot that they land
  // on. Returns which shapes they chose.
  absl::StatusOr<std::vector<bool>> FindUsedShapes(int begin, int end);

  const Family& family() const { return family_; }

 private:
  absl::StatusOr<double> SearchFor(const BlockProblem& problem, bool early, uint64_t seed);
  absl::StatusOr<double> AddSplit(Random& random);
  BlockProblem DrawProblem(Random& random) const;
  double LookedUpBits(const BlockProblem& problem) const;
  CandidateShapes AllShapes() const;
  absl::StatusOr<CandidateShapes::Choice> ConfirmedChoice(const BlockProblem& problem);
  absl::StatusOr<bool> Remeasure(const ShapeSet::Pick& pick);
  CurveOptions CurveOptionsFor(double tolerance, uint64_t seed) const;
  absl::Status AddWhole(const Matrix& channel);
  absl::Status AddPart(const Matrix& channel, double level);
  void Store(int index, const Shape& shape);

  Family family_;
  Alphabet alphabet_;
  Receiver receiver_;
  Relatives relatives_;
  GrowthOptions options_;
  std::shared_ptr<ShapeSet> shapes_;
  ChannelSequence channels_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_BUILDER_GROWER_H_
