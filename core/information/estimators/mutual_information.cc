#include "core/information/estimators/mutual_information.h"

#include <bit>
#include <cmath>
#include <utility>
#include <vector>

#include "core/information/estimators/block_sampler.h"
#include "core/information/estimators/blocks.h"
#include "core/information/estimators/linear_receiver.h"
#include "core/runtime/errors.h"
#include "core/runtime/pool.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// For each replicate. Powers of two keep the Sobol points balanced, and the most is within the
// sequence's 2^30.
constexpr int kFirstDraws = 32;
constexpr int kMostDraws = 1 << 28;
// Vectors this far apart in unit noise are confused with a probability below exp(-14^2 / 4), 5e-22.
constexpr double kErrorFreeDistance = 14;

// Whether the rate is the total bits. The least of R_ii times stream i's minimum distance is a
// lower bound on the distance between received vectors.
bool Saturated(const Block& block) {
  for (int stream = 0; stream < block.alphabet.size(); ++stream) {
    const double spacing = block.alphabet[stream].min_distance();
    if (block.triangle(stream, stream).real() * spacing < kErrorFreeDistance) return false;
  }
  return true;
}

// The MMSE matrix when nothing is received.
Matrix PriorCovariance(const Alphabet& alphabet) {
  Matrix covariance = Matrix::Identity(alphabet.size(), alphabet.size());
  for (int stream = 0; stream < alphabet.size(); ++stream) {
    covariance(stream, stream) = alphabet[stream].variance();
  }
  return covariance;
}

// The samplers have seeds of their own, so their errors are independent.
Rate Total(const std::vector<BlockSampler>& samplers, double* bias_bound) {
  Rate total;
  double unseen_variance = 0;
  *bias_bound = 0;
  for (const BlockSampler& sampler : samplers) {
    const Rate rate = sampler.rate();
    total += rate;
    unseen_variance += std::pow(rate.unseen_error - sampler.bias_bound(), 2);
    *bias_bound += sampler.bias_bound();
  }
  total.unseen_error = std::sqrt(unseen_variance) + *bias_bound;
  return total;
}

// Guards against optional stopping, which would favour standard errors that are small by luck.
// Doubling the samples multiplies the error by 0.71 in plain Monte Carlo and by about 0.5 in
// quasi-Monte Carlo, so it is allowed to fall only by a factor between those.
double LimitErrorFall(Rate& rate, double last_error) {
  const double error = rate.standard_error();
  const double least = 0.6 * last_error;
  if (error >= least) return error;
  for (float& deviation : rate.deviations) deviation *= static_cast<float>(least / error);
  rate.unseen_error *= least / error;
  return rate.standard_error();
}

}  // namespace

absl::StatusOr<Information> EstimateInformation(const Matrix& a, const Alphabet& alphabet,
                                                const InformationOptions& options,
                                                const Cancellation& cancellation) {
  if (options.receiver == Receiver::kMmse) {
    ASSIGN_OR_RETURN(const LinearReceiver receiver, LinearReceiver::Create(alphabet, cancellation));
    return Information{.rate = receiver.RateOf(a)};
  }
  Information information;
  if (options.with_mmse_matrix) information.mmse_matrix = PriorCovariance(alphabet);
  const std::vector<Block> blocks = SplitIntoBlocks(a, alphabet);
  std::vector<BlockSampler> samplers;
  std::vector<const Block*> sampled;
  double saturated_bits = 0;
  for (const Block& block : blocks) {
    if (Saturated(block)) {
      saturated_bits += TotalBits(block.alphabet);
      if (options.with_mmse_matrix) information.mmse_matrix(block.streams, block.streams).setZero();
      continue;
    }
    RETURN_IF_ERROR(InformationWork(block.alphabet, 1, options).status());
    // Seeds are spread as in Random::ForTask. Half the tolerance is left for the blocks' biases.
    samplers.emplace_back(block, options.receiver == Receiver::kBicm, options.with_mmse_matrix,
                          options.seed + 0x9e3779b97f4a7c15 * samplers.size(),
                          options.tolerance / 2 / blocks.size(), options.entropy_control);
    sampled.push_back(&block);
  }

  const int count = static_cast<int>(samplers.size());
  double last_error = 0;
  for (int draws = kFirstDraws; count > 0; draws *= 2) {
    RETURN_IF_ERROR(TryParallelFor(count, cancellation, [&](int block) {
      return samplers[block].Extend(draws, cancellation);
    }));
    information.rate = Total(samplers, &information.bias_bound);
    information.samples = int64_t{draws} * Rate::kReplicates * count;
    const double measured = information.rate.standard_error();
    const double error = LimitErrorFall(information.rate, std::exchange(last_error, measured));
    information.converged = error <= options.tolerance;
    // More samples do not reduce the bias, so stop once it dominates the tolerance and the error.
    const bool only_bias_is_left =
        information.bias_bound > 0.8 * options.tolerance && error < 1.2 * information.bias_bound;
    if (information.converged || only_bias_is_left || draws == kMostDraws) break;
  }
  information.rate.bits += saturated_bits;
  for (int block = 0; options.with_mmse_matrix && block < count; ++block) {
    const std::vector<int>& streams = sampled[block]->streams;
    information.mmse_matrix(streams, streams) = samplers[block].mmse();
  }
  return information;
}

absl::StatusOr<double> InformationWork(const Alphabet& block, int blocks,
                                       const InformationOptions& options) {
  const auto streams = static_cast<double>(block.size());
  if (options.receiver == Receiver::kMmse) return 30 * std::pow(streams, 3) + 1000 * streams;
  if (streams > kMaxSampledStreams) {
    return TooLarge(
        "%d streams interfere with each other; mutual information is limited to %d. Use the mmse "
        "or gaussian metric, or a precoder that splits the channel into blocks, as auto's does",
        block.size(), kMaxSampledStreams);
  }
  // A rough model. Plain Monte Carlo would need precision^2 samples, and quasi-Monte Carlo needs
  // fewer, the more so in few dimensions. The first round always takes 512.
  const double precision = std::sqrt(streams * blocks) / (4 * options.tolerance);
  const double samples = std::pow(precision, streams == 1 ? 1.3 : 1.8) + 512;
  return (options.receiver == Receiver::kBicm ? 4 : 2) * samples * BlockSampler::SampleWork(block);
}

absl::Status CheckReceiver(Receiver receiver, const Alphabet& alphabet) {
  for (const Constellation& stream : alphabet) {
    if (receiver != Receiver::kJoint && !std::has_single_bit<unsigned>(stream.size())) {
      return BadInput("modulations has %s; bicm and mmse demap bits, so they need 2^k points",
                      stream.name());
    }
  }
  return absl::OkStatus();
}

}  // namespace precoder
