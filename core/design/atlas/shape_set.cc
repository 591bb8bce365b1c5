#include "core/design/atlas/shape_set.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "core/runtime/prefetch.h"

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

// Moves the items that pass a test to the front, and returns them.
auto KeepIf(auto& items, auto test) {
  return std::span(items.begin(), std::partition(items.begin(), items.end(), test));
}

}  // namespace

// A query on its way. Each step of a look-up waits for a division, a logarithm or a cache miss in
// the one before it, so all the queries take one step before any takes the next. The processor then
// overlaps their waits.
struct ShapeSet::Climb {
  // Its pick is the best so far.
  Query* query;
  // The SNR that the shapes are ranked at.
  double snr;
  int row = 0;
  // The row's offer, and that shape's index.
  const int* offer = nullptr;
  int candidate = 0;
  double gain = 0;
  double log_gain = 0;
};

ShapeSet::ShapeSet(int streams, double total_bits, double standard_error, std::vector<Shape> shapes)
    : streams_(streams),
      total_bits_(total_bits),
      standard_error_(standard_error),
      shapes_(std::move(shapes)),
      rows_(size() > 1 ? kShapeRows : 0) {
  curves_.reserve(shapes_.size());
  for (const Shape& shape : shapes_) curves_.push_back(shape.curve.Interpolate());
  for (int index = 0; index < size(); ++index) NoteEnergies(index);
}

ShapeSet::ShapeSet(const ScalarCurve& scalar)
    : streams_(1),
      total_bits_(scalar.total_bits),
      standard_error_(scalar.standard_error),
      shapes_{{RealVector::Ones(1), Matrix::Ones(1, 1)}},
      curves_{scalar.curve},
      energies_{1} {}

void ShapeSet::Put(int index, Shape shape) {
  if (index == size()) {
    curves_.push_back(shape.curve.Interpolate());
    shapes_.push_back(std::move(shape));
  } else {
    curves_[index] = shape.curve.Interpolate();
    shapes_[index] = std::move(shape);
  }
  NoteEnergies(index);
  rows_ = std::vector<LazyRow>(kShapeRows);
}

void ShapeSet::NoteEnergies(int index) {
  energies_.resize(shapes_.size() * streams_);
  RealVector::Map(&energies_[index * streams_], streams_) = shapes_[index].amplitudes.cwiseAbs2();
}

const ShapeRow& ShapeSet::Row(int number) const {
  LazyRow& lazy = rows_[number];
  std::call_once(lazy.built, [&] { lazy.row = ShapeRow(RowLevel(number), shapes_, curves_); });
  return lazy.row;
}

ShapeSet::Pick ShapeSet::Try(int index, const ModeBudget& budget) const {
  const double gain = budget.snr() / budget.LoadOf(EnergiesOf(index));
  const auto [level, slope] = curves_[index].At(gain);
  return {index, gain, level, slope};
}

ShapeSet::Pick ShapeSet::Try(int index, const BlockProblem& problem, double power) const {
  return Try(index, ModeBudget(problem, power));
}

void ShapeSet::TryCandidates(std::span<Climb> climbs) const {
  for (Climb& climb : climbs) climb.candidate = *climb.offer;
  for (Climb& climb : climbs) {
    Prefetch(&curves_[climb.candidate]);
    climb.gain = climb.snr / climb.query->budget->LoadOf(EnergiesOf(climb.candidate));
  }
  for (Climb& climb : climbs) {
    climb.log_gain = std::log(climb.gain);
    curves_[climb.candidate].PrefetchAtLog(climb.log_gain);
  }
  for (const Climb& climb : climbs) {
    const auto [level, slope] = curves_[climb.candidate].AtLog(climb.log_gain);
    Pick& best = climb.query->pick;
    if (level > best.level) best = {climb.candidate, climb.gain, level, slope};
  }
}

// The first guess is the level of 63% of the bits. Those for which that is far out guess again.
void ShapeSet::Scout(std::span<Climb> climbs) const {
  for (const bool is_first : {true, false}) {
    for (Climb& climb : climbs) {
      const ShapeRow& row = Row(RowNumber(is_first ? 0 : climb.query->pick.level));
      climb.offer = &row.Scout(climb.query->budget->rounded_costs());
    }
    TryCandidates(climbs);
    climbs =
        KeepIf(climbs, [](const Climb& climb) { return std::abs(climb.query->pick.level) > 0.25; });
  }
}

// Each row gives a shape, whose true level tells the next row to try.
void ShapeSet::ClimbRows(std::span<Climb> climbs, bool whole_curves) const {
  while (!climbs.empty()) {
    // A row just fits the first-level cache.
    std::ranges::sort(climbs, {}, &Climb::row);
    for (Climb& climb : climbs) {
      climb.offer = &Row(climb.row).Highest(climb.query->budget->rounded_costs(),
                                            static_cast<float>(climb.snr), whole_curves);
    }
    TryCandidates(climbs);
    climbs = KeepIf(climbs, [](const Climb& climb) {
      const double level = climb.query->pick.level;
      return level > RowLevel(climb.row) + ShapeRow::kReach && RowNumber(level) != climb.row;
    });
    for (Climb& climb : climbs) climb.row = RowNumber(climb.query->pick.level);
  }
}

void ShapeSet::Answer(std::span<Query> queries, bool whole_curves) const {
  if (size() == 1) {
    for (Query& query : queries) query.pick = Try(0, *query.budget);
    return;
  }
  absl::InlinedVector<Climb, 1> climbs;
  climbs.reserve(queries.size());
  for (Query& query : queries) {
    query.pick = {.level = -INFINITY};
    if (query.budget->snr() < kLeastRankedSnr) query.least_level = -INFINITY;
    climbs.push_back({&query, std::max(query.budget->snr(), kLeastRankedSnr)});
  }
  Scout(KeepIf(climbs, [](const Climb& climb) { return climb.query->least_level == -INFINITY; }));
  for (Climb& climb : climbs)
    climb.row = RowNumber(std::max(climb.query->pick.level, climb.query->least_level));
  ClimbRows(climbs, whole_curves);
  for (Query& query : queries) {
    if (query.budget->snr() < kLeastRankedSnr) query.pick = Try(query.pick.index, *query.budget);
  }
}

ShapeSet::Pick ShapeSet::Best(const BlockProblem& problem, double power, bool whole_curves) const {
  const ModeBudget budget(problem, power);
  Query query{&budget};
  Answer({&query, 1}, whole_curves);
  return query.pick;
}

}  // namespace precoder
