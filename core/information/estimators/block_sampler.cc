#include "core/information/estimators/block_sampler.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/information/kernels/lattice_sampler.h"
#include "core/information/kernels/particles.h"
#include "core/information/kernels/qam_lattice.h"
#include "core/linalg/decompositions.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

using Kernel = BlockSampler::Kernel;

// The hypotheses start few, and grow until the bias is small enough or their cost too great.
constexpr int kFirstParticles = 32;
constexpr int kMostHypotheses = 2048;
// The most bias left after the jackknife, as a share of its correction. Tests hold it to
// enumeration.
constexpr double kResidualBias = 1.0 / 3;
// The lattice kernel is the quicker one from about this size of tree.
constexpr double kLeastLatticeTreeWork = 2000;
// Below this |R|^2 the other controls leave almost no error, and the entropy's would add some.
constexpr double kLeastEntropyEnergy = 1;
// Tasks between two reductions, which bounds the memory for their results.
constexpr int kTasksPerRound = 256;

// Two runs of the filter. At each step a particle costs about 4 terms for each choice and 60 for
// resampling. A QAM stream takes two steps.
double ParticleWork(const Alphabet& alphabet, int particles) {
  double terms = 0;
  for (const Constellation& stream : alphabet) {
    terms += stream.side() > 0 ? 2 * (4 * stream.side() + 60) : 4 * stream.size() + 60;
  }
  return 2 * particles * terms;
}

// A path costs about 4 terms at each level, and a stream has two levels.
double KernelWork(Kernel kernel, const Alphabet& alphabet, int hypotheses) {
  if (kernel == Kernel::kLattice) return 2.0 * hypotheses * 8 * alphabet.size();
  return kernel == Kernel::kParticles ? ParticleWork(alphabet, hypotheses) : TreeWork(alphabet);
}

}  // namespace

double TreeWork(const Alphabet& alphabet) {
  // Stream 0's QAM factors into I and Q. Drawing and setting up add about 30 terms for each stream.
  double terms = alphabet[0].side() > 0 ? 2 * alphabet[0].side() : alphabet[0].size();
  for (size_t stream = 1; stream < alphabet.size(); ++stream) terms *= alphabet[stream].size();
  return terms + 30.0 * alphabet.size();
}

int DrawsPerTask(double sample_work) {
  // About 1e5 terms outweigh a task's overhead. The cap leaves small blocks several tasks.
  return static_cast<int>(
      std::bit_floor(static_cast<unsigned>(std::clamp(1e5 / sample_work, 1.0, 64.0))));
}

Kernel BlockSampler::KernelFor(const Alphabet& alphabet) {
  const double tree = TreeWork(alphabet);
  if (tree >= kLeastLatticeTreeWork && FormsLattice(alphabet)) return Kernel::kLattice;
  return tree <= kMaxTreeWork ? Kernel::kEnumeration : Kernel::kParticles;
}

bool SampledOnLattice(const Alphabet& alphabet, Receiver receiver) {
  return receiver != Receiver::kMmse && BlockSampler::KernelFor(alphabet) == Kernel::kLattice;
}

double BlockSampler::SampleWork(const Alphabet& alphabet) {
  const Kernel kernel = KernelFor(alphabet);
  return KernelWork(
      kernel, alphabet,
      kernel == Kernel::kLattice ? FirstPaths(/*bitwise=*/false) : 4 * kFirstParticles);
}

BlockSampler::BlockSampler(const Block& block, bool bitwise, bool with_mmse, uint64_t seed,
                           double allowed_bias, bool entropy_control)
    : model_{.alphabet = block.alphabet,
             .triangle = block.triangle,
             .bitwise = bitwise,
             .entropy_control =
                 entropy_control && block.triangle.squaredNorm() > kLeastEntropyEnergy},
      with_mmse_(with_mmse),
      seed_(seed),
      allowed_bias_(allowed_bias),
      kernel_(KernelFor(block.alphabet)),
      hypotheses_(kernel_ == Kernel::kLattice ? FirstPaths(bitwise) : kFirstParticles) {
  // The kernels centre the points, which leaves a custom constellation with less than unit power.
  Matrix signal = block.triangle;
  for (int stream = 0; stream < signal.cols(); ++stream) {
    signal.col(stream) *= std::sqrt(block.alphabet[stream].variance());
  }
  whitened_noise_ = Whitener(signal);
  whitened_signal_ = whitened_noise_ * block.triangle;
}

void BlockSampler::Sums::Add(const Sums& other) {
  by_replicate += other.by_replicate;
  products += other.products;
  corrections += other.corrections;
  covariance = covariance.size() == 0 ? other.covariance : covariance + other.covariance;
}

// The control variates are |n|^2 - streams and |F y|^2 - |n|^2. With Gaussian symbols the loss
// would be exactly a constant less the second.
BlockSampler::Sums BlockSampler::Sample(int begin, int count,
                                        const Cancellation& cancellation) const {
  const int streams = static_cast<int>(model_.alphabet.size());
  const std::vector<StreamDraws> draws = DrawSamples(model_.alphabet, seed_, begin, count);
  Eigen::Matrix<float, Eigen::Dynamic, 3> values(count * kReplicates, 3);
  const auto column = [&](int index) { return std::span(&values(0, index), values.rows()); };

  Sums sums;
  const uint64_t seed = seed_ ^ (uint64_t{1} + begin) << 32;
  if (kernel_ == Kernel::kLattice) {
    sums.corrections = ScoreOnLattice(model_, hypotheses_, seed, draws, column(0),
                                      with_mmse_ ? &sums.covariance : nullptr);
  } else {
    PosteriorMoments moments;
    PosteriorMoments* wanted = with_mmse_ ? &moments : nullptr;
    if (kernel_ == Kernel::kEnumeration) {
      ScorePosteriors(model_, draws, column(0), wanted);
    } else {
      sums.corrections =
          ScoreWithParticles(model_, hypotheses_, seed, draws, column(0), wanted, cancellation);
    }
    if (with_mmse_) sums.covariance = moments.second - moments.mean_by_mean;
  }

  MeasureEnergies(whitened_signal_, whitened_noise_, draws, column(1), column(2));
  values.col(2) -= values.col(1);
  values.col(1).array() -= static_cast<float>(streams);
  const Eigen::Matrix<double, Eigen::Dynamic, 3> precise = values.cast<double>();
  for (int draw = 0; draw < count; ++draw) {
    sums.by_replicate += precise.middleRows<kReplicates>(draw * kReplicates);
  }
  sums.products = precise.transpose().lazyProduct(precise);
  return sums;
}

absl::Status BlockSampler::SampleUpTo(int draws, const Cancellation& cancellation) {
  const double sample_work = KernelWork(kernel_, model_.alphabet, hypotheses_);
  const int size = DrawsPerTask(sample_work);
  while (draws_ < draws) {
    const int end = std::min(draws, draws_ + size * kTasksPerRound);
    cancellation.Charge(sample_work * kReplicates * (end - draws_));
    const auto sample = [&](int task) {
      const int begin = draws_ + task * size;
      return Sample(begin, std::min(size, end - begin), cancellation);
    };
    ASSIGN_OR_RETURN(const std::vector<Sums> parts,
                     ParallelMap<Sums>((end - draws_ + size - 1) / size, cancellation, sample));
    for (const Sums& part : parts) sums_.Add(part);
    draws_ = end;
  }
  return absl::OkStatus();
}

absl::Status BlockSampler::Extend(int draws, const Cancellation& cancellation) {
  RETURN_IF_ERROR(SampleUpTo(draws, cancellation));
  while (hypotheses_ < kMostHypotheses && bias_bound() > allowed_bias_) {
    // The bias falls about as 1 / hypotheses. Aim 20% past that, and grow at most eightfold at
    // once, since the bias is itself an estimate.
    const double wanted = hypotheses_ * std::min(8.0, 1.2 * bias_bound() / allowed_bias_);
    hypotheses_ = std::min<int>(kMostHypotheses, std::bit_ceil(static_cast<unsigned>(wanted)));
    draws_ = 0;
    sums_ = Sums();
    RETURN_IF_ERROR(SampleUpTo(draws, cancellation));
  }
  return absl::OkStatus();
}

double BlockSampler::bias_bound() const {
  const double correction = std::abs(sums_.corrections) / samples() * std::numbers::log2e;
  if (kernel_ != Kernel::kLattice) return kResidualBias * correction;
  // What the jackknife leaves of each entropy's bias is of second order in its correction.
  const double entropies = model_.bitwise ? TotalBits(model_.alphabet) : 1;
  return std::min(kResidualBias, 3 * correction / entropies) * correction;
}

Rate BlockSampler::rate() const {
  // Least-squares regression of the loss on the controls, by Cramer's rule on their covariance c.
  const Eigen::Vector3d means = sums_.by_replicate.colwise().sum().transpose() / samples();
  Eigen::Matrix3d c = sums_.products / samples() - means * means.transpose();
  c(2, 2) += 1e-10;  // With no signal the second control is rounding error.
  const double determinant = c(1, 1) * c(2, 2) - c(1, 2) * c(1, 2);
  const Eigen::Vector3d coefficients(1, (c(1, 2) * c(0, 2) - c(2, 2) * c(0, 1)) / determinant,
                                     (c(1, 2) * c(0, 1) - c(1, 1) * c(0, 2)) / determinant);
  const Eigen::Matrix<double, kReplicates, 1> losses =
      sums_.by_replicate * coefficients * (std::numbers::log2e / draws_);

  const double total = TotalBits(model_.alphabet);
  Rate rate{.bits = std::clamp(total - losses.mean(), 0.0, total)};
  for (int r = 0; r < kReplicates; ++r) {
    rate.deviations[r] = static_cast<float>(losses.mean() - losses[r]);
  }
  // Near saturation all the loss comes from rare symbol errors, and a sample that holds none shows
  // no spread. So allow for one unseen error of 2 bits, or less where the signal is too weak to
  // carry that.
  const double unseen = 2 * std::min(1.0, model_.triangle.squaredNorm()) / samples();
  rate.unseen_error = unseen + bias_bound();
  return rate;
}

Matrix BlockSampler::mmse() const { return sums_.covariance * (1 / samples()); }

}  // namespace precoder
