#ifndef PRECODER_CORE_LINALG_COLUMN_PRODUCT_H_
#define PRECODER_CORE_LINALG_COLUMN_PRODUCT_H_

#include <complex>
#include <span>

namespace precoder {

// Some columns of a column-major matrix.
template <class Entry>
struct Columns {
  Entry* matrix;
  std::span<const int> indices;
};

// sum += factors * mixing, where the two matrices have `rows` rows, as many columns are taken of
// each, and `mixing` is square and column-major.
//
// Eigen would gather the columns into temporaries, and is compiled for no more than SSE2.
void AddProduct(Columns<const std::complex<double>> factors, const std::complex<double>* mixing,
                int rows, Columns<std::complex<double>> sum);

// The top left corner of a row-major matrix.
struct RowMajorCorner {
  std::complex<double>* matrix;
  int rows;
  int cols;
  int stride;
};

// product = scale * factors * mixing, with the bits that AddProduct and then scaling would give.
// `factors` is column-major. `mixing` is row-major, so its "columns" here are rows: one for each
// column of `factors`.
void SetRowsToProduct(const std::complex<double>* factors,
                      Columns<const std::complex<double>> mixing, double scale,
                      RowMajorCorner product);

}  // namespace precoder

#endif  // PRECODER_CORE_LINALG_COLUMN_PRODUCT_H_
