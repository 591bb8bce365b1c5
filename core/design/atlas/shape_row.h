#ifndef PRECODER_CORE_DESIGN_ATLAS_SHAPE_ROW_H_
#define PRECODER_CORE_DESIGN_ATLAS_SHAPE_ROW_H_

// The inner loop of an atlas look-up: a SIMD argmax over a family's shapes, close to one rate.
//
// Say that a shape with amplitudes d has the row's level (see rate_curve.h) at the SNR t. On a
// channel it needs the power
//
//   need = the largest, over the power limits, of sum(t d_i^2 cost_i)
//
// to get there. With the power P instead, its level rises by a z + b z^2, where z = (P - need) /
// (P + need) stands in for ln(P / need) / 2. So a shape takes one dot product and one division,
// with no logarithm and no gather.

#include <array>
#include <span>
#include <vector>

#include "core/design/atlas/shape.h"
#include "core/information/curves/rate_curve.h"

namespace precoder {

inline constexpr int kMaxAtlasStreams = 4;

// For one power limit, what each mode's unit of received SNR takes of it.
using ModeCosts = std::array<float, kMaxAtlasStreams>;

class ShapeRow {
 public:
  // The rise in level over which the parabolas hold.
  static constexpr double kReach = 3.0 / 32;

  // Shapes come in batches of this many, which is a multiple of every target's lanes.
  static constexpr int kBatch = 16;
  struct alignas(64) Batch {
    float energies[kMaxAtlasStreams][kBatch];  // t d_i^2
    float linear[kBatch];                      // a
    float quadratic[kBatch];                   // b
  };

  ShapeRow() = default;
  // Takes the shapes whose curves span the levels from `level` to `level` + kReach.
  ShapeRow(double level, std::span<const Shape> shapes, std::span<const RateCurve> curves);

  // The index of the shape with the highest level at this power, or 0 if the row has none. It is
  // reliable if that level lies within the row's reach. It is a reference, so that the caller
  // can put off the cache miss.
  const int& Highest(std::span<const ModeCosts> costs, float power, bool whole_curves_only) const;

  // Of the first hundred or so shapes with whole curves, the one that needs the least power, or 0.
  // They were the first to be grown, so they cover the channels coarsely.
  const int& Scout(std::span<const ModeCosts> costs) const;

 private:
  static constexpr int kFirstShape = 0;

  void Append(int index, const RealVector& amplitudes, const RateCurve& curve, double level);
  void FillLastBatch();

  // The shapes with whole curves come first.
  std::vector<Batch> batches_;
  size_t whole_batches_ = 0;
  std::vector<int> indices_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_SHAPE_ROW_H_
