#include "core/design/atlas/shape_row.h"

#include <algorithm>
#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/design/atlas/shape_row.cc"
#include <hwy/foreach_target.h>  // Must come before the other Highway headers.

#include "core/linalg/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {
namespace {

using Batch = ShapeRow::Batch;

HWY_INLINE Vec<float> PowerNeeded(const Batch& batch, int lane, const ModeCosts& costs) {
  Vec<float> need = Load(&batch.energies[0][lane]) * Splat(costs[0]);
  for (int mode = 1; mode < kMaxAtlasStreams; ++mode)
    need = hn::MulAdd(Load(&batch.energies[mode][lane]), Splat(costs[mode]), need);
  return need;
}

// The place of the highest score(batch, lane, power needed); the first among equals.
template <class Score>
HWY_INLINE int ArgMax(std::span<const Batch> batches, std::span<const ModeCosts> costs,
                      Score score) {
  // A running maximum for each vector of a batch, so that none waits for another. Places are held
  // as floats, like all else in the lanes.
  constexpr int kVectors = ShapeRow::kBatch / kLanes<float>;
  Vec<float> best[kVectors];
  Vec<float> best_place[kVectors];
  for (int v = 0; v < kVectors; ++v) {
    best[v] = Splat(std::numeric_limits<float>::lowest());
    best_place[v] = Zeros<float>();
  }
  const ModeCosts total = costs[0];
  Vec<float> place = Zeros<float>();
  for (const Batch& batch : batches) {
    for (int v = 0; v < kVectors; ++v) {
      const int lane = v * kLanes<float>;
      Vec<float> need = PowerNeeded(batch, lane, total);
      for (const ModeCosts& cap : costs.subspan(1))
        need = hn::Max(need, PowerNeeded(batch, lane, cap));
      const Vec<float> value = score(batch, lane, need);
      best_place[v] = hn::IfThenElse(value > best[v], place, best_place[v]);
      best[v] = hn::Max(value, best[v]);
    }
    place += Splat<float>(ShapeRow::kBatch);
  }
  const Tag<float> floats;
  Vec<float> top = best[0];
  for (int v = 1; v < kVectors; ++v) top = hn::Max(top, best[v]);
  top = hn::MaxOfLanes(floats, top);
  for (int v = 0; v < kVectors; ++v) {
    const Vec<float> own = best_place[v] + hn::Iota(floats, v * kLanes<float>);
    place = hn::Min(place, hn::IfThenElse(best[v] == top, own, place));
  }
  return static_cast<int>(hn::GetLane(hn::MinOfLanes(floats, place)));
}

struct Thrift {
  HWY_INLINE Vec<float> operator()(const Batch&, int, Vec<float> need) const {
    return hn::Neg(need);
  }
};

struct LevelRise {
  // z is written so that an infinite need gives -1. The parabola holds only from 0 on.
  HWY_INLINE Vec<float> operator()(const Batch& batch, int lane, Vec<float> need) const {
    const Vec<float> z = Splat(2 * power) / (Splat(power) + need) - Splat(1.0f);
    return z * hn::MulAdd(Load(&batch.quadratic[lane]), hn::Max(z, Zeros<float>()),
                          Load(&batch.linear[lane]));
  }

  float power;
};

int CheapestPlace(std::span<const Batch> batches, std::span<const ModeCosts> costs) {
  return ArgMax(batches, costs, Thrift());
}

int HighestPlace(std::span<const Batch> batches, std::span<const ModeCosts> costs, float power) {
  return ArgMax(batches, costs, LevelRise{power});
}

}  // namespace
}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace precoder {

HWY_EXPORT(CheapestPlace);
HWY_EXPORT(HighestPlace);

ShapeRow::ShapeRow(double level, std::span<const Shape> shapes, std::span<const RateCurve> curves) {
  for (const bool whole : {true, false}) {
    for (int index = 0; index < shapes.size(); ++index) {
      if (shapes[index].curve.whole() == whole && curves[index].Spans(level, level + kReach))
        Append(index, shapes[index].amplitudes, curves[index], level);
    }
    FillLastBatch();
    if (whole) whole_batches_ = batches_.size();
  }
  batches_.shrink_to_fit();
}

void ShapeRow::Append(int index, const RealVector& amplitudes, const RateCurve& curve,
                      double level) {
  // In nepers. No channel has such an SNR, and a float could not hold its need.
  constexpr double kOutOfReach = 60;
  // In nepers, for curves that are all but flat. Further out z is a poor logarithm.
  constexpr double kLongestFit = 2;
  const double start = curve.LogGainAt(level);
  if (!(start < kOutOfReach)) return;

  // The parabola meets the curve at about the row's reach, and half way there.
  const double length =
      std::min({kReach / curve.AtLog(start).slope, kLongestFit, curve.LastLogGain() - start});
  const double half_ratio = std::exp(length / 2);
  const double near = (half_ratio - 1) / (half_ratio + 1);
  const double far = 2 * near / (1 + near * near);
  const double near_secant = (curve.AtLog(start + length / 2).level - level) / near;
  const double far_secant = (curve.AtLog(start + length).level - level) / far;
  // The floor keeps it from falling again before z = 1, and the ceiling keeps `a` positive.
  const double quadratic = std::clamp((far_secant - near_secant) / (far - near),
                                      -near_secant / (2 - near), near_secant / (2 * near));

  const size_t lane = indices_.size() % kBatch;
  Batch& batch = lane == 0 ? batches_.emplace_back() : batches_.back();
  const double gain = std::exp(start);
  for (int mode = 0; mode < amplitudes.size(); ++mode)
    batch.energies[mode][lane] = static_cast<float>(gain * amplitudes[mode] * amplitudes[mode]);
  batch.linear[lane] = static_cast<float>(near_secant - quadratic * near);
  batch.quadratic[lane] = static_cast<float>(quadratic);
  indices_.push_back(index);
}

// The spare lanes repeat the last shape.
void ShapeRow::FillLastBatch() {
  for (size_t lane = indices_.size() % kBatch; lane % kBatch != 0; ++lane) {
    Batch& batch = batches_.back();
    for (float* field : batch.energies) field[lane] = field[lane - 1];
    for (float* field : {batch.linear, batch.quadratic}) field[lane] = field[lane - 1];
    indices_.push_back(indices_.back());
  }
}

const int& ShapeRow::Highest(std::span<const ModeCosts> costs, float power,
                             bool whole_curves_only) const {
  const std::span batches(batches_.data(), whole_curves_only ? whole_batches_ : batches_.size());
  return batches.empty() ? kFirstShape
                         : indices_[HWY_DYNAMIC_DISPATCH(HighestPlace)(batches, costs, power)];
}

const int& ShapeRow::Scout(std::span<const ModeCosts> costs) const {
  constexpr size_t kScoutBatches = 6;
  const std::span batches(batches_.data(), std::min(whole_batches_, kScoutBatches));
  return batches.empty() ? kFirstShape
                         : indices_[HWY_DYNAMIC_DISPATCH(CheapestPlace)(batches, costs)];
}

}  // namespace precoder
#endif
