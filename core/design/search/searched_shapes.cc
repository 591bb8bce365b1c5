#include "core/design/search/searched_shapes.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/design/atlas/atlas.h"
#include "core/design/search/refine.h"
#include "core/model/decibels.h"
#include "core/runtime/memo.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// Finer cells would fit their channels better, and be shared by fewer.
constexpr double kCellDb = 2;
// A mode this far below both the noise and the strongest mode counts as having no gain.
constexpr double kFaintDb = 20;
// Each takes about 3 kB.
constexpr int kRememberedCells = 1024;
// Standard errors in bits: within the cell, and elsewhere, where the curve only guides the power
// allocation.
constexpr double kCloseCurveError = 0.005;
constexpr double kRoughCurveError = 0.02;

struct Cell {
  bool operator==(const Cell&) const = default;

  // For each mode that has gain, in units of kCellDb: the first's SNR with all the power, and then
  // how far each other lies below it.
  std::vector<int> steps;
  uint64_t seed;
  Receiver receiver;
  Alphabet alphabet;
};

Cell CellOf(const BlockProblem& problem, uint64_t seed) {
  const double snr_db = std::clamp(AmplitudeToDb(problem.gains[0]) + ToDb(problem.limits.total),
                                   RateCurve::kFirstDb, RateCurve::kLastDb);
  Cell cell{
      {static_cast<int>(std::lround(snr_db / kCellDb))}, seed, problem.receiver, problem.alphabet};
  for (const double gain : problem.gains.tail(problem.size() - 1)) {
    const double below_db = AmplitudeToDb(problem.gains[0] / gain);
    if (below_db > kFaintDb + std::max(snr_db, 0.0)) break;
    cell.steps.push_back(static_cast<int>(std::lround(std::max(below_db, 0.0) / kCellDb)));
  }
  return cell;
}

absl::StatusOr<SearchedShape> SearchCell(const Cell& cell, const Cancellation& cancellation) {
  BlockProblem centre{RealVector::Zero(std::ssize(cell.alphabet)), cell.alphabet, cell.receiver};
  for (int mode = 0; mode < cell.steps.size(); ++mode) {
    centre.gains[mode] = AmplitudeFromDb(kCellDb * (cell.steps[0] - (mode > 0) * cell.steps[mode]));
  }
  ASSIGN_OR_RETURN(
      const SearchResult found,
      SearchBriefly(centre, FindCandidates(cell.alphabet, cell.receiver).BestMixings(centre, 1),
                    cell.seed, cancellation));
  const Matrix received = centre.gains.asDiagonal() * found.point;
  Shape shape = Shape::Of(received);
  CurveOptions options{.receiver = cell.receiver,
                       .tolerance = kRoughCurveError,
                       .seed = cell.seed,
                       .with_slopes = centre.size() <= kMaxAtlasStreams};
  ASSIGN_OR_RETURN(shape.curve,
                   MeasureCurve(shape.Channel(), cell.alphabet, options, cancellation));
  options.tolerance = kCloseCurveError;
  // The first mode's SNR and the gaps below it each round by half a cell.
  for (const double edge_db : {-kCellDb, kCellDb}) {
    RETURN_IF_ERROR(RefineCurve(shape.Channel(), cell.alphabet,
                                received.squaredNorm() * FromDb(edge_db), options, cancellation,
                                shape.curve)
                        .status());
  }
  auto set = std::make_shared<ShapeSet>(centre.size(), TotalBits(cell.alphabet), kCloseCurveError,
                                        std::vector{std::move(shape)});
  return SearchedShape{std::move(set), found.iterations, found.converged};
}

}  // namespace

absl::StatusOr<SearchedShape> FindSearchedShape(const BlockProblem& problem, uint64_t seed,
                                                const Cancellation& cancellation) {
  static auto* const cells = new Memo<Cell, SearchedShape>(kRememberedCells);
  const Cell cell = CellOf(problem, seed);
  if (const std::shared_ptr<const SearchedShape> known = cells->Find(cell)) return *known;
  ASSIGN_OR_RETURN(SearchedShape searched, SearchCell(cell, cancellation));
  return *cells->Put(cell, std::move(searched));
}

}  // namespace precoder
