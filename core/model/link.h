#ifndef PRECODER_CORE_MODEL_LINK_H_
#define PRECODER_CORE_MODEL_LINK_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/linalg/matrix_stack.h"
#include "core/model/constellation.h"

namespace precoder {

// One group's link y = H G x + n. For K subcarriers, H is block diagonal, K rx by K tx, and G is
// K tx by `streams`. It is normalised so that the mathematics needs no units: E[x x^H] = I, n is
// CN(0, I), and an equal share of the band's power is 1 for each subcarrier.
struct Link {
  // The blocks on H's diagonal, one for each subcarrier.
  MatrixStack subcarriers;
  // The columns of G.
  int streams = 0;
  // One constellation for each stream; empty if none was given.
  Alphabet alphabet;
  // The limit on tr(G G^H).
  double power = 0;
  // The limit on each subcarrier's part of that; empty if there is none.
  std::vector<double> caps;

  // The rows of G.
  int antennas() const { return subcarriers.count() * subcarriers.cols(); }

  // The cost of a product or a decomposition at this size, in terms: see docs/reference/api.md.
  double AlgebraWork() const {
    const double rx = subcarriers.rows();
    const double tx = subcarriers.cols();
    const double decompositions = 5 * subcarriers.count() * rx * tx * std::min(rx, tx);
    const double products =
        antennas() * (streams + rx) + streams * (3.0 * streams + 2 * subcarriers.count() * rx);
    return kSetupWork + decompositions + streams * products;
  }

  // Each subcarrier's streams on its first antennas, at equal power.
  Matrix NoPrecoder() const {
    const int each = streams / subcarriers.count();
    Matrix precoder = Matrix::Zero(antennas(), streams);
    for (int stream = 0; stream < streams; ++stream) {
      precoder(stream / each * subcarriers.cols() + stream % each, stream) =
          std::sqrt(power / streams);
    }
    return precoder;
  }

  // H G.
  Matrix Precoded(const Matrix& precoder) const {
    const int rx = subcarriers.rows();
    const int tx = subcarriers.cols();
    Matrix product(subcarriers.count() * rx, precoder.cols());
    for (int k = 0; k < subcarriers.count(); ++k) {
      const Matrix channel = subcarriers[k];
      product.middleRows(k * rx, rx).noalias() = channel * precoder.middleRows(k * tx, tx);
    }
    return product;
  }
};

}  // namespace precoder

#endif  // PRECODER_CORE_MODEL_LINK_H_
