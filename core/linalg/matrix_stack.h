#ifndef PRECODER_CORE_LINALG_MATRIX_STACK_H_
#define PRECODER_CORE_LINALG_MATRIX_STACK_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "core/linalg/matrix.h"
#include "core/runtime/errors.h"

namespace precoder {

// Matrices of one shape in one row-major array, (count, rows, cols): a band's channels, its taps
// or its precoders. It owns the array, unless it was made by View.
class MatrixStack {
 public:
  using RowMajor = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  MatrixStack() = default;
  // All zeros.
  MatrixStack(int count, int rows, int cols) : MatrixStack(count, rows, cols, nullptr) {
    owned_.setZero();
  }

  // For a caller that writes every entry.
  static MatrixStack Uninitialized(int count, int rows, int cols) {
    return {count, rows, cols, nullptr};
  }

  // Over someone else's array, which must outlive the view and its copies.
  static MatrixStack View(int count, int rows, int cols, Complex* entries) {
    return {count, rows, cols, entries};
  }

  int count() const { return count_; }
  int rows() const { return rows_; }
  int cols() const { return cols_; }
  bool is_view() const { return viewed_ != nullptr; }

  Eigen::Map<RowMajor> operator[](int index) { return {data() + Offset(index), rows_, cols_}; }
  Eigen::Map<const RowMajor> operator[](int index) const {
    return {data() + Offset(index), rows_, cols_};
  }

  std::span<Complex> entries() { return {data(), size()}; }
  std::span<const Complex> entries() const { return {data(), size()}; }

  // Takes each `run` neighbouring matrices, one below the other, for one. No entry moves.
  void StackVertically(int run) {
    count_ /= run;
    rows_ *= run;
  }

  // Writes `scale` times a matrix, which may be smaller, into one matrix's top left corner.
  void SetCorner(int index, const Matrix& corner, double scale) {
    (*this)[index].topLeftCorner(corner.rows(), corner.cols()) = scale * corner;
  }

  struct NonFinite {
    int index;
    int row;
    int col;
    const char* name;
  };
  // The first entry of matrices `begin` to `end` - 1 that is NaN or infinite.
  std::optional<NonFinite> FindNonFinite(int begin, int end) const {
    for (size_t at = Offset(begin); at < Offset(end); ++at) {
      if (IsFinite(data()[at])) continue;
      const int line = static_cast<int>(at / cols_);
      return NonFinite{line / rows_, line % rows_, static_cast<int>(at % cols_),
                       NameNonFinite(data()[at])};
    }
    return std::nullopt;
  }

  // An error that names the first such entry of `field`. A lone matrix is indexed [row][col].
  absl::Status CheckFinite(const std::string& field) const {
    const std::optional<NonFinite> bad = FindNonFinite(0, count_);
    if (!bad) return absl::OkStatus();
    return BadInput("%s%s[%d][%d] is %s; entries must be finite", field,
                    count_ == 1 ? "" : absl::StrFormat("[%d]", bad->index), bad->row, bad->col,
                    bad->name);
  }

 private:
  MatrixStack(int count, int rows, int cols, Complex* viewed)
      : count_(count),
        rows_(rows),
        cols_(cols),
        viewed_(viewed),
        owned_(is_view() ? 0 : Offset(count)) {}

  Complex* data() { return is_view() ? viewed_ : owned_.data(); }
  const Complex* data() const { return is_view() ? viewed_ : owned_.data(); }
  size_t size() const { return is_view() ? Offset(count_) : owned_.size(); }
  size_t Offset(int index) const { return static_cast<size_t>(index) * rows_ * cols_; }

  int count_ = 0;
  int rows_ = 0;
  int cols_ = 0;
  Complex* viewed_ = nullptr;
  Eigen::VectorXcd owned_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_LINALG_MATRIX_STACK_H_
