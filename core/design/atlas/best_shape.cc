#include "core/design/atlas/best_shape.h"

#include <cstdint>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/design/atlas/best_shape.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include <hwy/contrib/math/math-inl.h>

#include "core/information/kernels/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

ScannedShape Scan(const ShapeScan& scan) {
  const Tag<float> floats;
  const Tag<int32_t> integers;
  const int shapes = scan.shapes;
  Vec<float> best = Splat(std::numeric_limits<float>::lowest());
  Vec<float> best_index = Zeros<float>();
  for (int first = 0; first < shapes; first += kLanes<float>) {
    const int in_run = first % ShapeScan::kRun;
    const float* energies = &scan.energies[(first - in_run) * scan.modes + in_run];
    Vec<float> load = Zeros<float>();
    for (size_t limit = 0; limit < scan.prices.size(); limit += scan.modes) {
      Vec<float> sum = Zeros<float>();
      for (int mode = 0; mode < scan.modes; ++mode) {
        sum = hn::MulAdd(Load(energies + mode * ShapeScan::kRun), Splat(scan.prices[limit + mode]),
                         sum);
      }
      load = hn::Max(load, sum);
    }
    const Vec<float> position =
        hn::NegMulAdd(Splat(scan.per_neper), hn::Log(floats, load), Splat(scan.origin));
    const Vec<int32_t> knot = hn::ConvertTo(
        integers, hn::Min(hn::Max(position, Zeros<float>()), Splat<float>(ShapeScan::kKnots - 2)));
    const Vec<int32_t> index = hn::Iota(integers, first);
    const Vec<int32_t> at = index * Splat(ShapeScan::kKnots) + knot;
    const Vec<uint32_t> word = hn::GatherIndex(Tag<uint32_t>(), scan.knots.data(), at);
    const Vec<uint32_t> below = hn::ShiftRight<ShapeScan::kRiseBits>(word);
    const Vec<uint32_t> rise = hn::And(word, Splat((1U << ShapeScan::kRiseBits) - 1));
    const Vec<float> level = hn::MulAdd(position - hn::ConvertTo(floats, knot),
                                        hn::ConvertTo(floats, hn::BitCast(integers, rise)),
                                        hn::ConvertTo(floats, hn::BitCast(integers, below)));
    const auto wins = hn::And(level > best, hn::FirstN(floats, shapes - first));
    best_index = hn::IfThenElse(wins, hn::ConvertTo(floats, index), best_index);
    best = hn::IfThenElse(wins, level, best);
  }
  const Vec<float> top = hn::MaxOfLanes(floats, best);
  const Vec<float> indices = hn::IfThenElse(best == top, best_index, Splat<float>(shapes));
  return {static_cast<int>(hn::GetLane(hn::MinOfLanes(floats, indices))),
          ShapeScan::kLowestLevel + ShapeScan::kLevelStep * hn::GetLane(top)};
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(Scan);

ScannedShape FindBestShape(const ShapeScan& scan) { return HWY_DYNAMIC_DISPATCH(Scan)(scan); }

}  // namespace precoder
#endif
