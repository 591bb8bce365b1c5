#include "core/design/subband/stream_bits.h"

#include <bit>
#include <cstdint>

#include "core/runtime/memo.h"
#include "core/runtime/status_macros.h"

namespace precoder {

StreamBits::StreamBits(const ScalarCurve& curve) : standard_error(curve.standard_error) {
  const auto sinr_at = [](uint32_t knot) -> double {
    return std::bit_cast<float>(std::bit_cast<uint32_t>(kOffset) + (knot << kShift)) - kOffset;
  };
  for (int knot = 0; knot < kKnots; ++knot) {
    const double start = curve.BitsAt(sinr_at(knot));
    const double to_middle = curve.BitsAt((sinr_at(knot) + sinr_at(knot + 1)) / 2) - start;
    const double to_end = curve.BitsAt(sinr_at(knot + 1)) - start;
    value[knot] = static_cast<float>(start);
    linear[knot] = static_cast<float>(4 * to_middle - to_end);
    quadratic[knot] = static_cast<float>(2 * to_end - 4 * to_middle);
  }
}

absl::StatusOr<StreamTables> TabulateStreams(const Alphabet& alphabet,
                                             const Cancellation& cancellation) {
  static auto* const known = new Memo<Constellation, StreamBits>(64);
  StreamTables tables;
  for (const Constellation& constellation : alphabet) {
    RETURN_IF_ERROR(ScalarCurve::Prepare(constellation, /*bitwise=*/true, cancellation));
    tables.push_back(known->Get(constellation, [&] {
      return StreamBits(*ScalarCurve::For(constellation, /*bitwise=*/true));
    }));
  }
  return tables;
}

}  // namespace precoder
