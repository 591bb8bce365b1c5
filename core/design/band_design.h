#ifndef PRECODER_CORE_DESIGN_BAND_DESIGN_H_
#define PRECODER_CORE_DESIGN_BAND_DESIGN_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/design/design.h"
#include "core/design/design_tally.h"
#include "core/information/band_rate.h"
#include "core/information/estimators/mutual_information.h"
#include "core/model/band.h"
#include "core/model/codebooks/codebook.h"
#include "core/runtime/progress.h"

namespace precoder {

struct BandDesign {
  // (groups, K tx, K streams), at the user's scale. Smaller groups fill the top left corner.
  MatrixStack precoders;
  std::optional<BandRate> rate;
  int64_t iterations = 0;
  bool converged = true;
  bool fell_back = false;
  // If there was a codebook.
  std::optional<CodebookChoice> choice;
};

// The job of designing a band's precoders: checked when it is made, and then free to run. Its
// result is the same on any number of threads, unless it has a time budget.
class DesignJob {
 public:
  using GroupResult = Design;

  // `starts` are precoders to search from. OUT_OF_RANGE past `max_work` terms.
  static absl::StatusOr<DesignJob> Create(Band band, std::optional<MatrixStack> starts,
                                          const DesignOptions& options, double max_work,
                                          std::optional<Codebook> codebook = std::nullopt);

  const Band& band() const { return band_; }
  const DesignOptions& options() const { return options_; }
  const std::optional<MatrixStack>& starts() const { return starts_; }
  const std::optional<Codebook>& codebook() const { return codebook_; }
  // Whether the precoders are for subbands, antenna limits, one rank or a codebook.
  bool is_by_subbands() const { return is_by_subbands_; }
  // About this many terms for the groups, and this many more for rate curves that are not cached.
  double work() const { return work_; }
  double curve_work() const { return curve_work_; }
  // Whether each group takes only algebra and look-ups, and so little time that the groups are best
  // designed together, by Run.
  bool is_quick() const { return is_quick_; }
  // The most streams that are mixed with each other in a full group.
  int block_size() const { return block_size_; }

  // A group's precoder to search from, at its link's scale; empty if there is none.
  Matrix StartOf(int group) const {
    return starts_ ? band_.GroupPrecoder(*starts_, group) : Matrix();
  }

  // The precoders are written to `memory`, and are a view of it, unless that is null.
  absl::StatusOr<BandDesign> Run(const Cancellation& cancellation = Cancellation::Never(),
                                 Progress* progress = nullptr, Complex* memory = nullptr) const;

  // Run in two steps, for a caller that keeps groups' designs. The groups must be independent: no
  // power scope of the band, no time budget, and not by subbands.
  absl::StatusOr<Design> RunGroup(int group, const Cancellation& cancellation) const;
  absl::StatusOr<BandDesign> Join(const std::vector<Design>& designs,
                                  const Cancellation& cancellation,
                                  Complex* memory = nullptr) const;

 private:
  DesignJob(Band band, std::optional<MatrixStack> starts, const DesignOptions& options)
      : band_(std::move(band)), starts_(std::move(starts)), options_(options) {}

  InformationOptions EvaluationOptions(const Link& link) const;
  // Without the method's own work unless it `pays`: see PayingGroups.
  absl::StatusOr<double> GroupWork(const Link& link, bool pays) const;
  absl::Status EstimateGroupsWork();
  absl::Status EstimateSubbandsWork();
  absl::Status CheckAffordable(double max_work);
  absl::StatusOr<BandDesign> RunBySubbands(const Cancellation& cancellation, Progress* progress,
                                           Complex* memory) const;
  // Measures the design's rate afresh, if the options ask for that.
  absl::Status Evaluate(const Link& link, const Cancellation& cancellation, Design& design) const;
  int GroupsPerBatch() const;
  // Only the smaller groups' are cleared, since a full group's design writes every entry.
  MatrixStack EmptyPrecoders(Complex* memory = nullptr) const;
  absl::StatusOr<BandDesign> Summarise(MatrixStack precoders, std::span<const DesignTally> tallies,
                                       const Cancellation& cancellation) const;

  Band band_;
  std::optional<MatrixStack> starts_;
  DesignOptions options_;
  std::optional<Codebook> codebook_;
  bool is_by_subbands_ = false;
  double work_ = 0;
  double curve_work_ = 0;
  bool is_quick_ = false;
  int block_size_ = 0;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_BAND_DESIGN_H_
