#include "core/information/polymatroid.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>
#include <utility>

#include "core/information/estimators/closed_forms.h"
#include "core/information/kernels/samples.h"
#include "core/runtime/checks.h"

namespace precoder {

Polymatroid::Polymatroid(const Uplink& uplink, const Precoders& precoders, MeasureOptions options)
    : options_(options) {
  for (size_t user = 0; user < uplink.size(); ++user) {
    received_.push_back(uplink[user].Precoded(precoders[user]));
    alphabets_.push_back(uplink[user].alphabet);
  }
}

absl::StatusOr<double> Polymatroid::Work(const Uplink& uplink, const MeasureOptions& options,
                                         int bounds) {
  double streams = 0;
  for (const Link& user : uplink) streams += user.streams;
  const double algebra =
      kSetupWork + 5 * streams * streams * (streams + uplink[0].subcarriers.rows());
  const Alphabet alphabet = JointAlphabet(uplink);
  if (alphabet.empty()) return bounds * algebra;
  if (alphabet.size() > kMaxSampledStreams) {
    return TooLarge(
        "the users have %d streams in all; rates with constellations are limited to %d. Use fewer "
        "streams, or water-filling without modulations for Gaussian symbols",
        alphabet.size(), kMaxSampledStreams);
  }
  RETURN_IF_ERROR(CheckFewConstellations(alphabet));
  ASSIGN_OR_RETURN(const double all, MeasureWork(alphabet, 1, options));
  // The cost is exponential in a set's size, so most sets cost only a fraction of the whole.
  return bounds * algebra + (1 + bounds / 4.0) * all;
}

absl::StatusOr<Information> Polymatroid::Bound(std::vector<int> users,
                                               const Cancellation& cancellation) {
  std::sort(users.begin(), users.end());
  if (const auto known = bounds_.find(users); known != bounds_.end()) return known->second;
  RETURN_IF_ERROR(cancellation.status());
  Matrix a(received_[0].rows(), 0);
  Alphabet alphabet;
  for (const int user : users) {
    a.conservativeResize(Eigen::NoChange, a.cols() + received_[user].cols());
    a.rightCols(received_[user].cols()) = received_[user];
    alphabet.insert(alphabet.end(), alphabets_[user].begin(), alphabets_[user].end());
  }
  const InformationOptions sampling{
      .tolerance = options_.tolerance, .seed = options_.seed, .entropy_control = true};
  ASSIGN_OR_RETURN(Information bound,
                   alphabet.empty() ? Information{.rate = {.bits = GaussianRate(a)}}
                                    : EstimateInformation(a, alphabet, sampling, cancellation));
  return bounds_[std::move(users)] = std::move(bound);
}

absl::StatusOr<Polymatroid::Corner> Polymatroid::CornerOf(std::span<const int> decoding_order,
                                                          const Cancellation& cancellation) {
  Corner corner{.bits = std::vector<double>(decoding_order.size())};
  std::vector<int> undecoded;
  for (const int user : std::views::reverse(decoding_order)) {
    undecoded.push_back(user);
    ASSIGN_OR_RETURN(const Information bound, Bound(undecoded, cancellation));
    // A difference of estimates can stray outside what one user can carry.
    const double most = alphabets_[user].empty() ? INFINITY : TotalBits(alphabets_[user]);
    corner.bits[user] = std::clamp(bound.rate.bits - corner.sum.bits, 0.0, most);
    const double sum = corner.sum.bits + corner.bits[user];
    corner.sum = bound.rate;
    corner.sum.bits = sum;
    corner.converged &= bound.converged;
  }
  return corner;
}

double Polymatroid::Corner::WeightedSum(std::span<const double> weights, double least) const {
  const double floor = least * *std::max_element(weights.begin(), weights.end());
  double weighted = 0;
  for (size_t user = 0; user < bits.size(); ++user)
    weighted += std::max(weights[user], floor) * bits[user];
  return weighted;
}

std::vector<int> OrderByWeight(std::span<const double> weights) {
  std::vector<int> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return weights[a] < weights[b]; });
  return order;
}

Alphabet JointAlphabet(const Uplink& uplink) {
  Alphabet all;
  for (const Link& user : uplink) all.insert(all.end(), user.alphabet.begin(), user.alphabet.end());
  return all;
}

}  // namespace precoder
