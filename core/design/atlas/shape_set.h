#ifndef PRECODER_CORE_DESIGN_ATLAS_SHAPE_SET_H_
#define PRECODER_CORE_DESIGN_ATLAS_SHAPE_SET_H_

#include <cmath>
#include <mutex>
#include <span>
#include <vector>

#include "core/design/atlas/mode_budget.h"
#include "core/design/atlas/shape.h"
#include "core/design/atlas/shape_row.h"
#include "core/design/search/block_problem.h"
#include "core/information/curves/rate_curve.h"
#include "core/information/curves/scalar_curve.h"

namespace precoder {

// Shapes of one size for one alphabet and receiver, laid out so that the best for a channel is
// found in well under a microsecond. Const methods are thread-safe.
//
// A set may be asked about a problem with more modes: it then uses the strongest, and the first
// streams.
class ShapeSet {
 public:
  struct Pick {
    int index = 0;
    double gain = 0;   // The t at which the shape just meets the limits.
    double level = 0;  // Its rate there: see rate_curve.h.
    double slope = 0;  // The level's, by ln t.
  };

  // One channel's look-up.
  struct Query {
    // Not idle.
    const ModeBudget* budget;
    // If the best is below this level, any shape will do. That spares a part of the search.
    double least_level = -INFINITY;
    // The answer.
    Pick pick;
  };

  // The first shape must have a whole curve.
  ShapeSet(int streams, double total_bits, double standard_error, std::vector<Shape> shapes);
  // One stream, which has only one shape.
  explicit ShapeSet(const ScalarCurve& scalar);

  // Replaces a shape, or adds one if `index` is size().
  void Put(int index, Shape shape);

  int size() const { return static_cast<int>(shapes_.size()); }
  const Shape& operator[](int index) const { return shapes_[index]; }
  int streams() const { return streams_; }
  double total_bits() const { return total_bits_; }
  double standard_error() const { return standard_error_; }

  // Finds each query's shape with the highest rate. Many are quicker together, and get the picks
  // that they would alone. `whole_curves` is for a caller that will use a curve far from its pick's
  // SNR. The set must not be empty.
  void Answer(std::span<Query> queries, bool whole_curves = false) const;
  // The same for one problem, with `power` in place of its total; and what a given shape achieves.
  // The problem must have gain and power.
  Pick Best(const BlockProblem& problem, double power, bool whole_curves = false) const;
  Pick Try(int index, const BlockProblem& problem, double power) const;

  // The rate of a pick at `ratio` times its SNR.
  double BitsAt(const Pick& pick, double ratio) const {
    return total_bits_ * ShareAtLevel(curves_[pick.index].At(pick.gain * ratio).level);
  }

 private:
  struct Climb;
  struct LazyRow {
    std::once_flag built;
    ShapeRow row;
  };

  std::span<const double> EnergiesOf(int index) const {
    return std::span(energies_).subspan(index * streams_, streams_);
  }
  void NoteEnergies(int index);
  Pick Try(int index, const ModeBudget& budget) const;
  void TryCandidates(std::span<Climb> climbs) const;
  void Scout(std::span<Climb> climbs) const;
  void ClimbRows(std::span<Climb> climbs, bool whole_curves) const;
  // A row is built when a look-up first needs it, so a process pays only for the rates it meets.
  const ShapeRow& Row(int number) const;

  int streams_;
  double total_bits_;
  double standard_error_;
  std::vector<Shape> shapes_;
  std::vector<RateCurve> curves_;
  // The shapes' squared amplitudes, side by side for the look-up: [shape][mode].
  std::vector<double> energies_;
  // Empty for one shape.
  mutable std::vector<LazyRow> rows_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_ATLAS_SHAPE_SET_H_
