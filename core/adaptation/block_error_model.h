#ifndef PRECODER_CORE_ADAPTATION_BLOCK_ERROR_MODEL_H_
#define PRECODER_CORE_ADAPTATION_BLOCK_ERROR_MODEL_H_

// Predicts a block error rate (BLER) from the mean mutual information per coded bit (MMIB).
//
// That mean is the bit-wise (BICM) rate of the constellation at each stream's and subcarrier's SINR
// after a linear MMSE receiver, averaged over all of them and divided by the bits in a symbol. It
// assumes that each block is spread evenly over them. See docs/reference/adaptation.md.

#include "absl/status/statusor.h"
#include "core/adaptation/waterfall.h"
#include "core/model/mcs.h"

namespace precoder {

// The waterfall of one code at one block size. Immutable and cheap to copy.
class BlockErrorCurve {
 public:
  // Refuses what CheckCarries does.
  static absl::StatusOr<BlockErrorCurve> For(CodeStandard standard, const Mcs& mcs, int block_bits);

  // Falls from 1 to 0 as the information per coded bit rises from 0 to 1.
  double ErrorRateAt(double information) const;

  // The inverse, for an error rate between 0 and 1.
  double InformationFor(double error_rate) const;

 private:
  BlockErrorCurve(Waterfall waterfall, int codewords)
      : waterfall_(waterfall), codewords_(codewords) {}

  Waterfall waterfall_;
  // A block is right only if all of them are.
  int codewords_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_ADAPTATION_BLOCK_ERROR_MODEL_H_
