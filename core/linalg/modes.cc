#include "core/linalg/modes.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "core/linalg/decompositions.h"
#include "core/linalg/jacobi_svd.h"

namespace precoder {
namespace {

// For a channel too large for JacobiSvd, whose outputs these are. The vectors are the eigenvectors
// of a Gram matrix of the shorter side, which is many times quicker than an SVD. Its eigenvalues
// would square the condition number, so each gain is measured as |A v|.
void DecomposeLarge(Matrix a, std::span<double> gains, Complex* vectors) {
  const int tx = static_cast<int>(a.cols());
  const double scale = std::max(LargestPart(a), 1e-300);
  for (Complex& entry : a.reshaped()) entry /= scale;
  Matrix row_space;
  if (a.rows() < tx) {
    const QrFactors qr = FactorQr(a.adjoint());
    row_space = qr.unitary.leftCols(a.rows());
    a = qr.triangle.topRows(a.rows()).adjoint();
  }
  const Matrix directions = FindSpectrum(a.adjoint() * a, /*with_vectors=*/true).vectors;
  const RealVector lengths = Matrix(a * directions).colwise().norm();
  std::vector<int> order(lengths.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](int i, int j) { return lengths[i] > lengths[j]; });
  order.resize(gains.size());
  Matrix wanted = directions(Eigen::all, order);
  if (row_space.size() > 0) wanted = row_space * wanted;
  for (int mode = 0; mode < gains.size(); ++mode) {
    const bool live = lengths[order[mode]] > kRankThreshold * lengths[order[0]];
    gains[mode] = live ? scale * lengths[order[mode]] : 0;
    live ? FixPhase(wanted.col(mode)) : void(wanted.col(mode).setZero());
  }
  Matrix::Map(vectors, tx, wanted.cols()) = wanted;
}

// Gives the modes without gain their vectors. Any basis of the null space would do. This one, by
// Gram-Schmidt on the antennas' axes, moves smoothly with the channel.
void CompleteBasis(Modes& modes) {
  const int live = static_cast<int>((modes.gains.array() > 0).count());
  const int size = static_cast<int>(modes.vectors.rows());
  for (int mode = live, axis = 0; mode < modes.gains.size(); ++mode) {
    const auto taken = modes.vectors.leftCols(mode);
    // An axis with almost no projection left would give a direction made of rounding error.
    while (axis + 1 < size && 1 - taken.row(axis).squaredNorm() < 1e-5) ++axis;
    Eigen::VectorXcd vector = Eigen::VectorXcd::Unit(size, axis);
    // The second pass removes what rounding left.
    for (int pass = 0; pass < 2; ++pass) {
      for (int other = 0; other < mode; ++other)
        vector -= taken.col(other).dot(vector) * taken.col(other);
    }
    modes.vectors.col(mode) = vector.normalized();
    if (size - live == 1) FixPhase(modes.vectors.col(mode));
  }
}

}  // namespace

void FixPhase(Eigen::Ref<Eigen::VectorXcd> vector) {
  Complex sum = 0;
  for (const Complex entry : vector.reverse()) sum = sum * kPhaseRatio + entry;
  if (std::norm(sum) > 1e-200) vector *= std::conj(sum) / std::sqrt(std::norm(sum));
}

void ModeStack::Decompose(const MatrixStack& channels, std::span<const int> which, int most) {
  const int side = std::min(channels.rows(), channels.cols());
  tx_ = channels.cols();
  modes_each_ = std::min(side, most);
  gains_.resize(which.size() * modes_each_);
  vectors_.resize(gains_.size() * tx_);
  if (side <= kMaxJacobiSide) {
    return JacobiSvd({channels.entries().data(), channels.rows(), tx_, which, modes_each_,
                      gains_.data(), vectors_.data()});
  }
  for (size_t place = 0; place < which.size(); ++place) {
    const size_t first = place * modes_each_;
    DecomposeLarge(channels[which[place]], std::span(gains_).subspan(first, modes_each_),
                   &vectors_[first * tx_]);
  }
}

void ModeStack::Decompose(const MatrixStack& channels, int most) {
  absl::InlinedVector<int, 16> all(channels.count());
  std::iota(all.begin(), all.end(), 0);
  Decompose(channels, all, most);
}

void ModeStack::Gather(int first, int count, int least, Modes& modes) const {
  const std::span<const double> gains = GainsOf(first, count);
  const int found = static_cast<int>(gains.size());
  const int size = std::max(found, least);
  modes.gains.resize(size);
  modes.vectors.resize(count * tx_, size);
  if (count > 1 || size > found) {
    modes.gains.setZero();
    modes.vectors.setZero();
  }
  for (int mode = 0; mode < found; ++mode) {
    const int rank = count == 1 ? mode : RankOfMode(mode, gains);
    modes.gains[rank] = gains[mode];
    std::copy_n(VectorsOf(first) + mode * tx_, tx_, &modes.vectors(mode / modes_each_ * tx_, rank));
  }
}

Modes FindModes(const MatrixStack& blocks, int count) {
  ModeStack stack;
  stack.Decompose(blocks, count);
  Modes modes;
  stack.Gather(0, blocks.count(), count, modes);
  modes.gains.conservativeResize(count);
  modes.vectors.conservativeResize(Eigen::NoChange, count);
  CompleteBasis(modes);
  return modes;
}

Modes FindModes(const Matrix& channel, int count) {
  MatrixStack one(1, static_cast<int>(channel.rows()), static_cast<int>(channel.cols()));
  one[0] = channel;
  return FindModes(one, count);
}

}  // namespace precoder
