#ifndef PRECODER_CORE_DESIGN_SUBBAND_LANE_MATRICES_H_
#define PRECODER_CORE_DESIGN_SUBBAND_LANE_MATRICES_H_

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "core/information/kernels/scratch.h"
#include "core/linalg/matrix_stack.h"

namespace precoder {

// No SIMD target has more lanes of floats.
inline constexpr int kMostLanes = 16;
// The most streams that one receiver's equaliser takes in the lanes.
inline constexpr int kMostLaneStreams = 16;

template <class T>
using PerLane = std::array<T, kMostLanes>;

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
    SetRows(index, lane, 0, matrix.topLeftCorner(rows_, cols_), scale);
  }

  // The same for the rows from `first` on, as many as `matrix` has.
  template <class Derived>
  void SetRows(int index, int lane, int first, const Eigen::MatrixBase<Derived>& matrix,
               double scale = 1) {
    float* part = data() + Offset(index) + size_t{2} * first * cols_ * lanes_ + lane;
    for (int row = 0; row < matrix.rows(); ++row) {
      for (int col = 0; col < cols_; ++col, part += 2 * lanes_) {
        part[0] = static_cast<float>(scale * matrix(row, col).real());
        part[lanes_] = static_cast<float>(scale * matrix(row, col).imag());
      }
    }
  }

  // In every lane of the first matrix.
  void FillColumn(int col, float value) {
    for (size_t row = 0; row < rows_; ++row) {
      float* part = data() + 2 * (row * cols_ + col) * lanes_;
      std::fill_n(std::fill_n(part, lanes_, value), lanes_, 0.0f);
    }
  }

  // Of `count` matrices that are spread evenly, or by default of all.
  LaneMatrices Copy() const { return Copy(count_); }
  LaneMatrices Copy(int count) const {
    LaneMatrices copy(count, rows_, cols_);
    for (int index = 0; index < count; ++index) {
      std::copy_n(data() + Offset((2 * index + 1) * count_ / (2 * count)), Offset(1),
                  copy.data() + Offset(index));
    }
    return copy;
  }

  // The squared norm of each row of the first matrix.
  std::vector<PerLane<float>> RowPowers() const {
    std::vector<PerLane<float>> powers(rows_);
    const float* part = data();
    for (PerLane<float>& row : powers) {
      for (int k = 0; k < 2 * cols_; ++k, part += lanes_) {
        for (int lane = 0; lane < lanes_; ++lane) row[lane] += part[lane] * part[lane];
      }
    }
    return powers;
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

  // The first matrix of so many lanes, into a stack from `first` on. That may have fewer columns.
  void GetLanes(int lanes, int first, MatrixStack& stack) const {
    for (int row = 0; row < rows_; ++row) {
      for (int lane = 0; lane < lanes; ++lane) {
        const float* part = data() + size_t{2} * row * cols_ * lanes_ + lane;
        for (Complex& entry : stack[first + lane].row(row)) {
          entry = {part[0], part[lanes_]};
          part += 2 * lanes_;
        }
      }
    }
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
