#include "core/model/taps.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/linalg/fourier.h"
#include "core/model/limits.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// About a second's worth.
constexpr double kMaxButterflies = 5e8;
// The most between two checks for a cancel.
constexpr double kButterfliesInAPart = 4e6;
constexpr double kButterflyWork = 4;

absl::Status CheckSize(const MatrixStack& taps, int64_t fft_size) {
  if (fft_size < taps.count()) {
    return BadInput("fft_size is %d; it must be at least the number of taps, %d", fft_size,
                    taps.count());
  }
  const int64_t entries = fft_size * taps.rows() * taps.cols();
  if (fft_size > kMaxSubcarriers || entries > kMaxArrayEntries) {
    return TooLarge(
        "fft_size %d makes a band of %d entries; the limits are %d subcarriers and %d entries. "
        "Send the band's frequency response in parts",
        fft_size, entries, kMaxSubcarriers, kMaxArrayEntries);
  }
  const double butterflies = Fourier::Work(static_cast<int>(fft_size)) * taps.rows() * taps.cols();
  if (butterflies > kMaxButterflies) {
    return TooLarge(
        "fft_size %d has a large prime factor, so the transform needs %.2g products; the limit is "
        "%.2g. Send the frequency response instead",
        fft_size, butterflies, kMaxButterflies);
  }
  return absl::OkStatus();
}

// The divisor of `size` that is left once enough of its largest prime factors are taken out.
int PartSize(int size) {
  while (Fourier::Work(size) > kButterfliesInAPart) {
    int largest = size;
    for (int factor = 2; factor * factor <= largest;) {
      largest % factor == 0 ? largest /= factor : ++factor;
    }
    size /= largest;
  }
  return size;
}

}  // namespace

// One step of decimation in frequency cuts a long transform into P parts of M tones. The tones
// p, p + P, p + 2 P, ... are the DFT of taps[l] exp(-2 pi j p l / fft_size), aliased modulo M.
absl::StatusOr<MatrixStack> FrequencyResponse(const MatrixStack& taps, int64_t fft_size,
                                              const Cancellation& cancellation) {
  RETURN_IF_ERROR(CheckSize(taps, fft_size));
  RETURN_IF_ERROR(taps.CheckFinite("taps"));
  const int size = static_cast<int>(fft_size);
  const int part_size = PartSize(size);
  const int parts = size / part_size;
  std::vector<Complex> twiddles(std::min<int64_t>(size, int64_t{parts - 1} * taps.count() + 1));
  for (int k = 0; k < twiddles.size(); ++k)
    twiddles[k] = std::polar(1.0, -2 * std::numbers::pi * k / size);

  MatrixStack band = MatrixStack::Uninitialized(size, taps.rows(), taps.cols());
  Fourier fourier;
  Eigen::ArrayXcd aliased(part_size);
  const auto transform = [&](int row, int col, int part) {
    aliased.setZero();
    for (int tap = 0; tap < taps.count(); ++tap)
      aliased[tap % part_size] += taps[tap](row, col) * twiddles[int64_t{part} * tap % size];
    const Eigen::ArrayXcd tones = fourier.ToFrequency(aliased) * std::sqrt(part_size);
    for (int tone = 0; tone < part_size; ++tone) band[tone * parts + part](row, col) = tones[tone];
  };
  for (int pair = 0; pair < taps.rows() * taps.cols(); ++pair) {
    for (int part = 0; part < parts; ++part) {
      RETURN_IF_ERROR(cancellation.status());
      transform(pair / taps.cols(), pair % taps.cols(), part);
    }
  }
  return band;
}

double FrequencyResponseWork(int64_t fft_size, double pairs) {
  if (fft_size < 1 || fft_size > kMaxSubcarriers) return 0;
  const double butterflies = Fourier::Work(static_cast<int>(fft_size)) * pairs;
  return butterflies > kMaxButterflies ? 0 : kButterflyWork * butterflies;
}

}  // namespace precoder
