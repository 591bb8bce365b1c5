#ifndef PRECODER_CORE_INFORMATION_ESTIMATORS_BLOCK_SAMPLER_H_
#define PRECODER_CORE_INFORMATION_ESTIMATORS_BLOCK_SAMPLER_H_

// Randomised quasi-Monte Carlo (RQMC) estimation of one block's rate, for y = R x + CN(0, I):
//
//   I = total bits - E[loss] / ln 2,
//
// with each sample's loss as in kernels/posterior.h. A draw is one sample from each of kReplicates
// independently scrambled Sobol sequences, whose spread gives the standard error. Two control
// variates reduce the variance.

#include <cstdint>

#include "absl/status/status.h"
#include "core/information/estimators/blocks.h"
#include "core/information/kernels/posterior.h"
#include "core/information/rate.h"
#include "core/runtime/cancellation.h"

namespace precoder {

// The terms in one sample's full tree of hypotheses.
double TreeWork(const Alphabet& alphabet);

// The draws, a power of two, that make a task worth a thread at this many terms for each sample.
int DrawsPerTask(double sample_work);

// Whether the receiver's rate comes from the lattice kernel, which takes any size of QAM.
bool SampledOnLattice(const Alphabet& alphabet, Receiver receiver);

// A running estimate of one block's rate, from more and more samples.
class BlockSampler {
 public:
  // Larger trees are sampled, which is cheaper than enumerating them, but slightly biased.
  static constexpr double kMaxTreeWork = 3e5;

  // How each sample's posterior is found: see kernels/.
  enum class Kernel { kEnumeration, kLattice, kParticles };
  static Kernel KernelFor(const Alphabet& alphabet);

  // The terms for each sample.
  static double SampleWork(const Alphabet& alphabet);

  // `allowed_bias` is in bits. For `entropy_control`, see PosteriorModel.
  BlockSampler(const Block& block, bool bitwise, bool with_mmse, uint64_t seed, double allowed_bias,
               bool entropy_control = false);

  // Samples until each replicate has `draws` draws, a power of two.
  absl::Status Extend(int draws, const Cancellation& cancellation);

  Rate rate() const;
  // The part of the rate's error that more samples will not remove.
  double bias_bound() const;
  // The MMSE matrix, if `with_mmse`. For a bitwise receiver only the lattice kernel has one.
  Matrix mmse() const;

 private:
  // Sums over samples of the loss and of two control variates, whose true means are 0.
  struct Sums {
    Eigen::Matrix<double, kReplicates, 3> by_replicate = decltype(by_replicate)::Zero();
    Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
    double corrections = 0;
    Matrix covariance;

    void Add(const Sums& other);
  };

  // Worthless once cancelled.
  Sums Sample(int begin, int count, const Cancellation& cancellation) const;
  absl::Status SampleUpTo(int draws, const Cancellation& cancellation);
  double samples() const { return static_cast<double>(draws_) * kReplicates; }

  PosteriorModel model_;
  bool with_mmse_;
  uint64_t seed_;
  double allowed_bias_;
  Kernel kernel_;
  // The particles, or the paths in a run, for each sample.
  int hypotheses_;
  // F R and F, where F whitens y.
  Matrix whitened_signal_;
  Matrix whitened_noise_;
  int draws_ = 0;
  Sums sums_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_ESTIMATORS_BLOCK_SAMPLER_H_
