#include "core/design/atlas/shape_set.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/inlined_vector.h"

namespace precoder {
namespace {

// Below -30 dB every rate is linear in the SNR, so the shapes keep the order that they have there.
constexpr double kLeastRankedSnr = 1e-3;
// The rows span the levels from that SNR to past the highest. Each overlaps half of the next, so
// that the best shape is seldom out of reach of the row that a good one lands in.
constexpr double kFirstRowLevel = -11;
constexpr double kRowStep = ShapeRow::kReach * 2 / 3;
constexpr int kShapeRows = 816;

int RowNumber(double level) {
  return static_cast<int>(
      std::clamp<double>((level - kFirstRowLevel) / kRowStep, 0, kShapeRows - 1));
}

double RowLevel(int number) { return kFirstRowLevel + number * kRowStep; }

}  // namespace

// A problem's limits, as what each mode's received SNR costs. All is relative to the tightest limit
// on the strongest mode, so that it fits a float.
class ShapeSet::Budget {
 public:
  Budget(const BlockProblem& problem, int modes, double power) {
    // The cost of a mode without gain: more than any other, yet finite in float.
    constexpr double kDeadCost = 1e30;
    const Eigen::MatrixXd& caps = problem.limits.caps;
    const double unit = caps.rows() == 0 ? 1 : std::max(1.0, caps.col(0).maxCoeff() * power);
    snr = problem.gains[0] * problem.gains[0] * power / unit;
    // Limit -1 is the total power, and the others are the caps.
    for (int limit = -1; limit < caps.rows(); ++limit) {
      ModeCosts& rounded = rounded_costs_.emplace_back();
      for (int mode = 0; mode < modes; ++mode) {
        const double ratio = std::min(problem.gains[0] / problem.gains[mode], 1e15);
        const double weight = limit < 0 ? 1 : caps(limit, mode) * power;
        costs_.push_back(std::min(weight / unit * ratio * ratio, kDeadCost));
        // Only a searched shape has more modes, and it is alone in its set.
        if (mode < kMaxAtlasStreams) rounded[mode] = static_cast<float>(costs_.back());
      }
    }
  }

  // The t at which a shape just meets the limits.
  double GainFor(const RealVector& amplitudes) const {
    double load = 0;
    for (size_t limit = 0; limit < costs_.size(); limit += amplitudes.size()) {
      double sum = 0;
      for (int mode = 0; mode < amplitudes.size(); ++mode)
        sum += amplitudes[mode] * amplitudes[mode] * costs_[limit + mode];
      load = std::max(load, sum);
    }
    return snr / load;
  }

  std::span<const ModeCosts> rounded_costs() const { return rounded_costs_; }

  // The strongest mode's, if it had all the power that it may.
  double snr;

 private:
  absl::InlinedVector<double, kMaxAtlasStreams> costs_;  // [limit][mode]
  absl::InlinedVector<ModeCosts, 1> rounded_costs_;
};

ShapeSet::ShapeSet(int streams, double total_bits, double standard_error, std::vector<Shape> shapes)
    : streams_(streams),
      total_bits_(total_bits),
      standard_error_(standard_error),
      shapes_(std::move(shapes)),
      rows_(size() > 1 ? kShapeRows : 0) {
  curves_.reserve(shapes_.size());
  for (const Shape& shape : shapes_) curves_.push_back(shape.curve.Interpolate());
}

ShapeSet::ShapeSet(const ScalarCurve& scalar)
    : streams_(1),
      total_bits_(scalar.total_bits),
      standard_error_(scalar.standard_error),
      shapes_{{RealVector::Ones(1), Matrix::Ones(1, 1)}},
      curves_{scalar.curve} {}

void ShapeSet::Put(int index, Shape shape) {
  if (index == size()) {
    curves_.push_back(shape.curve.Interpolate());
    shapes_.push_back(std::move(shape));
  } else {
    curves_[index] = shape.curve.Interpolate();
    shapes_[index] = std::move(shape);
  }
  rows_ = std::vector<LazyRow>(kShapeRows);
}

const ShapeRow& ShapeSet::Row(int number) const {
  LazyRow& lazy = rows_[number];
  std::call_once(lazy.built, [&] { lazy.row = ShapeRow(RowLevel(number), shapes_, curves_); });
  return lazy.row;
}

ShapeSet::Pick ShapeSet::Try(int index, const Budget& budget) const {
  const double gain = budget.GainFor(shapes_[index].amplitudes);
  const auto [level, slope] = curves_[index].At(gain);
  return {index, gain, level, slope};
}

ShapeSet::Pick ShapeSet::Try(int index, const BlockProblem& problem, double power) const {
  return Try(index, Budget(problem, streams_, power));
}

// Climbs the rows. Each gives a shape, whose true level tells the next row to try.
ShapeSet::Pick ShapeSet::Search(const Budget& budget, const Wanted& wanted) const {
  Pick best{.index = -1, .level = -INFINITY};
  const auto improves = [&](int index) {
    if (index < 0 || index == best.index) return false;
    const Pick pick = Try(index, budget);
    if (!(pick.level > best.level)) return false;
    best = pick;
    return true;
  };
  if (wanted.least_level == -INFINITY) {
    // The first guess is the level of 63% of the bits. If that is far out, it guesses again.
    improves(Row(RowNumber(0)).Scout(budget.rounded_costs()));
    if (std::abs(best.level) > 0.25)
      improves(Row(RowNumber(best.level)).Scout(budget.rounded_costs()));
  }
  for (int number = RowNumber(std::max(best.level, wanted.least_level));;) {
    improves(Row(number).Highest(budget.rounded_costs(), static_cast<float>(budget.snr),
                                 wanted.whole_curve));
    const int reached = RowNumber(best.level);
    if (best.level <= RowLevel(number) + ShapeRow::kReach || reached == number) break;
    number = reached;
  }
  return best.index < 0 ? Try(0, budget) : best;
}

ShapeSet::Pick ShapeSet::Best(const BlockProblem& problem, double power,
                              const Wanted& wanted) const {
  const Budget budget(problem, streams_, power);
  if (size() == 1) return Try(0, budget);
  if (budget.snr >= kLeastRankedSnr) return Search(budget, wanted);
  Budget raised = budget;
  raised.snr = kLeastRankedSnr;
  return Try(Search(raised, {.whole_curve = wanted.whole_curve}).index, budget);
}

}  // namespace precoder
