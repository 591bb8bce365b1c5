#ifndef PRECODER_CORE_ADAPTATION_RANK_DESIGNER_H_
#define PRECODER_CORE_ADAPTATION_RANK_DESIGNER_H_

// A band's precoders for one rank and one modulation, and their rate with every other modulation.

#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/design/design.h"
#include "core/information/curves/scalar_curve.h"
#include "core/model/band.h"
#include "core/model/codebooks/codebook.h"

namespace precoder {

// A number of streams to try, with its codewords if there is a codebook.
struct Rank {
  int streams;
  std::optional<Codebook> codebook;
};

struct RankDesign {
  // One for each subband.
  std::vector<Design> designs;
  std::optional<CodebookChoice> codewords;
  // For each modulation, in bits per used subcarrier. For a receiver other than mmse, only the
  // design's own is measured. The others lead the linear receiver's by the same gain in SNR.
  std::vector<double> rates;
};

// Modulations are given by their places in the list. Immutable.
class RankDesigner {
 public:
  RankDesigner(Alphabet modulations, const DesignOptions& options);

  // Whether all of a design's rates are measured.
  bool measures_all() const { return options_.receiver == Receiver::kMmse; }
  // Whether another modulation would give other precoders.
  bool minds_modulation() const;

  // Checks the options, and returns the likely cost of Design in terms.
  absl::StatusOr<double> Work(const Band& band, const Rank& rank, int modulation) const;

  absl::StatusOr<RankDesign> Design(const Band& band, const Rank& rank, int modulation,
                                    const Cancellation& cancellation) const;

  // Rates of different modulations are compared through their effective SNR, at which so many AWGN
  // streams have that rate. The first is the ratio of two such SNRs, and the second applies one.
  double SnrGain(int modulation, int streams, double from_rate, double to_rate) const;
  double WithSnrGain(int modulation, int streams, double rate, double gain) const;

 private:
  Alphabet modulations_;
  std::vector<std::shared_ptr<const ScalarCurve>> curves_;
  DesignOptions options_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_ADAPTATION_RANK_DESIGNER_H_
