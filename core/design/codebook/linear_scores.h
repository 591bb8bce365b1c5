#ifndef PRECODER_CORE_DESIGN_CODEBOOK_LINEAR_SCORES_H_
#define PRECODER_CORE_DESIGN_CODEBOOK_LINEAR_SCORES_H_

// A codebook's rates over a band, for the equalisers whose rates have a closed form.

#include <vector>

#include "absl/status/statusor.h"
#include "core/design/codebook/word_rates.h"
#include "core/design/subband/subband.h"
#include "core/model/codebooks/codebook.h"

namespace precoder {

// The factor, at most 1, that keeps a codeword within the antennas' limits. It is 0 for one that
// feeds an antenna which is off.
double WordScale(const AntennaLimits& limits, const Matrix& word);

class LinearScores {
 public:
  // One W2 and its sum of rates over a subband.
  struct Pick {
    int word;
    double bits;
  };
  // For each subband, its best few, best first.
  using Picks = std::vector<std::vector<Pick>>;

  // Fails only when cancelled. The task and the codebook must outlive the result.
  static absl::StatusOr<LinearScores> Create(const SubbandTask& task, const Codebook& codebook);

  // The `wanted` best W1, best first, each with its best W2 on every subband.
  //
  // All are scored on a few scattered subcarriers, and those that are not four standard errors
  // behind go on to three times as many. The best effort scores all on the whole band.
  absl::StatusOr<std::vector<int>> BestWideband(Equalizer equalizer, int wanted) const;

  // The `wanted` best W2 of each subband, under one W1.
  absl::StatusOr<Picks> BestSubband(Equalizer equalizer, int wideband, int wanted) const;

  // Whether the scores are the true rates, and not those at a more moderate SNR.
  bool are_true() const { return scale_ == 1; }
  const StreamTables& tables() const { return tables_; }

 private:
  struct Sample;
  struct Score;

  LinearScores(const SubbandTask& task, const Codebook& codebook, StreamTables tables);

  // These places among the used subcarriers, which rise.
  Sample SampleAt(std::vector<int> places) const;
  // Calls `take` with each W2's sum of rates, for each subband in the sample. Returns the best W2's
  // rate on a few of the subcarriers.
  absl::StatusOr<std::vector<float>> Scan(
      const Sample& sample, Equalizer equalizer, int wideband,
      absl::FunctionRef<void(std::span<const double>)> take) const;

  const SubbandTask* task_;
  const Codebook* codebook_;
  StreamTables tables_;
  double scale_;
  std::vector<SparseMatrix> subband_;
};

// The likely cost of BestWideband in terms.
double LinearScoresWork(const Band& band, const Codebook& codebook, const DesignOptions& options);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_CODEBOOK_LINEAR_SCORES_H_
