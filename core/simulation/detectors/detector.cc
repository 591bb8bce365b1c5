#include "core/simulation/detectors/detector.h"

#include <algorithm>
#include <numeric>

#include "core/linalg/decompositions.h"
#include "core/model/decibels.h"
#include "core/runtime/checks.h"

namespace precoder {
namespace {

// Both bound the time and the scratch memory for one channel use.
constexpr int kMaxMapBits = 16;
constexpr int kMaxCandidates = 4096;

// The fixed-complexity sphere decoder's channel ordering (Barbero and Thompson, 2008). A fully
// expanded level cannot go wrong, so it takes the stream with the largest MMSE error. The others
// take the smallest, as in V-BLAST.
std::vector<int> OrderForSphere(const Matrix& a, const std::vector<bool>& is_full) {
  const Matrix root = RegularizedInverse(a);
  Matrix covariance = root * root.adjoint();
  std::vector<int> order(a.cols());
  std::iota(order.begin(), order.end(), 0);
  for (auto end = order.end(); end != order.begin(); --end) {
    const auto [strongest, weakest] = std::minmax_element(order.begin(), end, [&](int i, int j) {
      return covariance(i, i).real() < covariance(j, j).real();
    });
    std::iter_swap(is_full[end - order.begin() - 1] ? weakest : strongest, end - 1);
    // The Schur complement is the error covariance once that stream is cancelled.
    const Matrix column = covariance.col(end[-1]);
    covariance -= column * column.adjoint() / std::max(column(end[-1], 0).real(), 1e-30);
  }
  return order;
}

// The MMSE filter inverts I + A^H A in single precision. The largest product of diagonal entries of
// the inverse and of A^H A estimates its condition number, and the limit leaves about two digits.
absl::Status CheckInvertible(const Matrix& a) {
  constexpr double kMaxCondition = 3e5;
  const RealVector errors = RegularizedInverse(a).rowwise().squaredNorm();
  if (errors.cwiseProduct(a.colwise().squaredNorm().transpose()).maxCoeff() <= kMaxCondition)
    return absl::OkStatus();
  return BadInput(
      "streams that overlap this much are too far above the noise for the detector mmse; use "
      "sphere or map, or an SNR below 50 dB");
}

}  // namespace

absl::Status CheckDetectable(double gain) {
  // 100 dB. A float's rounding of the signal is then under 1% of the noise's amplitude.
  constexpr double kMaxGain = 1e10;
  if (gain <= kMaxGain) return absl::OkStatus();
  return BadInput(
      "a stream arrives more than %g dB above the noise, which is the limit for a simulation; "
      "check the units",
      ToDb(kMaxGain));
}

absl::StatusOr<Detector> Detector::Create(const Matrix& a, std::span<const Mapping* const> mappings,
                                          const SimulationOptions& options) {
  const int size = static_cast<int>(mappings.size());
  if (size > Observation::kMaxStreams) {
    return TooLarge("%d streams interfere with each other; a detector's limit is %d", size,
                    Observation::kMaxStreams);
  }
  RETURN_IF_ERROR(CheckDetectable(a.colwise().squaredNorm().maxCoeff()));
  Detector detector;
  // With no other stream the MMSE detector is exact, and much quicker on large square QAM.
  const bool is_lone_qam = size == 1 && mappings[0]->factors.size() > 1 && mappings[0]->bits > 4;
  detector.kind_ = options.detector == DetectorKind::kMap && is_lone_qam ? DetectorKind::kMmse
                                                                         : options.detector;
  detector.order_.resize(size);
  std::iota(detector.order_.begin(), detector.order_.end(), 0);
  for (const Mapping* mapping : mappings) {
    detector.bits_ += mapping->bits;
    const size_t points = detector.kind_ == DetectorKind::kMmse
                              ? mapping->factors.size() * mapping->factors[0].points.size()
                              : mapping->points.size();
    detector.work_ +=
        kBatch * (10.0 * mapping->bits + 4.0 * static_cast<double>(points) + size * size);
  }
  if (options.detector == DetectorKind::kSphere)
    RETURN_IF_ERROR(detector.PlanSphere(a, mappings, options));
  if (options.detector == DetectorKind::kMmse) RETURN_IF_ERROR(CheckInvertible(a));
  if (detector.kind_ == DetectorKind::kMap) {
    if (detector.bits_ > kMaxMapBits) {
      return TooLarge(
          "streams of %d bits in all interfere with each other; the limit of the detector map "
          "is %d. Use sphere or mmse",
          detector.bits_, kMaxMapBits);
    }
    detector.work_ += std::ldexp(kBatch, detector.bits_);
  }
  for (const int column : detector.order_) detector.streams_.push_back(mappings[column]);
  return detector;
}

std::optional<int> DetectableBits(const SimulationOptions& options, int stream_bits) {
  const bool linear = options.detector == DetectorKind::kMmse;
  if (linear && options.receiver == Receiver::kMmse) return std::nullopt;
  // Up to four streams. Mixing gains a receiver that demaps once too little to pay for 2^16
  // hypotheses.
  const int quick =
      std::min(4 * stream_bits, options.receiver == Receiver::kBicm ? 8 : kMaxMapBits);
  const int with_pairs = std::max(quick, 2 * stream_bits);
  return options.detector == DetectorKind::kMap ? std::min(with_pairs, kMaxMapBits) : with_pairs;
}

absl::Status Detector::PlanSphere(const Matrix& a, std::span<const Mapping* const> mappings,
                                  const SimulationOptions& options) {
  for (size_t k = 0; k < options.nodes.size(); ++k) {
    RETURN_IF_ERROR(CheckCount(Entry("nodes", k), options.nodes[k], 1, Constellation::kMaxQamSize));
  }
  const int points = 1 << std::ranges::max(mappings, {}, &Mapping::bits)->bits;
  std::vector<int64_t> wanted = options.nodes;
  if (wanted.empty()) wanted.assign(points > 16 ? 1 : 2, points);
  wanted.insert(wanted.begin(), mappings.size(), 1);
  wanted.erase(wanted.begin(), wanted.end() - std::ssize(mappings));

  std::vector<bool> is_full(wanted.size());
  for (size_t level = 0; level < wanted.size(); ++level) is_full[level] = wanted[level] >= points;
  order_ = OrderForSphere(a, is_full);
  double candidates = 1;
  for (size_t level = 0; level < wanted.size(); ++level) {
    nodes_.push_back(std::min(static_cast<int>(wanted[level]), 1 << mappings[order_[level]]->bits));
    candidates *= nodes_.back();
  }
  if (candidates > kMaxCandidates) {
    return TooLarge("nodes makes %g candidates; the limit is %d", candidates, kMaxCandidates);
  }
  list_size_ = static_cast<int>(options.list_size);
  work_ += kBatch * candidates * (static_cast<double>(wanted.size()) * points + bits_ + list_size_);
  return absl::OkStatus();
}

void Detector::Detect(const BatchComplex* triangle, const BatchComplex* received,
                      const BatchReal* priors, BatchReal* llrs) const {
  const Observation observation{streams_, triangle, received, priors, llrs};
  switch (kind_) {
    case DetectorKind::kMap:
      return DetectMap(observation);
    case DetectorKind::kMmse:
      return DetectMmse(observation);
    case DetectorKind::kSphere:
      return DetectSphere(observation, nodes_, list_size_);
  }
}

}  // namespace precoder
