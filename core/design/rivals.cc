#include "core/design/rivals.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/container/fixed_array.h"
#include "core/design/search/superposition.h"
#include "core/information/estimators/closed_forms.h"
#include "core/information/estimators/mutual_information.h"
#include "core/power/water_filling.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// The most streams whose unprecoded rate is worth sampling.
constexpr int kMostUnprecodedStreams = 16;
// The standard error of a rival's sampled rate, in bits for each stream.
constexpr double kRivalTolerance = 0.005;
// Most rivals are far behind, which the first few hundred samples show.
constexpr double kGlanceTolerance = 0.1;
// In bits, and relative below 1 bit. Without it rounding would choose at saturation, where the
// design has the larger minimum distance.
constexpr double kLeastWin = 1e-3;

}  // namespace

absl::StatusOr<EigenmodeRivals> EigenmodeRivals::Create(const Alphabet& alphabet, Receiver receiver,
                                                        const Cancellation& cancellation) {
  EigenmodeRivals rivals;
  const bool bitwise = receiver != Receiver::kJoint;
  for (size_t i = 0; i < alphabet.size(); ++i) {
    const bool repeated = i > 0 && alphabet[i] == alphabet[i - 1];
    if (!repeated) RETURN_IF_ERROR(ScalarCurve::Prepare(alphabet[i], bitwise, cancellation));
    rivals.curves_.push_back(repeated ? rivals.curves_.back()
                                      : ScalarCurve::For(alphabet[i], bitwise));
  }
  return rivals;
}

std::optional<EigenmodeRivals::Rival> EigenmodeRivals::FindBetterThan(double bits,
                                                                      std::span<const double> gains,
                                                                      double power) const {
  const auto live = std::ranges::count_if(gains, [](double gain) { return gain > 0; });
  std::optional<Rival> best;
  if (live == 0) return best;
  absl::FixedArray<double, 16> memory(live);
  auto powers = RealVector::Map(memory.data(), live);
  for (const bool water_filled : {true, false}) {
    water_filled ? WaterFill(RealVector::Map(gains.data(), live), power, powers)
                 : void(powers.setConstant(power / live));
    double rate = 0;
    double error = 0;
    for (int stream = 0; stream < live && powers[stream] > 0; ++stream) {
      const double snr = gains[stream] * powers[stream] * gains[stream];
      // The table's flat end would turn an SNR that has overflowed into NaN.
      rate += curves_[stream]->bits_at_snr.At(std::min(snr, 1e300));
      error += curves_[stream]->standard_error;
    }
    if (rate - kLeastWin * std::min(1.0, rate) > (best ? best->bits : bits))
      best = {{memory.begin(), memory.end()}, rate, error};
  }
  return best;
}

void EigenmodeRivals::Try(const Link& link, const Modes& modes, Design& design) const {
  const std::optional<Rival> rival =
      FindBetterThan(design.rate->bits, std::span(modes.gains.data(), link.streams), link.power);
  if (!rival) return;
  // Added to zeros, as a mixing's columns are, so that no entry is -0.
  design.precoder.setZero();
  for (int stream = 0; stream < rival->powers.size(); ++stream)
    design.precoder.col(stream) += std::sqrt(rival->powers[stream]) * modes.vectors.col(stream);
  design.rate = Rate{.bits = rival->bits, .unseen_error = rival->standard_error};
}

absl::Status TryWithoutBlocks(const Link& link, const Modes& modes, const DesignOptions& options,
                              const Cancellation& cancellation, Design& design) {
  std::vector<Matrix> others;
  if (options.receiver == Receiver::kJoint) others.push_back(Superpose(link, modes));
  if (link.streams <= kMostUnprecodedStreams || options.receiver == Receiver::kMmse) {
    others.push_back(link.NoPrecoder());
  }
  for (Matrix& other : others) {
    cancellation.Charge(link.AlgebraWork());
    RETURN_IF_ERROR(cancellation.status());
    const Matrix received = link.Precoded(other);
    if (GaussianRate(received) <= design.rate->bits) continue;
    const auto sample = [&](double tolerance) {
      return EstimateInformation(received, link.alphabet,
                                 {.receiver = options.receiver,
                                  .tolerance = tolerance * link.streams,
                                  .seed = options.seed},
                                 cancellation);
    };
    ASSIGN_OR_RETURN(Information information, sample(kGlanceTolerance));
    if (information.rate.bits + 2 * information.rate.standard_error() <= design.rate->bits)
      continue;
    ASSIGN_OR_RETURN(information, sample(kRivalTolerance));
    if (information.rate.bits - information.rate.standard_error() <= design.rate->bits) continue;
    design.precoder = std::move(other);
    design.rate = information.rate;
    design.fell_back = true;
  }
  return absl::OkStatus();
}

double WithoutBlocksWork(const Alphabet& alphabet, Receiver receiver) {
  // A guess at the links that need it. It is none at low SNR, and most just short of saturation.
  // Only the designs can tell, so the server moves a job that overruns this to a longer lane.
  constexpr double kLikelyShare = 1.0 / 16;
  const Alphabet sampled(alphabet.begin(),
                         alphabet.begin() + std::min<int>(alphabet.size(), kMostUnprecodedStreams));
  const InformationOptions glance{.receiver = receiver,
                                  .tolerance = kGlanceTolerance * sampled.size()};
  return kLikelyShare * InformationWork(sampled, 1, glance).value_or(0);
}

}  // namespace precoder
