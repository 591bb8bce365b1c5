#ifndef PRECODER_CORE_DESIGN_CODEBOOK_WORD_RATES_H_
#define PRECODER_CORE_DESIGN_CODEBOOK_WORD_RATES_H_

// The rates of codewords W = W1 W2 with a subcarrier in each SIMD lane. Both factors are mostly
// zeros, and H W1 serves every W2, so H W costs a fraction of a dense product.

#include <complex>
#include <span>
#include <vector>

#include "core/design/subband/lane_matrices.h"
#include "core/design/subband/stream_bits.h"

namespace precoder {

// A matrix's entries that are not zero, column by column.
struct SparseMatrix {
  explicit SparseMatrix(const Matrix& dense);

  struct Entry {
    int row;
    std::complex<float> value;
  };
  int cols() const { return static_cast<int>(starts.size()) - 1; }

  std::vector<Entry> entries;
  // Where each column starts among them, and then where the last ends.
  std::vector<int> starts = {0};
};

// Whether streams are equalised apart, or each is cancelled once it is decoded (MMSE-SIC).
enum class Equalizer { kLinear, kCancelling };

// Not thread-safe.
class WordRates {
 public:
  // All must outlive it. `scales` has a factor for each W2's codeword.
  WordRates(const SparseMatrix& wideband, std::span<const SparseMatrix> subband,
            std::span<const float> scales, const StreamTables& tables, Equalizer equalizer, int rx);

  // The rates on one of `channels`' matrices, as [W2][lane], until the next call.
  const std::vector<float>& On(const LaneMatrices& channels, int index);

  struct Parts {
    const SparseMatrix& wideband;
    std::span<const SparseMatrix> subband;
    std::span<const float> scales;
    const StreamTables& tables;
    Equalizer equalizer;
    // H W1 and H W.
    LaneMatrices beams;
    LaneMatrices received;
    std::vector<float> rates;
  };

 private:
  Parts parts_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_CODEBOOK_WORD_RATES_H_
