#include "core/design/subband/stream_bits.h"

#include <bit>
#include <cmath>
#include <cstdint>

#include "core/runtime/memo.h"
#include "core/runtime/status_macros.h"

namespace precoder {

StreamBits::StreamBits(absl::FunctionRef<double(double sinr)> bits_at, double error)
    : standard_error(error) {
  const auto sinr_at = [](uint32_t knot) -> double {
    return std::bit_cast<float>(std::bit_cast<uint32_t>(kOffset) + (knot << kShift)) - kOffset;
  };
  for (int knot = 0; knot < kKnots; ++knot) {
    const double start = bits_at(sinr_at(knot));
    const double to_middle = bits_at((sinr_at(knot) + sinr_at(knot + 1)) / 2) - start;
    const double to_end = bits_at(sinr_at(knot + 1)) - start;
    value[knot] = static_cast<float>(start);
    linear[knot] = static_cast<float>(4 * to_middle - to_end);
    quadratic[knot] = static_cast<float>(2 * to_end - 4 * to_middle);
  }
}

std::shared_ptr<const StreamBits> GaussianStreamBits() {
  static const auto* const table = new auto(
      std::make_shared<const StreamBits>([](double sinr) { return std::log2(1 + sinr); }, 0));
  return *table;
}

absl::StatusOr<StreamTables> TabulateStreams(const Alphabet& alphabet,
                                             const Cancellation& cancellation) {
  static auto* const known = new Memo<Constellation, StreamBits>(64);
  StreamTables tables;
  for (const Constellation& constellation : alphabet) {
    RETURN_IF_ERROR(ScalarCurve::Prepare(constellation, /*bitwise=*/true, cancellation));
    tables.push_back(known->Get(constellation, [&] {
      const auto curve = ScalarCurve::For(constellation, /*bitwise=*/true);
      return StreamBits([&](double sinr) { return curve->BitsAt(sinr); }, curve->standard_error);
    }));
  }
  return tables;
}

}  // namespace precoder
