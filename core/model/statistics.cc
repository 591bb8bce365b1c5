#include "core/model/statistics.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/linalg/decompositions.h"
#include "core/model/limits.h"
#include "core/runtime/checks.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// Entries may be off by this share of the largest, as in a table printed to four decimals.
constexpr double kRounding = 1e-4;
// Eigenvalues below this share of the largest are the decomposition's own rounding error.
constexpr double kZeroEigenvalue = 1e-14;

absl::Status CheckHermitian(const char* field, const Matrix& a) {
  if (a.rows() != a.cols()) {
    return BadInput("%s is %d by %d; a correlation matrix is square", field, a.rows(), a.cols());
  }
  MatrixStack stack(1, static_cast<int>(a.rows()), static_cast<int>(a.cols()));
  stack[0] = a;
  RETURN_IF_ERROR(stack.CheckFinite(field));
  const double allowed = 2 * kRounding * LargestPart(a);
  const auto spell = [](Complex z) { return absl::StrFormat("%g%+gj", z.real(), z.imag()); };
  for (int row = 0; row < a.rows(); ++row) {
    for (int col = row; col < a.cols(); ++col) {
      if (std::abs(a(row, col) - std::conj(a(col, row))) <= allowed) continue;
      return BadInput(
          "%s is not Hermitian: [%d][%d] is %s, which is not the conjugate of %s", field, row, col,
          spell(a(row, col)),
          row == col ? "itself" : absl::StrFormat("[%d][%d], %s", col, row, spell(a(col, row))));
    }
  }
  return absl::OkStatus();
}

// The eigendecomposition of one side's correlation, divided by `scale` so that nothing overflows.
struct Side {
  Spectrum spectrum;
  long double scale = 0;

  long double mean() const { return scale * spectrum.values.mean(); }
};

absl::StatusOr<Side> DecomposeSide(const char* field, Matrix a, bool with_vectors) {
  Side side{.scale = LargestPart(a)};
  if (side.scale > 0) Rescale(a.reshaped(), 1 / side.scale);
  side.spectrum = FindSpectrum((a + a.adjoint()) * 0.5, with_vectors);
  RealVector& values = side.spectrum.values;
  // Independent errors in the entries move an eigenvalue by about sqrt(size) times their own size.
  if (values.minCoeff() < -kRounding * std::sqrt(a.rows())) {
    return BadInput("%s is not positive semidefinite: its eigenvalues run from %g to %g", field,
                    side.scale * values.minCoeff(), side.scale * values.maxCoeff());
  }
  // Rounding scatters a singular matrix's zero eigenvalues to both sides alike, so the most
  // negative one shows how large a positive one may be and still be noise.
  values = (values.array() > std::max(kZeroEigenvalue * values[0], -2 * values.minCoeff()))
               .select(values, 0);
  return side;
}

// The sums of H^H H and H H^H over the samples, each divided by `scale`.
absl::StatusOr<Correlations> SumProducts(const MatrixStack& samples, long double scale,
                                         const Cancellation& cancellation) {
  const int rx = samples.rows();
  const int tx = samples.cols();
  // Samples are stacked, 512 KiB at a time, so that even small ones make large, efficient products.
  const int batch = std::max(1, (1 << 15) / (rx * tx));
  Correlations sums{Matrix::Zero(tx, tx), Matrix::Zero(rx, rx)};
  for (int first = 0; first < samples.count(); first += batch) {
    RETURN_IF_ERROR(cancellation.status());
    const int count = std::min(batch, samples.count() - first);
    Matrix tall(count * rx, tx);
    Matrix wide(rx, count * tx);
    for (int k = 0; k < count; ++k) tall.middleRows(k * rx, rx) = samples[first + k];
    Rescale(tall.reshaped(), 1 / scale);
    for (int k = 0; k < count; ++k) wide.middleCols(k * tx, tx) = tall.middleRows(k * rx, rx);
    sums.tx.noalias() += tall.adjoint() * tall;
    sums.rx.noalias() += wide * wide.adjoint();
  }
  return sums;
}

// The sample correlations, with the channel's mean power on the transmit side.
absl::StatusOr<Correlations> Estimate(const MatrixStack& samples,
                                      const Cancellation& cancellation) {
  const auto all = Eigen::VectorXcd::Map(samples.entries().data(), samples.entries().size());
  const long double mean_square = Energy(all) / static_cast<double>(all.size());
  if (mean_square == 0) return BadInput("channel_samples are all zeros, which have no correlation");
  // The estimate is held in doubles at the user's scale.
  if (mean_square < 1e-280 || mean_square > 1e280) {
    return BadInput("channel_samples have a mean square of %g; check their units", mean_square);
  }
  ASSIGN_OR_RETURN(Correlations sums, SumProducts(samples, std::sqrt(mean_square), cancellation));
  sums.tx *= static_cast<double>(mean_square) / samples.count() / samples.rows();
  sums.rx *= 1.0 / samples.count() / samples.cols();
  return sums;
}

}  // namespace

absl::StatusOr<Statistics> Statistics::Create(StatisticsSpec spec) {
  Statistics statistics;
  const auto* given = std::get_if<Correlations>(&spec.knowledge);
  const auto* samples = std::get_if<MatrixStack>(&spec.knowledge);
  statistics.rx_ = given != nullptr ? static_cast<int>(given->rx.rows()) : samples->rows();
  statistics.tx_ = given != nullptr ? static_cast<int>(given->tx.rows()) : samples->cols();
  if (std::max(statistics.rx_, statistics.tx_) > kMaxAntennas) {
    return TooLarge("the link is %d by %d (rx by tx); the limit is %d antennas on either side",
                    statistics.rx_, statistics.tx_, kMaxAntennas);
  }
  if (given != nullptr) {
    RETURN_IF_ERROR(CheckHermitian("correlations.tx", given->tx));
    RETURN_IF_ERROR(CheckHermitian("correlations.rx", given->rx));
  } else {
    RETURN_IF_ERROR(samples->CheckFinite("channel_samples"));
  }
  spec.streams = spec.streams.value_or(statistics.tx_);
  RETURN_IF_ERROR(CheckCount("streams", spec.streams, 1, statistics.tx_));
  ASSIGN_OR_RETURN(spec.modulations,
                   AlphabetOfStreams(spec.modulations, static_cast<int>(*spec.streams)));
  spec.power = spec.power.value_or(statistics.tx_);
  RETURN_IF_ERROR(CheckPositive("power", *spec.power));
  RETURN_IF_ERROR(VarianceOf(spec.noise, 1).status());
  statistics.spec_ = std::move(spec);
  return statistics;
}

absl::StatusOr<Matrix> Statistics::ScalePrecoder(const MatrixStack& precoder) const {
  if (precoder.count() != 1 || precoder.rows() != tx_ || precoder.cols() != streams()) {
    return BadInput("precoders has %d of %d by %d; this link takes one of %d by %d (tx by streams)",
                    precoder.count(), precoder.rows(), precoder.cols(), tx_, streams());
  }
  RETURN_IF_ERROR(precoder.CheckFinite("precoders"));
  RETURN_IF_ERROR(CheckSnr("precoders and power", Energy(precoder[0]) / power()));
  return Matrix(precoder[0] * (1 / std::sqrt(power())));
}

double Statistics::work() const {
  const auto* samples = std::get_if<MatrixStack>(&spec_.knowledge);
  const double entries = samples != nullptr ? static_cast<double>(samples->entries().size()) : 0;
  // Two eigendecompositions, of which only the first needs vectors, and the samples' products.
  return kSetupWork + 20 * std::pow(tx_, 3) + 5 * std::pow(rx_, 3) + 4 * entries * (rx_ + tx_);
}

absl::StatusOr<StatisticalLink> Statistics::Decompose(const Cancellation& cancellation) const {
  StatisticalLink link;
  if (const auto* samples = std::get_if<MatrixStack>(&spec_.knowledge)) {
    ASSIGN_OR_RETURN(link.estimated, Estimate(*samples, cancellation));
  }
  const Correlations& both =
      link.estimated ? *link.estimated : std::get<Correlations>(spec_.knowledge);
  ASSIGN_OR_RETURN(std::vector<Side> sides, ParallelMap<Side>(2, cancellation, [&](int side) {
                     return side == 0 ? DecomposeSide("correlations.tx", both.tx, true)
                                      : DecomposeSide("correlations.rx", both.rx, false);
                   }));
  Side& tx = sides[0];
  const Side& rx = sides[1];

  if (std::holds_alternative<SnrDb>(spec_.noise) && tx.mean() * rx.mean() == 0) {
    return BadInput("correlations.%s is all zeros, so noise.snr_db sets no level",
                    tx.mean() == 0 ? "tx" : "rx");
  }
  ASSIGN_OR_RETURN(const long double variance,
                   VarianceOf(spec_.noise, power() * tx.mean() * rx.mean()));
  const long double snr = power() * tx.scale * rx.mean() / variance;
  RETURN_IF_ERROR(CheckSnr("correlations, power and noise.variance", snr));
  link.tx = {static_cast<double>(std::sqrt(snr)) * tx.spectrum.values.cwiseSqrt(),
             std::move(tx.spectrum.vectors)};
  link.rx_spectrum = rx.spectrum.values / (rx.scale > 0 ? rx.spectrum.values.mean() : 1);
  link.rx_scale = static_cast<double>(rx.mean());
  link.noise_variance = static_cast<double>(variance);
  return link;
}

}  // namespace precoder
