#ifndef PRECODER_CORE_ADAPTATION_LINK_ADAPTATION_H_
#define PRECODER_CORE_ADAPTATION_LINK_ADAPTATION_H_

// Link adaptation: the rank, the precoders and the MCS of the highest predicted throughput within a
// target block error rate.
//
// Each rank and modulation has precoders of its own, and designing them all would take ten times
// one design. So every rank is first surveyed on a sample of the band. Then the most promising rank
// and modulation is designed in full, and any other that could still beat it.

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/adaptation/mcs_selector.h"
#include "core/adaptation/rank_designer.h"

namespace precoder {

struct LinkAdaptation {
  McsChoice choice;
  // The next MCS up and down, and the best at each other rank.
  std::vector<McsChoice> runners_up;
  // (subbands, tx, the chosen streams), at the user's scale.
  MatrixStack precoders;
  // With a codebook.
  std::optional<CodebookChoice> codewords;
};

// Checked when it is made, and then free to run. Its result is the same on any number of threads.
class LinkAdaptationJob {
 public:
  // The band's own streams and constellations are not read. `ranks` rise, and there is at least
  // one. OUT_OF_RANGE past `max_work` terms.
  static absl::StatusOr<LinkAdaptationJob> Create(Band band, std::vector<Rank> ranks,
                                                  McsSelector selector,
                                                  const DesignOptions& options, double max_work);

  const Band& band() const { return band_; }
  const Rank& RankOf(int streams) const;
  // In terms.
  double work() const { return work_; }

  absl::StatusOr<LinkAdaptation> Run(
      const Cancellation& cancellation = Cancellation::Never()) const;

 private:
  class Search;

  LinkAdaptationJob(Band band, std::vector<Rank> ranks, McsSelector selector,
                    const DesignOptions& options);

  const Band& surveyed() const { return sample_ ? *sample_ : band_; }
  // A first guess of a rank's modulation, from the channel's energy.
  int LikelyModulation(int streams) const;

  Band band_;
  // Absent where the band is small enough to be surveyed whole.
  std::optional<Band> sample_;
  std::vector<Rank> ranks_;
  McsSelector selector_;
  RankDesigner designer_;
  bool is_best_;
  double mean_energy_ = 0;
  double work_ = 0;
};

}  // namespace precoder

#endif  // PRECODER_CORE_ADAPTATION_LINK_ADAPTATION_H_
