#include "core/design/one_block.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "core/linalg/column_product.h"

namespace precoder {
namespace {

class OneBlockBatch {
 public:
  OneBlockBatch(const Band& band, GroupBatch batch, const ModeStack& modes,
                const AutoDesigner& designer)
      : band_(band),
        modes_(modes),
        block_(*designer.lone_block()),
        rivals_(designer.rivals()),
        subcarriers_(static_cast<int>(band.groups()[batch.begin].size())),
        problem_(block_.problem),
        gains_(Eigen::MatrixXd::Zero(problem_.size(), batch.size())),
        ranks_(subcarriers_ * modes.modes_each(), batch.size()),
        rows_(problem_.size(), problem_.size()) {
    problem_.limits.total = subcarriers_;
    for (int place = 0; place < batch.size(); ++place) RankModes(place);
    if (block_.linear) return;
    std::vector<ModeBudget> budgets;
    budgets.reserve(batch.size());
    for (int place = 0; place < batch.size(); ++place)
      budgets.emplace_back(GainsOf(place), problem_.limits.total);
    choices_ = block_.candidates.BestOfEach(budgets);
  }

  // Mixes the streams of the group at this place in the batch, and adds its rate to the tally.
  void Mix(int place, DesignTally& tally) {
    std::ranges::copy(GainsOf(place), problem_.gains.data());
    const double power = problem_.limits.total;
    BlockDesign design = block_.linear ? block_.linear->Design(problem_, power, std::move(spare_))
                                       : choices_[place].Fit(problem_, std::move(spare_));
    for (int rank = 0; rank < problem_.size(); ++rank) {
      for (int column = 0; column < problem_.size(); ++column)
        rows_(rank, block_.streams[column]) = design.mixing(rank, column);
    }
    spare_ = std::move(design.mixing);
    tally.converged &= design.converged;
    Rate& rate = tally.rates[place];
    rate.bits = design.bits;
    rate.unseen_error = design.standard_error;
    if (!rivals_) return;
    if (const auto rival = rivals_->FindBetterThan(design.bits, GainsOf(place), power)) {
      rows_.setZero();
      for (int stream = 0; stream < rival->powers.size(); ++stream)
        rows_(stream, stream) = std::sqrt(rival->powers[stream]);
      rate.bits = rival->bits;
      rate.unseen_error = rival->standard_error;
    }
  }

  // The last mixing, on that group's modes. A subcarrier's antennas carry only its own modes.
  void WritePrecoder(int place, Eigen::Map<MatrixStack::RowMajor> precoder) const {
    for (int k = 0; k < subcarriers_; ++k) {
      std::span ranks(&ranks_(k * modes_.modes_each(), place), modes_.modes_each());
      while (!ranks.empty() && ranks.back() >= problem_.size())
        ranks = ranks.first(ranks.size() - 1);
      SetRowsToProduct(modes_.VectorsOf(place * subcarriers_ + k), {rows_.data(), ranks},
                       band_.precoder_scale(),
                       {&precoder(k * band_.tx(), 0), band_.tx(), problem_.size(),
                        static_cast<int>(precoder.cols())});
    }
  }

 private:
  std::span<const double> GainsOf(int place) const {
    return {&gains_(0, place), static_cast<size_t>(gains_.rows())};
  }

  void RankModes(int place) {
    const std::span<const double> found = modes_.GainsOf(place * subcarriers_, subcarriers_);
    for (int mode = 0; mode < found.size(); ++mode) {
      const int rank = ranks_(mode, place) = subcarriers_ == 1 ? mode : RankOfMode(mode, found);
      if (rank < gains_.rows()) gains_(rank, place) = found[mode];
    }
  }

  const Band& band_;
  const ModeStack& modes_;
  const PlannedBlock& block_;
  const std::optional<EigenmodeRivals>& rivals_;
  const int subcarriers_;
  BlockProblem problem_;
  // A column for each group: the gains by rank, and the rank of each subcarrier's each mode.
  Eigen::MatrixXd gains_;
  Eigen::MatrixXi ranks_;
  // Each group's, unless the block has a linear designer.
  std::vector<CandidateShapes::Choice> choices_;
  // The last mixing: a row for each rank, and a column for each of the link's streams.
  MatrixStack::RowMajor rows_;
  Matrix spare_;
};

}  // namespace

DesignTally DesignAsOneBlock(const Band& band, GroupBatch batch, const ModeStack& modes,
                             const AutoDesigner& designer, MatrixStack& precoders) {
  OneBlockBatch groups(band, batch, modes, designer);
  DesignTally tally{.rates = std::vector<Rate>(batch.size(), Rate())};
  for (int place = 0; place < batch.size(); ++place) {
    groups.Mix(place, tally);
    groups.WritePrecoder(place, precoders[batch.begin + place]);
  }
  return tally;
}

}  // namespace precoder
