#include "core/design/multiuser/uplink_search.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

#include "core/design/published/diversity.h"
#include "core/information/curves/depth.h"
#include "core/information/halving_search.h"
#include "core/information/polymatroid.h"
#include "core/information/search.h"
#include "core/linalg/decompositions.h"
#include "core/optimize/spheres.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// The fast effort trims its plan to about this many terms: a few seconds.
constexpr double kFastWork = 3e10;
// Past this it does not search at all, though the best effort does.
constexpr double kMostFastWork = 3e11;
// Standard errors for choosing among unsearched starts, whose rates are costly to estimate, and
// between two searches' results, which differ little.
constexpr double kRoughBits = 0.05;
constexpr double kFineBits = 0.003;
// Starts are 1% below full power, because a slack variable at 0 has no gradient.
constexpr double kStartSlack = 0.1;
// An ascent only approaches full power, so this share of it (0.01 dB below) is rounded up.
constexpr double kFullPower = 0.998;

// The two efforts' plans are absent if the alphabet cannot be searched. The counts are tuning: more
// starts miss fewer maxima, more samples overfit less, and both take longer.
std::optional<HalvingPlan> FastUplinkPlan(const Alphabet& alphabet, uint64_t seed,
                                          bool has_starts) {
  HalvingPlan plan{.random_starts = has_starts ? 10 : 32, .samples = 4096, .seed = seed};
  const auto work = [&] { return HalvingWork(alphabet, plan).value_or(INFINITY); };
  // Only starts are given up: with many streams, smaller samples rank the candidates too poorly.
  while (work() > kFastWork && plan.random_starts > 0) plan.random_starts /= 2;
  return work() <= kMostFastWork ? std::optional(plan) : std::nullopt;
}

std::optional<SearchPlan> BestUplinkPlan(const Alphabet& alphabet, const DesignOptions& options,
                                         bool has_starts) {
  const SearchPlan plan{
      .random_starts = static_cast<int>(options.restarts.value_or(has_starts ? 24 : 96)),
      .finalists = 6,
      .max_iterations = static_cast<int>(options.max_iterations),
      .samples = static_cast<int>(std::bit_ceil<uint64_t>(options.samples.value_or(32768))),
      .seed = options.seed};
  return SearchWork(alphabet, Receiver::kJoint, plan).ok() ? std::optional(plan) : std::nullopt;
}

// Evaluates an objective that takes square matrices: a wide one is padded with zero rows, and a
// tall one reduced by QR.
double AtAnyShape(const RateObjective& objective, const Matrix& a, Matrix* gradient) {
  const Eigen::Index side = a.cols();
  if (a.rows() <= side) {
    Matrix square = Matrix::Zero(side, side);
    square.topRows(a.rows()) = a;
    const double level = objective(square, gradient);
    if (gradient != nullptr) gradient->conservativeResize(a.rows(), side);
    return level;
  }
  // The rate is invariant to Q, and a sample average nearly is, so the gradient treats Q as
  // constant. A positive diagonal makes R continuous in `a`.
  const QrFactors factors = FactorQr(a);
  const Eigen::VectorXcd signs =
      (factors.triangle.diagonal().real().array() < 0).select(-Eigen::VectorXcd::Ones(side), 1);
  const double level = objective(signs.asDiagonal() * factors.triangle.topRows(side), gradient);
  if (gradient != nullptr)
    *gradient = factors.unitary.leftCols(side) * signs.asDiagonal() * *gradient;
  return level;
}

// The weighted sum rate as a level (rate_curve.h), from the levels of its terms. The first `held`
// streams get no gradient.
class WeightedLevel {
 public:
  WeightedLevel(const DecodingOrder& decoding, std::span<const DecodingOrder::Prefix> prefixes,
                const Alphabet& alphabet, int held, const ObjectiveFor& make)
      : decoding_(decoding), prefixes_(prefixes), held_(held), shares_(prefixes.size()) {
    for (size_t j = 0; j < prefixes.size(); ++j) {
      const Alphabet own(alphabet.begin(), alphabet.begin() + prefixes[j].streams);
      objectives_.push_back(make(own));
      shares_[j] = prefixes[j].weight_drop * TotalBits(own);
    }
    shares_ /= shares_.sum();
  }

  // A level is ln(depth), where exp(-depth) is the gap to saturation as a share of the bits. It is
  // the gaps that add.
  double operator()(const Matrix& point, Matrix* gradient) const {
    const Matrix received = decoding_.Received(point);
    std::vector<Matrix> slopes(prefixes_.size());
    Eigen::ArrayXd depths(prefixes_.size());
    for (size_t j = 0; j < prefixes_.size(); ++j) {
      const auto rows = std::min<Eigen::Index>(received.rows(), prefixes_[j].antennas);
      depths[j] =
          std::exp(AtAnyShape(objectives_[j], received.topLeftCorner(rows, prefixes_[j].streams),
                              gradient != nullptr ? &slopes[j] : nullptr));
    }
    const auto [depth, by_depth] = DepthOfSum(depths, shares_);
    if (gradient == nullptr) return std::log(depth);

    Matrix by_received = Matrix::Zero(received.rows(), received.cols());
    for (size_t j = 0; j < prefixes_.size(); ++j) {
      by_received.topLeftCorner(slopes[j].rows(), slopes[j].cols()) +=
          by_depth[j] * depths[j] / depth * slopes[j];
    }
    by_received.leftCols(held_).setZero();
    *gradient = decoding_.PullBack(by_received);
    return std::log(depth);
  }

 private:
  const DecodingOrder& decoding_;
  std::span<const DecodingOrder::Prefix> prefixes_;
  int held_;
  Eigen::ArrayXd shares_;
  std::vector<RateObjective> objectives_;
};

// Applies each user's modulation-diversity matrix, and a phase of its own so that no two users'
// points coincide. Multiples of the golden ratio spread the phases for any number of users.
Precoders SpreadStreams(const Uplink& uplink, Precoders precoders) {
  for (size_t user = 0; user < uplink.size(); ++user) {
    const double turn = 2 * std::numbers::pi / uplink[user].alphabet[0].symmetry();
    precoders[user] *= ModulationDiversityMatrix(uplink[user].alphabet) *
                       std::polar(1.0, turn * static_cast<double>(user) / std::numbers::phi);
  }
  return precoders;
}

class UplinkSearch {
 public:
  UplinkSearch(const Uplink& uplink, std::span<const double> weights, const DesignOptions& options,
               const DesignContext& context)
      : decoding_(uplink, weights), options_(options), context_(context) {
    for (int place = 0; place < uplink.size(); ++place) {
      const Alphabet& own = uplink[decoding_.user(place)].alphabet;
      alphabet_.insert(alphabet_.end(), own.begin(), own.end());
    }
    decoding_.RescaleGains();
  }

  absl::StatusOr<UplinkPrecoders> Run(const std::vector<Precoders>& starts, bool warm) {
    point_ = decoding_.Pack(starts[0]);
    const DecodingOrder::Prefix weighted = decoding_.prefixes().back();
    RETURN_IF_ERROR(Improve(decoding_.prefixes(), 0, starts, warm));
    if (weighted.users < decoding_.everyone().users) {
      RETURN_IF_ERROR(Improve({&decoding_.everyone(), 1}, weighted.streams, starts, warm));
    }
    result_.precoders = decoding_.Unpack(point_);
    return std::move(result_);
  }

 private:
  // Optimises the streams from `held` up to the last prefix's end.
  absl::Status Improve(std::span<const DecodingOrder::Prefix> prefixes, int held,
                       const std::vector<Precoders>& starts, bool warm) {
    const int end = prefixes.back().streams;
    const auto vary = [&](const Precoders& precoders) {
      Matrix point = point_;
      point.middleCols(held, end - held) =
          decoding_.Pack(precoders, kStartSlack).middleCols(held, end - held);
      return point;
    };
    Landscape landscape{
        .manifold = ProductOfSpheres(decoding_.widths()),
        .objective =
            [&](const ObjectiveFor& make) {
              return WeightedLevel(decoding_, prefixes, alphabet_, held, make);
            },
        .random_start = [&](Random& random,
                            int draw) { return vary(RandomStart(starts[0], random, draw)); },
        .tidy = [&](const Matrix& point) { return RoundUpToFullPower(point); }};
    for (const DecodingOrder::Prefix& prefix : prefixes) {
      landscape.total_bits +=
          prefix.weight_drop * TotalBits({alphabet_.begin(), alphabet_.begin() + prefix.streams});
    }
    std::vector<Matrix> points = {point_};
    for (const Precoders& start : starts) points.push_back(vary(start));
    const Alphabet searched(alphabet_.begin(), alphabet_.begin() + end);
    if (options_.effort == Effort::kFast) {
      return SearchFast(landscape, std::move(points),
                        FastUplinkPlan(searched, options_.seed, warm));
    }
    return SearchBest(landscape, std::move(points), BestUplinkPlan(searched, options_, warm));
  }

  // Its few iterations are by design, so it always counts as converged.
  absl::Status SearchFast(const Landscape& landscape, std::vector<Matrix> points,
                          const std::optional<HalvingPlan>& plan) {
    result_.unsearched |= !plan;
    if (!plan) return absl::OkStatus();
    ASSIGN_OR_RETURN(HalvingResult found,
                     SearchByHalving(landscape, std::move(points), *plan, context_.cancellation));
    point_ = std::move(found.point);
    result_.iterations += found.iterations;
    return absl::OkStatus();
  }

  absl::Status SearchBest(const Landscape& landscape, std::vector<Matrix> points,
                          const std::optional<SearchPlan>& plan) {
    result_.unsearched |= !plan;
    if (!plan) return absl::OkStatus();
    ASSIGN_OR_RETURN(SearchResult found,
                     Search(landscape, std::move(points), *plan, context_.cancellation,
                            [&] { return context_.ShouldStop(); }));
    point_ = std::move(found.point);
    result_.iterations += found.iterations;
    result_.converged &= found.converged;
    return absl::OkStatus();
  }

  // Even draws are isotropic. Odd ones stay near the given precoders' column spaces, and mix the
  // streams anew.
  static Precoders RandomStart(Precoders precoders, Random& random, int draw) {
    for (Matrix& own : precoders) {
      const Matrix mixed = own * random.Gaussian(own.cols(), own.cols());
      const double closeness = draw % 2 == 0 ? 0 : 4;
      own = (closeness * mixed.normalized() + random.Gaussian(own.rows(), own.cols()).normalized())
                .normalized();
    }
    return precoders;
  }

  Matrix RoundUpToFullPower(const Matrix& point) const {
    Precoders precoders = decoding_.Unpack(point);
    for (Matrix& own : precoders) {
      if (own.squaredNorm() > kFullPower) own.normalize();
    }
    return decoding_.Pack(precoders);
  }

  DecodingOrder decoding_;
  const DesignOptions& options_;
  const DesignContext& context_;
  // In decoding_'s order.
  Alphabet alphabet_;
  Matrix point_;
  UplinkPrecoders result_;
};

// The candidate with the highest estimated weighted sum rate. Users of no weight break ties.
absl::StatusOr<Precoders> BestOf(const Uplink& uplink, std::span<const double> weights,
                                 const std::vector<Precoders>& candidates, double tolerance,
                                 uint64_t seed, const Cancellation& cancellation) {
  const auto score = [&](int index) -> absl::StatusOr<double> {
    Polymatroid rates(uplink, candidates[index], {.tolerance = tolerance, .seed = ~seed});
    ASSIGN_OR_RETURN(const Polymatroid::Corner corner,
                     rates.CornerOf(OrderByWeight(weights), cancellation));
    return corner.WeightedSum(weights, 1e-6);
  };
  ASSIGN_OR_RETURN(const std::vector<double> sums,
                   ParallelMap<double>(static_cast<int>(candidates.size()), cancellation, score));
  return candidates[std::max_element(sums.begin(), sums.end()) - sums.begin()];
}

absl::StatusOr<UplinkPrecoders> SearchOnce(const Uplink& uplink, std::span<const double> weights,
                                           const std::vector<Precoders>& starts,
                                           const DesignOptions& options,
                                           const DesignContext& context) {
  ASSIGN_OR_RETURN(UplinkPrecoders gaussian,
                   DesignGaussianUplink(uplink, weights, context.cancellation));
  std::vector<Precoders> all = starts;
  all.push_back(SpreadStreams(uplink, gaussian.precoders));
  all.push_back(std::move(gaussian.precoders));
  all.push_back(SpreadStreams(uplink, NoPrecoders(uplink)));
  all.push_back(NoPrecoders(uplink));
  ASSIGN_OR_RETURN(
      UplinkPrecoders result,
      UplinkSearch(uplink, weights, options, context).Run(all, /*warm=*/!starts.empty()));
  if (!result.unsearched) return result;
  // Where only users of no weight went unsearched, the others' precoders stand.
  const bool weighted_were_searched = result.iterations > 0;
  for (Precoders& candidate : all) {
    for (size_t user = 0; weighted_were_searched && user < uplink.size(); ++user) {
      if (weights[user] > 0) candidate[user] = result.precoders[user];
    }
  }
  ASSIGN_OR_RETURN(result.precoders,
                   BestOf(uplink, weights, all, kRoughBits, options.seed, context.cancellation));
  return result;
}

}  // namespace

absl::StatusOr<UplinkPrecoders> SearchUplink(const Uplink& uplink, std::span<const double> weights,
                                             const std::vector<Precoders>& starts,
                                             const DesignOptions& options,
                                             const DesignContext& context) {
  DesignOptions fast = options;
  fast.effort = Effort::kFast;
  ASSIGN_OR_RETURN(UplinkPrecoders quick,
                   SearchOnce(uplink, weights, starts, fast, {context.cancellation}));
  if (options.effort == Effort::kFast) return quick;
  // A long search that its time budget cuts short can end below the quick one.
  ASSIGN_OR_RETURN(UplinkPrecoders result, SearchOnce(uplink, weights, starts, options, context));
  result.iterations += quick.iterations;
  ASSIGN_OR_RETURN(result.precoders, BestOf(uplink, weights, {result.precoders, quick.precoders},
                                            quick.unsearched ? kRoughBits : kFineBits, options.seed,
                                            context.cancellation));
  return result;
}

double UplinkSearchWork(const Uplink& uplink, const DesignOptions& options) {
  const Alphabet alphabet = JointAlphabet(uplink);
  const double gaussian = GaussianUplinkWork(uplink, /*equal_weights=*/false);
  // The best effort's search dwarfs the fast one, unless a time budget bounds it.
  if (options.effort == Effort::kBest && !options.time_budget_seconds) {
    const std::optional<SearchPlan> plan = BestUplinkPlan(alphabet, options, /*has_starts=*/false);
    return gaussian + (plan ? *SearchWork(alphabet, Receiver::kJoint, *plan) : 0);
  }
  const std::optional<HalvingPlan> plan =
      FastUplinkPlan(alphabet, options.seed, /*has_starts=*/false);
  return gaussian + (plan ? *HalvingWork(alphabet, *plan) : 0);
}

}  // namespace precoder
