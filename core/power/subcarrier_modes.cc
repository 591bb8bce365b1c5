#include "core/power/subcarrier_modes.h"

#include <cmath>
#include <utility>

#include "core/linalg/modes.h"
#include "core/model/limits.h"
#include "core/runtime/checks.h"
#include "core/runtime/pool.h"

namespace precoder {

MatrixStack SubcarrierModes::AtPowers(std::span<const double> powers) && {
  for (int k = 0; k < vectors.count(); ++k) {
    for (int stream = 0; stream < vectors.cols(); ++stream) {
      vectors[k].col(stream) *= std::sqrt(powers[k * vectors.cols() + stream]);
    }
  }
  return std::move(vectors);
}

absl::StatusOr<double> SubcarrierModesWork(const Band& band) {
  RETURN_IF_ERROR(band.CheckStreamsFit());
  const int64_t entries = int64_t{band.subcarriers().count()} * band.tx() * band.streams();
  RETURN_IF_ERROR(CheckEntries("precoders", entries, "Use fewer streams"));
  return band.groups().count() * band.link(0).AlgebraWork();
}

absl::StatusOr<SubcarrierModes> FindSubcarrierModes(const Band& band,
                                                    const Cancellation& cancellation) {
  const int count = band.subcarriers().count();
  const int streams = band.streams();
  SubcarrierModes all{std::vector<double>(size_t{1} * count * streams),
                      MatrixStack(count, band.tx(), streams)};
  RETURN_IF_ERROR(TryParallelFor(count, cancellation, [&](int k) {
    const Modes modes = FindModes(Matrix(band.subcarriers()[k]), streams);
    RealVector::Map(&all.gains[k * streams], streams) = modes.gains.cwiseAbs2();
    all.vectors[k] = modes.vectors;
    return CheckSnr("channel, power and noise.variance", all.gains[k * streams]);
  }));
  return all;
}

}  // namespace precoder
