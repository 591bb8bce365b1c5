#include "core/simulation/detectors/mapping.h"

#include <bit>
#include <numbers>
#include <utility>

#include "core/model/label_maps.h"
#include "core/runtime/errors.h"

namespace precoder {
namespace {

int ReverseBits(int value, int bits) {
  int reversed = 0;
  for (int bit = 0; bit < bits; ++bit) reversed |= (value >> bit & 1) << (bits - 1 - bit);
  return reversed;
}

// The label of one axis's level, counted from the most negative. All three are Gray codes. The
// standards send the sign first, and NR's nested formula gives the complement of 802.11's label.
int AxisLabel(int level, int bits, std::optional<CodeStandard> standard) {
  if (!standard) return Gray(level);
  if (standard == CodeStandard::kWifi) return ReverseBits(Gray(level), bits);
  return ReverseBits(Gray(level), bits) ^ ((1 << bits) - 1);
}

std::vector<Mapping::Factor> AxesOf(const Constellation& qam,
                                    std::optional<CodeStandard> standard) {
  const int side = qam.side();
  const int bits = std::countr_zero(static_cast<unsigned>(side));
  Mapping::Factor in_phase{bits, standard ? 0 : bits, 1, std::vector<std::complex<float>>(side)};
  Mapping::Factor quadrature = in_phase;
  quadrature.first_bit = standard ? bits : 0;
  if (standard == CodeStandard::kNr) {
    quadrature.first_bit = 1;
    in_phase.stride = quadrature.stride = 2;
  }
  for (int level = 0; level < side; ++level) {
    const auto amplitude = static_cast<float>(qam.points()[level].imag());
    in_phase.points[AxisLabel(level, bits, standard)] = {amplitude, 0};
    quadrature.points[AxisLabel(level, bits, standard)] = {0, amplitude};
  }
  return {std::move(in_phase), std::move(quadrature)};
}

std::vector<Mapping::Factor> FactorsOf(const Constellation& constellation, int bits,
                                       std::optional<CodeStandard> standard) {
  if (constellation.side() > 0) return AxesOf(constellation, standard);
  Mapping::Factor whole{bits, 0, 1, std::vector<std::complex<float>>(constellation.size())};
  for (int k = 0; k < constellation.size(); ++k)
    whole.points[constellation.label(k)] = constellation.points()[k];
  if (standard == CodeStandard::kNr && HasStandardLabels(constellation)) {
    constexpr float kPart = 1 / std::numbers::sqrt2_v<float>;
    whole.points = {{kPart, kPart}, {-kPart, -kPart}};
  }
  return {std::move(whole)};
}

}  // namespace

bool HasStandardLabels(const Constellation& constellation) {
  return constellation.side() > 0 || constellation == Constellation::Bpsk();
}

absl::StatusOr<const Mapping*> Mappings::Of(const Constellation& constellation,
                                            std::optional<CodeStandard> standard) {
  for (const Known& each : known_) {
    if (each.constellation == constellation && each.standard == standard) return each.mapping.get();
  }
  const auto size = static_cast<unsigned>(constellation.size());
  if (!std::has_single_bit(size)) {
    return BadInput("a modulation has %d points; to carry bits it must have a power of two", size);
  }
  const int bits = std::countr_zero(size);
  Mapping mapping{bits, std::vector<std::complex<float>>(size),
                  FactorsOf(constellation, bits, standard)};
  for (int label = 0; label < size; ++label) {
    for (const Mapping::Factor& factor : mapping.factors) {
      int own = 0;
      for (int bit = 0; bit < factor.bits; ++bit)
        own |= (label >> (factor.first_bit + bit * factor.stride) & 1) << bit;
      mapping.points[label] += factor.points[own];
    }
  }
  known_.push_back({constellation, standard, std::make_shared<const Mapping>(std::move(mapping))});
  return known_.back().mapping.get();
}

BatchComplex Modulate(const Mapping& mapping, const BatchBit* bits) {
  BatchComplex symbols;
  for (int burst = 0; burst < kBatch; ++burst) {
    int label = 0;
    for (int bit = 0; bit < mapping.bits; ++bit) label |= (bits[bit] >> burst & 1) << bit;
    symbols.re[burst] = mapping.points[label].real();
    symbols.im[burst] = mapping.points[label].imag();
  }
  return symbols;
}

}  // namespace precoder
