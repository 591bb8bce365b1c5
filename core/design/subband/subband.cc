#include "core/design/subband/subband.h"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "core/linalg/decompositions.h"

namespace precoder {

Matrix SubbandTask::StartOf(int subband) const {
  if (!starts) return {};
  const Matrix start = (*starts)[subband % starts->count()];
  const double largest = LargestPart(start);
  return largest > 0 ? Matrix(start / largest) : Matrix();
}

void SubbandTask::Report(int count) const {
  for (int k = 0; progress != nullptr && k < count; ++k) progress->StepOf(subbands().count());
}

Matrix Received(const Band& band, int subcarrier, const Matrix& loaded) {
  return Matrix(band.subcarriers()[subcarrier]) * band.AfterShifts(loaded, subcarrier);
}

// The triangle of the stacked channels' QR decomposition, a few at a time.
Matrix MeanChannel(const Band& band, std::span<const int> members) {
  if (members.size() == 1) return band.subcarriers()[members[0]];
  double largest = 0;
  for (const int k : members) largest = std::max(largest, LargestPart(band.subcarriers()[k]));
  const int rx = band.rx();
  const int tx = band.tx();
  const size_t at_once = 1 + 8 * tx / rx;
  Matrix triangle = Matrix::Zero(tx, tx);
  for (size_t first = 0; largest > 0 && first < members.size(); first += at_once) {
    const int count = static_cast<int>(std::min(at_once, members.size() - first));
    Matrix stack(tx + count * rx, tx);
    stack.topRows(tx) = triangle;
    for (int k = 0; k < count; ++k)
      stack.middleRows(tx + k * rx, rx) = band.subcarriers()[members[first + k]] * (1 / largest);
    Triangularize(stack, triangle);
  }
  return triangle * (largest / std::sqrt(members.size()));
}

Link LinkWith(const Band& band, const Matrix& channel) {
  Link link{
      .subcarriers = MatrixStack::Uninitialized(1, static_cast<int>(channel.rows()), band.tx()),
      .streams = band.streams(),
      .alphabet = band.alphabet(),
      .power = 1};
  link.subcarriers[0] = channel;
  return link;
}

Matrix WithAllStreams(const Band& band, const Matrix& precoder) {
  Matrix all = Matrix::Zero(band.tx(), band.streams());
  all.leftCols(precoder.cols()) = precoder;
  return all;
}

ScatteredOrder::ScatteredOrder(int count)
    : count_(count), step_(static_cast<int>(std::lround(count / std::numbers::phi))) {
  while (std::gcd(step_, count_) != 1) ++step_;
}

}  // namespace precoder
