#include "client/cli/calls/comparison.h"

#include <algorithm>
#include <cmath>

#include "core/model/decibels.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

constexpr v1::Method kRivals[] = {v1::METHOD_NONE,          v1::METHOD_DIAGONALIZE,
                                  v1::METHOD_WATER_FILLING, v1::METHOD_MAX_DIVERSITY,
                                  v1::METHOD_GRID,          v1::METHOD_AUTO};

absl::StatusOr<double> RateWithMoreSnr(v1::DesignPrecoderRequest request, double extra_db,
                                       Designer design) {
  v1::Noise& noise = *request.mutable_link()->mutable_noise();
  if (noise.has_snr_db()) {
    noise.set_snr_db(noise.snr_db() + extra_db);
  } else {
    noise.set_variance(noise.variance() * FromDb(-extra_db));
  }
  ASSIGN_OR_RETURN(const v1::DesignPrecoderResponse response, design(request));
  return response.rate().bits();
}

// Steps outwards until the target is bracketed, then closes in along chords.
absl::StatusOr<double> SnrToReach(double target, double bits,
                                  const v1::DesignPrecoderRequest& request, Designer design) {
  struct Point {
    double db;
    double excess;
  };
  Point near{0, bits - target};
  if (near.excess == 0) return 0.0;
  const double direction = near.excess < 0 ? 1 : -1;
  Point far = near;
  while (far.excess * direction < 0) {
    if (std::abs(far.db) >= kMaxSnrGainDb) return direction * INFINITY;
    near = far;
    far.db = direction * std::min(2 * std::abs(far.db) + 1, kMaxSnrGainDb);
    ASSIGN_OR_RETURN(const double reached, RateWithMoreSnr(request, far.db, design));
    far.excess = reached - target;
  }
  const auto chord = [&] {
    return std::lerp(near.db, far.db, near.excess / (near.excess - far.excess));
  };
  while (std::abs(far.db - near.db) > 0.5) {
    // Away from the ends, so that the bracket always shrinks.
    const double margin = std::abs(far.db - near.db) / 4;
    const double db =
        std::clamp(chord(), std::min(near.db, far.db) + margin, std::max(near.db, far.db) - margin);
    ASSIGN_OR_RETURN(const double reached, RateWithMoreSnr(request, db, design));
    ((reached - target) * direction < 0 ? near : far) = {db, reached - target};
  }
  return chord();
}

}  // namespace

absl::StatusOr<std::vector<Rival>> Compare(const v1::DesignPrecoderRequest& request,
                                           const v1::DesignPrecoderResponse& response,
                                           Designer design) {
  v1::DesignPrecoderRequest other;
  *other.mutable_link() = request.link();
  other.set_receiver(request.receiver());
  other.set_evaluate(true);
  if (request.has_tolerance()) other.set_tolerance(request.tolerance());
  if (request.has_seed()) other.set_seed(request.seed());

  const double target = response.rate().bits();
  ASSIGN_OR_RETURN(const double higher, RateWithMoreSnr(request, 3, design));
  const bool still_rising = higher - target > 0.01 * std::min(1.0, target);

  std::vector<Rival> rivals;
  for (const v1::Method method : kRivals) {
    if (method == response.method() && !request.has_codebook()) continue;
    Rival& rival = rivals.emplace_back(Rival{.method = method});
    other.set_method(method);
    const absl::StatusOr<double> bits = RateWithMoreSnr(other, 0, design);
    if (absl::IsOutOfRange(bits.status())) continue;
    ASSIGN_OR_RETURN(rival.bits, bits);
    if (still_rising) {
      ASSIGN_OR_RETURN(rival.snr_gain_db, SnrToReach(target, *bits, other, design));
    }
  }
  return rivals;
}

}  // namespace precoder::cli
