#ifndef PRECODER_CORE_DESIGN_SUBBAND_LANE_MATRICES_H_
#define PRECODER_CORE_DESIGN_SUBBAND_LANE_MATRICES_H_

#include <algorithm>
#include <span>

#include "core/information/kernels/scratch.h"
#include "core/linalg/matrix_stack.h"

namespace precoder {

// No SIMD target has more lanes of floats.
inline constexpr int kMostLanes = 16;
// The most streams that one receiver's equaliser takes in the lanes.
inline constexpr int kMostLaneStreams = 16;

// How many this processor has.
int LaneCount();

// The factor that brings these channels' strongest into the range in which single precision can
// rank precoders. It is 1 from -20 to 80 dB.
double LaneScale(const MatrixStack& channels, std::span<const int> members);

// `count` matrices for each SIMD lane, in single precision and at first all zeros. The layout is
// [matrix][row][col][real or imaginary part][lane], which a kernel reads as complex vectors.
class LaneMatrices {
 public:
  LaneMatrices(int count, int rows, int cols)
      : count_(count), rows_(rows), cols_(cols), memory_(Offset(count) * sizeof(float)) {
    std::fill_n(data(), Offset(count), 0.0f);
  }

  int count() const { return count_; }
  int rows() const { return rows_; }
  int cols() const { return cols_; }
  float* data() const { return memory_.as<float>(); }

  // Reads `scale` times the top left corner of `matrix`.
  template <class Derived>
  void Set(int index, int lane, const Eigen::MatrixBase<Derived>& matrix, double scale = 1) {
    float* part = data() + Offset(index) + lane;
    for (int row = 0; row < rows_; ++row) {
      for (int col = 0; col < cols_; ++col, part += 2 * lanes_) {
        part[0] = static_cast<float>(scale * matrix(row, col).real());
        part[lanes_] = static_cast<float>(scale * matrix(row, col).imag());
      }
    }
  }

  // From matrices of the same shape.
  void CopyLane(const LaneMatrices& from, int lane) {
    for (size_t at = lane; at < Offset(count_); at += lanes_) data()[at] = from.data()[at];
  }

  Matrix Get(int index, int lane) const {
    Matrix matrix(rows_, cols_);
    const float* part = data() + Offset(index) + lane;
    for (int row = 0; row < rows_; ++row) {
      for (int col = 0; col < cols_; ++col, part += 2 * lanes_)
        matrix(row, col) = {part[0], part[lanes_]};
    }
    return matrix;
  }

 private:
  size_t Offset(int index) const { return size_t{2} * index * rows_ * cols_ * lanes_; }

  int lanes_ = LaneCount();
  int count_;
  int rows_;
  int cols_;
  AlignedBytes memory_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_SUBBAND_LANE_MATRICES_H_
