#ifndef PRECODER_CORE_LINALG_MODES_H_
#define PRECODER_CORE_LINALG_MODES_H_

// A channel's eigenmodes: the singular values and right singular vectors of its SVD,
// H = U diag(gains) vectors^H. H is rx by tx, finite and at any scale. No design needs U.

#include <span>
#include <vector>

#include "core/linalg/matrix.h"
#include "core/linalg/matrix_stack.h"

namespace precoder {

struct Modes {
  // Descending. Those at rounding level, and those past H's shorter side, are exactly 0.
  RealVector gains;
  // A column of tx entries for each gain. The SVD leaves each column's phase free; here it varies
  // smoothly with the channel (see jacobi_svd.h).
  Matrix vectors;
};

// The `count` strongest modes, at most tx and by default all. Their vectors are orthonormal.
Modes FindModes(const Matrix& channel, int count);
inline Modes FindModes(const Matrix& channel) {
  return FindModes(channel, static_cast<int>(channel.cols()));
}

// The same for the block-diagonal channel that has `blocks` on its diagonal: the union of theirs.
Modes FindModes(const MatrixStack& blocks, int count);

// The modes of many channels of one shape, found together. A channel gets the same bits as it does
// alone. Once its memory and the caller's have grown to size, it allocates once for each batch.
class ModeStack {
 public:
  // Finds the `most` strongest modes of each of the channels listed in `which`.
  void Decompose(const MatrixStack& channels, std::span<const int> which, int most);
  void Decompose(const MatrixStack& channels, int most);

  // Sets `modes` to those of the block-diagonal channel made of `count` of them, from place `first`
  // on. There are at least `least`, and those without gain have zeros for vectors.
  void Gather(int first, int count, int least, Modes& modes) const;

  // For a caller that reads them in place: the gains of `count` channels, one after the other, and
  // one channel's vectors likewise.
  int modes_each() const { return modes_each_; }
  std::span<const double> GainsOf(int first, int count) const {
    return std::span(gains_).subspan(size_t{1} * first * modes_each_, count * modes_each_);
  }
  const Complex* VectorsOf(int place) const {
    return &vectors_[size_t{1} * place * modes_each_ * tx_];
  }

 private:
  int tx_ = 0;
  int modes_each_ = 0;
  std::vector<double> gains_;     // [channel][mode]
  std::vector<Complex> vectors_;  // [channel][mode][antenna]
};

// A mode's place among these gains, from the strongest, and the first among equals. Counting has
// none of a sort's unpredictable branches, and costs less than copying the mode's vector.
inline int RankOfMode(int mode, std::span<const double> gains) {
  int rank = 0;
  for (int other = 0; other < gains.size(); ++other)
    rank += (gains[other] > gains[mode]) + ((gains[other] == gains[mode]) & (other < mode));
  return rank;
}

// Applies the phase rule of jacobi_svd.h.
void FixPhase(Eigen::Ref<Eigen::VectorXcd> vector);

}  // namespace precoder

#endif  // PRECODER_CORE_LINALG_MODES_H_
