#include "core/adaptation/rank_designer.h"

#include <algorithm>
#include <utility>

#include "core/design/codebook/codebook_search.h"
#include "core/design/methods.h"
#include "core/design/subband/subband_design.h"
#include "core/design/subband/subband_rate.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

// Beyond these shares of the most that a constellation carries, a rate says little about the SNR.
bool TellsSnr(const ScalarCurve& curve, double bits) {
  return bits > 1e-4 * curve.total_bits && bits < 0.999 * curve.total_bits;
}

}  // namespace

RankDesigner::RankDesigner(Alphabet modulations, const DesignOptions& options)
    : modulations_(std::move(modulations)), options_(options) {
  // An iterating receiver's error rate does not follow from one rate. Its first pass's does.
  if (options_.receiver == Receiver::kJoint) options_.receiver = Receiver::kBicm;
  options_.evaluate = !measures_all();
  for (const Constellation& constellation : modulations_)
    curves_.push_back(ScalarCurve::For(constellation, /*bitwise=*/true));
}

bool RankDesigner::minds_modulation() const { return InfoOf(options_.method).needs_modulation; }

absl::StatusOr<double> RankDesigner::Work(const Band& band, const Rank& rank,
                                          int modulation) const {
  const Band ranked = band.WithStreams(rank.streams, modulations_[modulation]);
  return rank.codebook ? CodebookSearchWork(ranked, *rank.codebook, options_, /*has_starts=*/false)
                       : SubbandDesignWork(ranked, options_);
}

absl::StatusOr<RankDesign> RankDesigner::Design(const Band& band, const Rank& rank, int modulation,
                                                const Cancellation& cancellation) const {
  const Band ranked = band.WithStreams(rank.streams, modulations_[modulation]);
  const std::optional<MatrixStack> no_starts;
  const SubbandTask task{ranked, options_, no_starts, cancellation, {}, nullptr, rank.streams};
  RankDesign found;
  if (rank.codebook) {
    ASSIGN_OR_RETURN(CodebookDesign chosen, SearchCodebook(task, *rank.codebook));
    found = {std::move(chosen.designs), std::move(chosen.choice)};
  } else {
    ASSIGN_OR_RETURN(found.designs, DesignSubbands(task));
  }
  ASSIGN_OR_RETURN(found.rates, LinearRatesOfEach(task, found.designs, rank.streams, modulations_));
  if (measures_all()) return found;

  double measured = 0;
  for (const auto& design : found.designs) measured += design.rate->bits;
  measured /= static_cast<double>(task.subbands().subcarriers().size());
  const double gain = SnrGain(modulation, rank.streams, found.rates[modulation], measured);
  for (int other = 0; other < found.rates.size(); ++other)
    found.rates[other] = WithSnrGain(other, rank.streams, found.rates[other], gain);
  found.rates[modulation] = measured;
  return found;
}

double RankDesigner::SnrGain(int modulation, int streams, double from_rate, double to_rate) const {
  const ScalarCurve& curve = *curves_[modulation];
  if (!TellsSnr(curve, from_rate / streams)) return 1;
  const double to =
      std::clamp(to_rate / streams, 1e-4 * curve.total_bits, 0.999 * curve.total_bits);
  return curve.SnrFor(to) / curve.SnrFor(from_rate / streams);
}

double RankDesigner::WithSnrGain(int modulation, int streams, double rate, double gain) const {
  const ScalarCurve& curve = *curves_[modulation];
  if (gain == 1 || !TellsSnr(curve, rate / streams)) return rate;
  return streams * curve.BitsAt(gain * curve.SnrFor(rate / streams));
}

}  // namespace precoder
