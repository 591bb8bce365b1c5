#include "core/design/atlas/builder/grower.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "core/design/atlas/atlas.h"
#include "core/information/estimators/block_sampler.h"
#include "core/information/sensitivity.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// A new curve has this many times the family's standard error. Only the knots that win look-ups
// need better.
constexpr double kRoughErrorFactor = 4;
// In saturation, where no bits are left to gain, a shape is still added for this much level: about
// 0.35 dB of SNR.
constexpr double kLeastLevelGain = 0.08;
// A late shape's curve spans this much level to either side of its own channel's: about 3 dB.
constexpr double kPartReach = 0.2;
// Of this many late trials for a BICM receiver, one searches and the others look for splits.
constexpr int kTrialsPerSearch = 10;
// The channels that such a trial screens, each at a thousandth of a search's cost.
constexpr int kScreenedChannels = 100;
// A split's rate is the best of many look-ups, and so runs about 0.01 bit high.
constexpr double kLeastSplitGainBits = 0.03;

// A shape with a stream off belongs to a smaller family.
bool UsesEveryStream(const Matrix& mixing) { return mixing.colwise().squaredNorm().minCoeff() > 0; }

// How often a late search takes a channel on which the atlas has this rate. Gaps are commonest just
// short of saturation, where the rate is most sensitive to the lattice.
double ChanceOfTrial(double bits, double total_bits) {
  if (total_bits - bits < 0.06) return 0;
  return bits > 0.8 * total_bits ? 1 : bits > 0.3 * total_bits ? 0.25 : 0.1;
}

// The purposes are 0 for a trial, 1 for a new curve, 2 for a knot measured again and 3 for a test
// channel.
uint64_t Seed(const Family& family, uint64_t purpose, uint64_t number) {
  return uint64_t{family.seed} << 40 | purpose << 32 | number;
}

}  // namespace

Grower::Grower(Family family, const Constellation& constellation, Receiver receiver,
               Relatives relatives, const GrowthOptions& options)
    : family_(std::move(family)),
      alphabet_(family_.streams, constellation),
      receiver_(receiver),
      relatives_(std::move(relatives)),
      options_(options),
      shapes_(std::make_shared<ShapeSet>(MakeShapeSet(family_, constellation))),
      channels_(family_.streams, TotalBits(alphabet_), options.plain_trials) {
  for (int trial = 0; trial < std::min<int64_t>(family_.trials, options.early_trials); ++trial)
    channels_.Next(Seed(family_, 0, trial));
}

CandidateShapes Grower::AllShapes() const {
  CandidateShapes candidates = relatives_.fewer_streams;
  candidates.Add(shapes_);
  return candidates;
}

// Rounded as in the file, so that a resumed run sees the same numbers.
void Grower::Store(int index, const Shape& shape) {
  Shape rounded =
      Family::Parse(Family{.streams = family_.streams, .shapes = {shape}}.Serialize())->shapes[0];
  family_.shapes.resize(std::max<size_t>(family_.shapes.size(), index + 1));
  family_.shapes[index] = rounded;
  shapes_->Put(index, std::move(rounded));
}

// Large QAM spans so many channels that its shapes must have their powers fitted.
CurveOptions Grower::CurveOptionsFor(double tolerance, uint64_t seed) const {
  return {receiver_, tolerance, seed, /*with_slopes=*/SampledOnLattice(alphabet_, receiver_)};
}

absl::Status Grower::AddWhole(const Matrix& channel) {
  Shape shape = Shape::Of(channel);
  const CurveOptions rough =
      CurveOptionsFor(kRoughErrorFactor * family_.standard_error,
                      Seed(family_, 1, 2 * family_.trials + shapes_->size()));
  ASSIGN_OR_RETURN(shape.curve,
                   MeasureCurve(shape.Channel(), alphabet_, rough, Cancellation::Never()));
  Store(shapes_->size(), shape);
  return absl::OkStatus();
}

absl::Status Grower::AddPart(const Matrix& channel, double level) {
  CurveOptions close = CurveOptionsFor(family_.standard_error,
                                       Seed(family_, 1, 2 * family_.trials + shapes_->size()));
  ASSIGN_OR_RETURN(const Sensitivity sensitivity,
                   EstimateSensitivity(channel, alphabet_, receiver_, /*samples=*/512, close.seed,
                                       Cancellation::Never()));
  const double nats_by_level =
      TotalBits(alphabet_) * std::numbers::ln2 * std::exp(level) * ShortfallAtLevel(level);
  const double slope = std::clamp(sensitivity.slopes.trace().real() / nats_by_level, 0.1, 1.0);
  close.from_gain = channel.squaredNorm() * std::exp(-kPartReach / slope);
  close.to_level = level + kPartReach;
  Shape shape = Shape::Of(channel);
  ASSIGN_OR_RETURN(shape.curve,
                   MeasureCurve(shape.Channel(), alphabet_, close, Cancellation::Never()));
  shape.curve.rough.reset();
  Store(shapes_->size(), shape);
  return absl::OkStatus();
}

absl::StatusOr<bool> Grower::Remeasure(const ShapeSet::Pick& pick) {
  Shape shape = family_.shapes[pick.index];
  const CurveOptions close = CurveOptionsFor(family_.standard_error, Seed(family_, 2, pick.index));
  ASSIGN_OR_RETURN(const bool changed, RefineCurve(shape.Channel(), alphabet_, pick.gain, close,
                                                   Cancellation::Never(), shape.curve));
  if (changed) Store(pick.index, shape);
  return changed;
}

// A rough knot may have won by its sampling error, so it is measured again until the winner stands.
absl::StatusOr<CandidateShapes::Choice> Grower::ConfirmedChoice(const BlockProblem& problem) {
  while (true) {
    const CandidateShapes::Choice choice = AllShapes().Best(problem, 1);
    if (choice.set != shapes_.get()) return choice;
    ASSIGN_OR_RETURN(const bool changed, Remeasure(choice.pick));
    if (!changed) return choice;
  }
}

BlockProblem Grower::DrawProblem(Random& random) const {
  return {DrawGains(family_.streams, TotalBits(alphabet_), random), alphabet_, receiver_};
}

double Grower::LookedUpBits(const BlockProblem& problem) const {
  return AllShapes().Best(problem, 1).Fit(problem).bits;
}

absl::StatusOr<double> Grower::SearchFor(const BlockProblem& problem, bool early, uint64_t seed) {
  RETURN_IF_ERROR(ConfirmedChoice(problem).status());
  std::vector<Matrix> starts = AllShapes().BestMixings(problem, 3);
  for (Matrix& rival : RivalStarts(problem, relatives_)) starts.push_back(std::move(rival));
  SearchPlan plan = options_.search;
  plan.seed = seed;
  ASSIGN_OR_RETURN(const SearchResult found, SearchBlock(problem, std::move(starts), plan, {}));

  const double total = TotalBits(alphabet_);
  const double bits = total * ShareAtLevel(found.level);
  const double gain = bits - total * ShareAtLevel(found.start_level);
  const bool worthwhile = early ? gain > options_.least_gain_bits * std::min(1.0, bits) ||
                                      found.level - found.start_level > kLeastLevelGain
                                : gain > options_.least_late_gain_bits;
  if (worthwhile && UsesEveryStream(found.point)) {
    const Matrix channel = problem.gains.asDiagonal() * found.point;
    RETURN_IF_ERROR(early ? AddWhole(channel) : AddPart(channel, found.level));
  }
  return gain;
}

// Finds the channel where smaller families, side by side, beat the atlas by most. That takes only
// look-ups, and most of a BICM family's gaps are of this kind.
absl::StatusOr<double> Grower::AddSplit(Random& random) {
  double most_gain = 0;
  double bits = 0;
  Matrix channel;
  for (int draw = 0; draw < kScreenedChannels; ++draw) {
    const BlockProblem problem = DrawProblem(random);
    const BlockDesign split = BestSplits(problem, relatives_.fewer_streams)[0];
    const double gain = split.bits - LookedUpBits(problem);
    if (gain <= most_gain || !UsesEveryStream(split.mixing)) continue;
    most_gain = gain;
    bits = split.bits;
    channel = problem.gains.asDiagonal() * split.mixing;
  }
  if (most_gain > kLeastSplitGainBits) {
    const double share = std::min(bits / TotalBits(alphabet_), 1 - 1e-6);
    RETURN_IF_ERROR(AddPart(channel, LevelOfShare(share)));
  }
  return most_gain;
}

absl::StatusOr<double> Grower::RunTrial() {
  const int streams = family_.streams;
  // Shape 0 is the identity: no precoding, on a channel of equal gains.
  if (shapes_->size() == 0) RETURN_IF_ERROR(AddWhole(Matrix::Identity(streams, streams)));

  const absl::Cleanup count = [&] { ++family_.trials; };
  const uint64_t seed = Seed(family_, 0, family_.trials);
  if (std::cmp_less(family_.trials, options_.early_trials))
    return SearchFor({channels_.Next(seed), alphabet_, receiver_}, /*early=*/true, seed);
  Random random(seed);
  if (receiver_ == Receiver::kBicm && streams > 2 && family_.trials % kTrialsPerSearch != 0)
    return AddSplit(random);
  while (true) {
    const BlockProblem problem = DrawProblem(random);
    if (random.Uniform() < ChanceOfTrial(LookedUpBits(problem), TotalBits(alphabet_)))
      return SearchFor(problem, /*early=*/false, seed);
  }
}

absl::StatusOr<std::vector<bool>> Grower::FindUsedShapes(int begin, int end) {
  std::vector<bool> chosen(family_.shapes.size());
  for (int channel = begin; channel < end; ++channel) {
    Random random(Seed(family_, 3, channel));
    ASSIGN_OR_RETURN(const CandidateShapes::Choice choice, ConfirmedChoice(DrawProblem(random)));
    if (choice.set == shapes_.get()) chosen[choice.pick.index] = true;
  }
  return chosen;
}

}  // namespace precoder
