#ifndef PRECODER_CORE_DESIGN_ATLAS_BEST_SHAPE_H_
#define PRECODER_CORE_DESIGN_ATLAS_BEST_SHAPE_H_

#include <cstdint>
#include <span>
#include <vector>

namespace precoder {

// The inner loop of an atlas look-up.
struct ShapeScan {
  // Shapes come in runs of this many, which is a multiple of every target's lanes.
  static constexpr int kRun = 16;
  // Levels are tabulated every 0.5 dB over a RateCurve's span, close enough for straight lines.
  static constexpr int kKnots = 201;

  // A knot is one word, because gathers are what the scan spends its time on: the level in steps
  // above the lowest, and in the low bits its rise to the next knot.
  static constexpr float kLowestLevel = -13;
  static constexpr float kLevelStep = 0x1p-14f;
  static constexpr int kRiseBits = 13;
  static float Level(float steps) { return kLowestLevel + kLevelStep * steps; }

  // Most shapes are ruled out without a gather, by the gain that each needs for a level that
  // another has reached. Row r of those gains is for kFirstRowLevel + r kRowStep; row 0 is for all
  // below.
  static constexpr float kFirstRowLevel = -4;
  static constexpr float kRowStep = 1.0f / 32;
  static constexpr int kRows = 256;

  int shapes = 0;
  int modes = 0;
  // Squared amplitudes: [run][mode][shape in the run].
  std::span<const float> energies;
  // [shape][knot].
  std::span<const uint32_t> knots;
  // [row][shape]: no more than the gain needed, over that of the first knot. NaN
  // past the last shape, which no comparison then passes.
  std::span<const std::vector<float>> needs;
  // [limit][mode]. A shape's load is the largest of its energies' dot products with these.
  std::span<const float> prices;
  // A shape lands at the knot position origin - per_neper ln(load).
  float origin = 0;
  float per_neper = 0;
};

struct ScannedShape {
  int index;
  float level;
};

// The shape with the highest level; the first among equals.
ScannedShape FindBestShape(const ShapeScan& scan);

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_BEST_SHAPE_H_
