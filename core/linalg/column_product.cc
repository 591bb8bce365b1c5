#include "core/linalg/column_product.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/column_product.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

using Entry = std::complex<double>;

// The rows from `row` on that fill a vector, with real and imaginary parts in alternate lanes.
template <class Doubles>
HWY_INLINE void AddRows(Doubles doubles, Columns<const Entry> factors, const Entry* weights,
                        int rows, int row, Entry* column) {
  auto by_real = hn::LoadU(doubles, reinterpret_cast<const double*>(column + row));
  auto by_imaginary = hn::Zero(doubles);
  for (size_t i = 0; i < factors.indices.size(); ++i) {
    const Entry* from = factors.matrix + factors.indices[i] * rows + row;
    const auto parts = hn::LoadU(doubles, reinterpret_cast<const double*>(from));
    by_real = hn::MulAdd(parts, hn::Set(doubles, weights[i].real()), by_real);
    by_imaginary = hn::MulAdd(parts, hn::Set(doubles, weights[i].imag()), by_imaginary);
  }
  // Multiplying by j swaps the parts, and negates the new real one.
  const auto swapped = hn::Reverse2(doubles, by_imaginary);
  hn::StoreU(by_real + hn::OddEven(swapped, hn::Neg(swapped)), doubles,
             reinterpret_cast<double*>(column + row));
}

void AddColumnProduct(Columns<const Entry> factors, const Entry* mixing, int rows,
                      Columns<Entry> sum) {
  for (size_t j = 0; j < sum.indices.size(); ++j) {
    const Entry* weights = mixing + j * factors.indices.size();
    Entry* column = sum.matrix + sum.indices[j] * rows;
    int row = 0;
#if HWY_TARGET != HWY_SCALAR
    for (constexpr int kRows = kLanes<double> / 2; row + kRows <= rows; row += kRows)
      AddRows(Tag<double>(), factors, weights, rows, row, column);
#endif
    for (; row < rows; ++row) {
      for (size_t i = 0; i < factors.indices.size(); ++i)
        column[row] += weights[i] * factors.matrix[factors.indices[i] * rows + row];
    }
  }
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(AddColumnProduct);

void AddProduct(Columns<const std::complex<double>> factors, const std::complex<double>* mixing,
                int rows, Columns<std::complex<double>> sum) {
  HWY_DYNAMIC_DISPATCH(AddColumnProduct)(factors, mixing, rows, sum);
}

}  // namespace precoder
#endif
