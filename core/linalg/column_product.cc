#include "core/linalg/column_product.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/column_product.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

using Entry = std::complex<double>;

// Adds up weights[i * stride] times the columns, which have `length` entries. Both products below
// are made of this, in every lane alike, so they round alike.
struct Combination {
  // `start` plus the entries from `at` on that fill a vector, with real and imaginary parts in
  // alternate lanes.
  template <class Doubles>
  HWY_INLINE hn::Vec<Doubles> At(Doubles doubles, int at, hn::Vec<Doubles> start) const {
    auto by_real = start;
    auto by_imaginary = hn::Zero(doubles);
    for (size_t i = 0; i < columns.indices.size(); ++i) {
      const Entry* from = columns.matrix + columns.indices[i] * length + at;
      const auto parts = hn::LoadU(doubles, reinterpret_cast<const double*>(from));
      by_real = hn::MulAdd(parts, hn::Set(doubles, weights[i * stride].real()), by_real);
      by_imaginary = hn::MulAdd(parts, hn::Set(doubles, weights[i * stride].imag()), by_imaginary);
    }
    // Multiplying by j swaps the parts, and negates the new real one.
    const auto swapped = hn::Reverse2(doubles, by_imaginary);
    return by_real + hn::OddEven(swapped, hn::Neg(swapped));
  }

  // Sets `to` to `scale` times the sum, which starts from `to` if `kAdds`.
  template <bool kAdds>
  HWY_INLINE void Into(Entry* to, double scale) const {
    int at = 0;
#if HWY_TARGET == HWY_SCALAR
    for (; at < length; ++at) {
      Entry sum = kAdds ? to[at] : 0;
      for (size_t i = 0; i < columns.indices.size(); ++i)
        sum += weights[i * stride] * columns.matrix[columns.indices[i] * length + at];
      to[at] = scale * sum;
    }
#else
    for (constexpr int kEach = kLanes<double> / 2; at + kEach <= length; at += kEach)
      StoreAt<kAdds>(Tag<double>(), at, scale, to);
    for (; at < length; ++at) StoreAt<kAdds>(hn::CappedTag<double, 2>(), at, scale, to);
#endif
  }

  template <bool kAdds, class Doubles>
  HWY_INLINE void StoreAt(Doubles doubles, int at, double scale, Entry* to) const {
    auto* parts = reinterpret_cast<double*>(to + at);
    const auto start = kAdds ? hn::LoadU(doubles, parts) : hn::Zero(doubles);
    hn::StoreU(At(doubles, at, start) * hn::Set(doubles, scale), doubles, parts);
  }

  Columns<const Entry> columns;
  int length;
  const Entry* weights;
  int stride;
};

void AddColumnProduct(Columns<const Entry> factors, const Entry* mixing, int rows,
                      Columns<Entry> sum) {
  for (size_t j = 0; j < sum.indices.size(); ++j) {
    const Combination column{factors, rows, mixing + j * factors.indices.size(), /*stride=*/1};
    column.Into</*kAdds=*/true>(sum.matrix + sum.indices[j] * rows, /*scale=*/1);
  }
}

void SetRows(const Entry* factors, Columns<const Entry> mixing, double scale,
             RowMajorCorner product) {
  for (int i = 0; i < product.rows; ++i) {
    const Combination row{mixing, product.cols, factors + i, /*stride=*/product.rows};
    row.Into</*kAdds=*/false>(product.matrix + i * product.stride, scale);
  }
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(AddColumnProduct);
HWY_EXPORT(SetRows);

void AddProduct(Columns<const std::complex<double>> factors, const std::complex<double>* mixing,
                int rows, Columns<std::complex<double>> sum) {
  HWY_DYNAMIC_DISPATCH(AddColumnProduct)(factors, mixing, rows, sum);
}

void SetRowsToProduct(const std::complex<double>* factors,
                      Columns<const std::complex<double>> mixing, double scale,
                      RowMajorCorner product) {
  HWY_DYNAMIC_DISPATCH(SetRows)(factors, mixing, scale, product);
}

}  // namespace precoder
#endif
