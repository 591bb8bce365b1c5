#include "core/model/cyclic_shifts.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "core/runtime/errors.h"

namespace precoder {
namespace {

// By stream. HT has the first four, and VHT, HE and EHT take them all.
constexpr double kShiftsNs[] = {0, -400, -200, -600, -350, -650, -100, -750};

}  // namespace

absl::StatusOr<CyclicShifts> CyclicShifts::Create(WlanFormat format, std::vector<double> numbers,
                                                  int antennas) {
  const int most = format == WlanFormat::kHt ? 4 : std::ssize(kShiftsNs);
  if (antennas > most) {
    return BadInput("cyclic_shifts is set for %d transmit antennas or streams; that format has %d",
                    antennas, most);
  }
  for (size_t k = 0; k < numbers.size(); ++k) {
    // 320 MHz has 4096 subcarriers.
    if (!(std::abs(numbers[k]) <= 1e6)) {
      return BadInput("subcarrier_numbers[%d] is %g; it must be from -1e6 to 1e6", k, numbers[k]);
    }
    numbers[k] *= format == WlanFormat::kHe ? 78.125e3 : 312.5e3;
  }
  return CyclicShifts(std::move(numbers));
}

Eigen::VectorXcd CyclicShifts::Phases(int subcarrier, int count) const {
  Eigen::VectorXcd phases(count);
  for (int stream = 0; stream < count; ++stream) {
    const double turns = frequencies_[subcarrier] * kShiftsNs[stream] * 1e-9;
    phases[stream] = std::polar(1.0, -2 * std::numbers::pi * turns);
  }
  return phases;
}

}  // namespace precoder
