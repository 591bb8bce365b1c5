// Kelley's cutting-plane method on a finite set. Maximising the lower bound means minimising its
// loss L (bound_loss.h), which is convex in the modes' powers p. So each evaluation with its
// gradient gives a lower bound on L at every other candidate. The search evaluates the candidate
// whose lower bound is least, prunes those whose bound is above the best L so far (the incumbent),
// and repeats until none is left. Single precision makes a shortlist, and double precision decides.
//
// In exact arithmetic the optimum is never pruned. In floating point that rests on RoundingMargin,
// which is an estimate and not a proven bound.

#include "core/design/published/grid.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "core/design/eigenchannel.h"
#include "core/design/methods.h"
#include "core/design/published/diversity.h"
#include "core/information/estimators/bound_loss.h"
#include "core/runtime/errors.h"
#include "core/runtime/memo.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// Bounds the table of candidates, which takes 16 MB for each mode at this size.
constexpr double kMaxCandidates = 1 << 21;
// The range of the largest gain in which a single-precision pass prunes enough to pay: a tuning
// choice. The candidates' differences shrink as gain^2, and at high SNR the margin grows as gain^2.
constexpr double kLeastSingleGain = 0.1;
constexpr double kMostSingleGain = 100;

// Each candidate's shares of the power, one row for each.
using Shares = Eigen::MatrixXd;

Shares ListCandidates(int modes, int levels) {
  std::vector<double> shares;
  std::vector<int> amplitudes(modes);
  for (int mode = 0; mode < modes;) {
    for (mode = 0; mode < modes && ++amplitudes[mode] > levels; ++mode) amplitudes[mode] = 0;
    // Multiples of a candidate scale to the same powers.
    if (std::reduce(amplitudes.begin(), amplitudes.end(), 0, std::gcd<int, int>) != 1) continue;
    const double energy =
        std::inner_product(amplitudes.begin(), amplitudes.end(), amplitudes.begin(), 0.0);
    for (const int amplitude : amplitudes) shares.push_back(amplitude * amplitude / energy);
  }
  return Shares::Map(shares.data(), modes, static_cast<Eigen::Index>(shares.size()) / modes)
      .transpose();
}

// A lower bound on ln L(p) at every p, from one evaluation at p0.
//
// Let M be the loss's mass, and z(p) = (L(p0) + grad L . (p - p0)) / M its tangent plane. Then
//
//   L(p) >= M phi(z(p)),   phi(z) = z for z >= 1, and exp(z - 1) below.
//
// At high SNR, where the plane soon dives below zero, the second branch still prunes most
// candidates. Proof: L is the mean of terms ln(1 + S), and each sum S of exponentials is
// log-convex, so S(p) >= S e^g, where g = grad ln S . (p - p0). With mu = S / (1 + S),
//
//   ln(1 + S e^g) >= mu phi(ln(1 + S) / mu + g):
//
// by convexity in g where phi is linear, and below that because ln(1 + x) / x falls with x. M is
// the mean of mu and phi is convex, so Jensen's inequality gives the rest.
struct Minorant {
  // ln L(p0) lies between these.
  double low;
  double high;
  double log_mass;
  // z(p) = intercept + slopes . p, lowered by what rounding could have added.
  double intercept;
  RealVector slopes;

  double At(double z) const { return log_mass + (z < 1 ? z - 1 : std::log(z)); }
  // The z at which the bound is `log_loss`.
  double Inverse(double log_loss) const {
    return log_loss < log_mass ? 1 + log_loss - log_mass : std::exp(log_loss - log_mass);
  }
};

// The allowance for rounding in L, as a share of the mass M, at the unit roundoff u.
//
// L sums terms t = exp(-E), with E = |A d|^2 / 2 for each difference d of transmit vectors. To
// first order, relative errors e in them move L by M <e>, where <.> is the mean under the weights w
// of bound_loss.h. The margin has three parts:
//
//   128 u       Exp2 is good to 50 u in single precision, and a QAM term is a product of two. The
//               rest is for the additions in a sum, at up to u each.
//   16 u L / M  The logarithms, and their sum in runs of 16. `z` is L / M.
//   8 u sqrt(|A|_F^2 <|d|^2> <E>)
//               Cancellation: A d is off by c u |A|_F |d|, and so E by that times sqrt(2 E).
//               Cauchy-Schwarz gives the mean, with c sqrt(2) = 8. `energy` is |A|_F^2 <|d|^2>.
//
// The form is derived, but the constants are not worst cases. Those for c and for the additions
// grow with the streams and the constellation. <E> is taken as 8 - log_scale, which is 8 above the
// least E once the kernel rescales; but until it does, <E> reaches about 20 in single precision and
// 140 in double. And the gradient is assumed to be as accurate, relatively, as the terms.
//
// Measured on a million random cases, from 2 BPSK streams to 2 of 1024QAM, the error reached 0.33
// of the margin in single precision. On 20,000 small ones it reached 0.69 in double.
double RoundingMargin(Precision precision, double z, double energy, const BoundLoss& loss) {
  const double roundoff = precision == Precision::kSingle ? 0x1p-24 : 0x1p-53;
  return roundoff * (128 + 16 * z + 8 * std::sqrt(energy * (8 - loss.log_scale)));
}

class GridSearch {
 public:
  GridSearch(const RealVector& gains, const Alphabet& alphabet, const Shares& shares)
      : gains_(gains),
        alphabet_(alphabet),
        shares_(shares),
        diversity_(ModulationDiversityMatrix(alphabet)) {}

  int evaluations() const { return evaluations_; }

  Matrix Mixing(int candidate) const {
    return shares_.row(candidate).cwiseSqrt().asDiagonal() * diversity_;
  }

  // The candidates that this precision cannot tell from the best of `candidates`, best first.
  absl::StatusOr<std::vector<int>> Shortlist(std::vector<int> candidates, Precision precision,
                                             const Cancellation& cancellation) {
    ASSIGN_OR_RETURN(const double evaluation_work, BoundLossWork(alphabet_));
    const auto evaluator = BoundLossEvaluator::Create(alphabet_, precision);
    std::vector<double> lower_bounds(candidates.size(), -INFINITY);
    std::vector<std::pair<double, int>> evaluated;
    double incumbent = INFINITY;
    for (size_t next = candidates.size() - 1; !candidates.empty();) {
      cancellation.Charge(evaluation_work);
      RETURN_IF_ERROR(cancellation.status());
      Evaluate(*evaluator, precision, candidates[next]);
      evaluated.emplace_back(minorant_.low, candidates[next]);
      incumbent = std::min(incumbent, minorant_.high);
      lower_bounds[next] = INFINITY;  // Done with, so Prune removes it.
      next = Prune(incumbent, candidates, lower_bounds);
    }
    std::sort(evaluated.begin(), evaluated.end());
    for (const auto& [low, candidate] : evaluated) {
      if (low <= incumbent) candidates.push_back(candidate);
    }
    return candidates;
  }

 private:
  void Evaluate(BoundLossEvaluator& evaluator, Precision precision, int candidate) {
    ++evaluations_;
    const int modes = static_cast<int>(gains_.size());
    const auto share = shares_.row(candidate).transpose();
    channel_ = gains_.cwiseProduct(share.cwiseSqrt()).asDiagonal() * diversity_;
    const BoundLoss& loss = evaluator.Differentiate(channel_);

    const double spread = loss.moments.trace().real() / loss.mass;  // <|d|^2>
    const double z = loss.value / loss.mass;
    const double error = RoundingMargin(precision, z, channel_.squaredNorm() * spread, loss);

    minorant_.log_mass = loss.log_scale + std::log(loss.mass);
    const double log_value = minorant_.log_mass + std::log(z);
    minorant_.low = log_value - error / z;
    minorant_.high = log_value + error / z;
    minorant_.intercept = z - error;
    minorant_.slopes.resize(modes);
    for (int i = 0; i < modes; ++i) {
      // dL/dp_i = -gain_i^2 v moments v^H / 2 for row v of V_mod, whose entries all have one
      // magnitude.
      double moment = spread * loss.mass / modes;
      for (int k = 1; k < modes; ++k) {
        Complex above = 0;
        for (int j = 0; j < k; ++j) above += diversity_(i, j) * loss.moments(j, k);
        moment += 2 * (above * std::conj(diversity_(i, k))).real();
      }
      const double half_gain = gains_[i] * gains_[i] / 2;
      const double slope = -half_gain * moment / loss.mass;
      // The slope's error acts over |p - p0|, which is at most p + p0.
      const double slope_error = half_gain * spread * error;
      minorant_.slopes[i] = slope - slope_error;
      minorant_.intercept -= (slope + slope_error) * share[i];
    }
  }

  // Tightens the lower bounds by the latest minorant, and removes the candidates that cannot beat
  // `incumbent`. Returns the index of the least bound.
  size_t Prune(double incumbent, std::vector<int>& candidates, std::vector<double>& lower_bounds) {
    const int modes = static_cast<int>(gains_.size());
    const double cutoff = minorant_.Inverse(incumbent);
    const size_t count = candidates.size();
    tangents_.assign(count, minorant_.intercept);
    // Separate passes, free of loop-carried dependencies and unpredictable branches, for speed.
    for (int i = 0; i < modes; ++i) {
      const double slope = minorant_.slopes[i];
      const double* shares = &shares_(0, i);
      for (size_t place = 0; place < count; ++place)
        tangents_[place] += slope * shares[candidates[place]];
    }
    survivors_.resize(count);
    size_t kept = 0;
    for (size_t place = 0; place < count; ++place) {
      survivors_[kept] = static_cast<int>(place);
      kept += static_cast<int>(tangents_[place] <= cutoff) &
              static_cast<int>(lower_bounds[place] <= incumbent);
    }
    for (size_t place = 0; place < kept; ++place) {
      const int from = survivors_[place];
      candidates[place] = candidates[from];
      lower_bounds[place] = std::max(lower_bounds[from], minorant_.At(tangents_[from]));
    }
    candidates.resize(kept);
    if (kept == 0) return 0;
    const double lowest = RealVector::Map(lower_bounds.data(), kept).minCoeff();
    return std::find(lower_bounds.data(), lower_bounds.data() + kept, lowest) - lower_bounds.data();
  }

  const RealVector& gains_;
  const Alphabet& alphabet_;
  const Shares& shares_;
  const Matrix diversity_;
  Matrix channel_;
  std::vector<double> tangents_;
  std::vector<int> survivors_;
  Minorant minorant_{};
  int evaluations_ = 0;
};

}  // namespace

absl::StatusOr<GridMixing> SearchGrid(const RealVector& gains, const Alphabet& alphabet, int levels,
                                      const Cancellation& cancellation) {
  const int modes = static_cast<int>(gains.size());
  const int live = static_cast<int>((gains.array() > 0).count());
  // One mode with gain takes all the power. With none, any amplitudes will do.
  if (live <= 1) {
    RealVector amplitudes = RealVector::Constant(modes, 1 / std::sqrt(modes));
    if (live == 1) amplitudes = RealVector::Unit(modes, 0);
    return GridMixing{amplitudes.asDiagonal() * ModulationDiversityMatrix(alphabet)};
  }
  // More power never lowers the bound, so the best candidate wastes none on a dead mode.
  static auto* const grids = new Memo<std::array<int, 3>, Shares>(4);
  const std::shared_ptr<const Shares> shares = grids->Get({modes, live, levels}, [&] {
    const Shares alive = ListCandidates(live, levels);
    Shares all = Shares::Zero(alive.rows(), modes);
    all.leftCols(live) = alive;
    return all;
  });

  GridSearch search(gains, alphabet, *shares);
  std::vector<int> candidates(shares->rows());
  std::iota(candidates.begin(), candidates.end(), 0);
  if (gains[0] > kLeastSingleGain && gains[0] < kMostSingleGain) {
    ASSIGN_OR_RETURN(candidates,
                     search.Shortlist(std::move(candidates), Precision::kSingle, cancellation));
  }
  if (candidates.size() > 1) {
    ASSIGN_OR_RETURN(candidates,
                     search.Shortlist(std::move(candidates), Precision::kDouble, cancellation));
  }
  return GridMixing{search.Mixing(candidates[0]), search.evaluations()};
}

absl::StatusOr<Design> DesignOnGrid(const Link& link, const DesignOptions& options,
                                    const DesignContext& context) {
  const Eigenchannel channel(link);
  ASSIGN_OR_RETURN(const GridMixing best,
                   SearchGrid(channel.gains, link.alphabet, static_cast<int>(options.grid_levels),
                              context.cancellation));
  return Design{.precoder = channel.Precoder(best.mixing), .iterations = best.evaluations};
}

absl::StatusOr<double> GridWork(const Link& link, const DesignOptions& options) {
  ASSIGN_OR_RETURN(const double evaluation, BoundLossWork(link.alphabet));
  const double candidates = std::pow(options.grid_levels + 1, link.streams);
  if (candidates > kMaxCandidates) {
    return TooLarge("%d streams at grid_levels %d make %.3g candidates; the limit is %.3g",
                    link.streams, options.grid_levels, candidates, kMaxCandidates);
  }
  // A cost model: about 3 streams^2 evaluations, and the pruning of each candidate.
  return std::min(candidates, 3.0 * link.streams * link.streams) * evaluation + 20 * candidates;
}

const MethodInfo kGridMethod = {DesignOnGrid, GridWork};

}  // namespace precoder
