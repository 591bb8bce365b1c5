#ifndef PRECODER_CORE_DESIGN_CODEBOOK_CODEBOOK_SEARCH_H_
#define PRECODER_CORE_DESIGN_CODEBOOK_CODEBOOK_SEARCH_H_

// The codewords that give a receiver the highest rate over a band.
//
// For mmse that rate has a closed form. The joint and bicm receivers' take sampling, so the best
// codewords for a linear and for a cancelling equaliser, whose rates lie near theirs, are
// shortlisted and then raced: first W1 over the band, and then W2 on each subband.

#include <vector>

#include "absl/status/statusor.h"
#include "core/design/subband/subband.h"
#include "core/model/codebooks/codebook.h"

namespace precoder {

struct CodebookDesign {
  CodebookChoice choice;
  // One for each subband.
  std::vector<Design> designs;
};

// Checks the options, and returns the likely cost in terms.
absl::StatusOr<double> CodebookSearchWork(const Band& band, const Codebook& codebook,
                                          const DesignOptions& options, bool has_starts);

absl::StatusOr<CodebookDesign> SearchCodebook(const SubbandTask& task, const Codebook& codebook);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_CODEBOOK_CODEBOOK_SEARCH_H_
