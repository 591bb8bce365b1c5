#include "core/design/codebook/word_rates.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/design/codebook/word_rates.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/design/subband/equalizer-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

// `kRows` rows of `scale` times left * right. Several rows at once give independent sums.
template <int kRows>
HWY_INLINE void MultiplyRows(const Entries* HWY_RESTRICT left, int width, const SparseMatrix& right,
                             Floats scale, Entries* HWY_RESTRICT product) {
  for (int col = 0; col < right.cols(); ++col) {
    Entries sums[kRows];
    for (Entries& sum : sums) sum = Entries::Zero();
    for (int at = right.starts[col]; at < right.starts[col + 1]; ++at) {
      const Entries value = Entries::Of(right.entries[at].value);
      const Entries* column = left + right.entries[at].row;
      for (int row = 0; row < kRows; ++row) sums[row] = sums[row].Plus(value, column[row * width]);
    }
    for (int row = 0; row < kRows; ++row) product[row * right.cols() + col] = sums[row] * scale;
  }
}

HWY_INLINE void Multiply(const Entries* left, int rows, int width, const SparseMatrix& right,
                         float scale, Entries* product) {
  int row = 0;
  for (; row + 4 <= rows; row += 4)
    MultiplyRows<4>(left + row * width, width, right, Splat(scale), product + row * right.cols());
  for (; row < rows; ++row)
    MultiplyRows<1>(left + row * width, width, right, Splat(scale), product + row * right.cols());
}

template <int kStreams>
HWY_NOINLINE void RateEachWord(WordRates::Parts& parts) {
  const int rx = parts.beams.rows();
  LaneEqualizer<kStreams> equalizer(rx, parts.tables);
  Entries* a = EntriesOf(parts.received);
  for (size_t word = 0; word < parts.subband.size(); ++word) {
    Multiply(EntriesOf(parts.beams), rx, parts.beams.cols(), parts.subband[word],
             parts.scales[word], a);
    Store(
        parts.equalizer == Equalizer::kLinear ? equalizer.Rate(a) : equalizer.RateWithCancelling(a),
        &parts.rates[word * kLanes<float>]);
  }
}

void RateWords(const LaneMatrices& channels, int index, WordRates::Parts& parts) {
  Multiply(EntriesOf(channels) + size_t{1} * index * channels.rows() * channels.cols(),
           channels.rows(), channels.cols(), parts.wideband, 1, EntriesOf(parts.beams));
  parts.tables.size() == 4 ? RateEachWord<4>(parts) : RateEachWord<0>(parts);
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(RateWords);

SparseMatrix::SparseMatrix(const Matrix& dense) {
  for (int col = 0; col < dense.cols(); ++col) {
    for (int row = 0; row < dense.rows(); ++row) {
      if (dense(row, col) != 0.0) entries.push_back({row, std::complex<float>(dense(row, col))});
    }
    starts.push_back(static_cast<int>(entries.size()));
  }
}

WordRates::WordRates(const SparseMatrix& wideband, std::span<const SparseMatrix> subband,
                     std::span<const float> scales, const StreamTables& tables, Equalizer equalizer,
                     int rx)
    : parts_{wideband,
             subband,
             scales,
             tables,
             equalizer,
             LaneMatrices(1, rx, wideband.cols()),
             LaneMatrices(1, rx, static_cast<int>(tables.size())),
             std::vector<float>(subband.size() * LaneCount())} {}

const std::vector<float>& WordRates::On(const LaneMatrices& channels, int index) {
  HWY_DYNAMIC_DISPATCH(RateWords)(channels, index, parts_);
  return parts_.rates;
}

}  // namespace precoder
#endif
