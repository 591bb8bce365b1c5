#include "client/cli/calls/comparison.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/model/decibels.h"
#include "core/runtime/status_macros.h"
#include "proto/wire/links.h"

namespace precoder::cli {
namespace {

constexpr v1::Method kRivals[] = {v1::METHOD_NONE,          v1::METHOD_DIAGONALIZE,
                                  v1::METHOD_WATER_FILLING, v1::METHOD_MAX_DIVERSITY,
                                  v1::METHOD_GRID,          v1::METHOD_AUTO};

constexpr uint32_t kRadioQam[] = {256, 64, 16, 4};
constexpr uint32_t kMostRadioStreams = 8;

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
absl::StatusOr<double> SnrToReach(
    double target, double bits,
    absl::FunctionRef<absl::StatusOr<double>(double extra_db)> rate_at) {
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
    ASSIGN_OR_RETURN(const double reached, rate_at(far.db));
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
    ASSIGN_OR_RETURN(const double reached, rate_at(db));
    ((reached - target) * direction < 0 ? near : far) = {db, reached - target};
  }
  return chord();
}

// Largest first, after the design's own if all its streams have one.
std::vector<v1::Modulation> RadioModulations(const v1::Link& link) {
  std::vector<v1::Modulation> all;
  for (const uint32_t size : kRadioQam) all.emplace_back().set_qam(size);
  if (link.modulations_size() == 1 && std::ranges::count(kRadioQam, link.modulations(0).qam()) == 0)
    all.insert(all.begin(), link.modulations(0));
  return all;
}

// The rate rises and then falls with the rank, and with the size of the radio's QAM.
absl::StatusOr<AdaptiveSvd> ChooseSvd(v1::DesignPrecoderRequest request, double extra_db,
                                      Designer design) {
  v1::Link& link = *request.mutable_link();
  const std::vector<v1::Modulation> modulations = RadioModulations(link);
  const auto& shape = wire::MatricesOf(link).shape();
  const uint32_t most = std::min({shape.end()[-2], shape.end()[-1], kMostRadioStreams});
  link.mutable_band()->clear_group_size();
  link.mutable_band()->clear_grouping();
  request.set_method(v1::METHOD_DIAGONALIZE);
  AdaptiveSvd best{{.method = v1::METHOD_DIAGONALIZE}};
  for (int streams = 1; streams <= most && best.streams == streams - 1; ++streams) {
    link.set_streams(streams);
    double last = 0;
    for (const v1::Modulation& modulation : modulations) {
      link.clear_modulations();
      *link.add_modulations() = modulation;
      const absl::StatusOr<double> bits = RateWithMoreSnr(request, extra_db, design);
      if (absl::IsOutOfRange(bits.status())) continue;
      RETURN_IF_ERROR(bits.status());
      if (*bits > best.rival.bits) best = {{v1::METHOD_DIAGONALIZE, *bits}, streams, modulation};
      const bool is_radios = std::ranges::count(kRadioQam, modulation.qam()) > 0;
      if (is_radios && *bits < std::exchange(last, *bits)) break;
    }
  }
  return best;
}

}  // namespace

absl::StatusOr<Comparison> Compare(const v1::DesignPrecoderRequest& request,
                                   const v1::DesignPrecoderResponse& response, Designer design) {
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
      ASSIGN_OR_RETURN(rival.snr_gain_db, SnrToReach(target, *bits, [&](double db) {
                         return RateWithMoreSnr(other, db, design);
                       }));
    }
  }

  ASSIGN_OR_RETURN(AdaptiveSvd svd, ChooseSvd(other, 0, design));
  const auto svd_rate = [&](double db) -> absl::StatusOr<double> {
    ASSIGN_OR_RETURN(const AdaptiveSvd there, ChooseSvd(other, db, design));
    return there.rival.bits.value_or(0);
  };
  if (still_rising && svd.rival.bits) {
    ASSIGN_OR_RETURN(svd.rival.snr_gain_db, SnrToReach(target, *svd.rival.bits, svd_rate));
  }
  return Comparison{std::move(rivals), std::move(svd)};
}

}  // namespace precoder::cli
