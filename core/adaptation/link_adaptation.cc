#include "core/adaptation/link_adaptation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/model/decibels.h"
#include "core/runtime/checks.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// How much better than its estimate a design may turn out: one that was made for another
// modulation, and one that was made for a sample of the band. The best effort allows three times as
// much.
constexpr double kOtherModulationDb = 0.1;
constexpr double kSampleDb = 0.25;
// A design is not worth its time for less throughput than this.
constexpr double kLeastGain = 1.005;

// About 160 subcarriers, in whole sets of SIMD lanes.
std::optional<Band> SampleOf(const Band& band) {
  const Groups& subbands = band.precoder_groups();
  const int members = std::min<int>(subbands[0].size(), std::max(10, 160 / subbands.count()));
  const int count = std::min(subbands.count(), 16 * std::max(1, 8 / members));
  if (2 * count * members > std::ssize(subbands.subcarriers())) return std::nullopt;
  return band.Thinned(count, members);
}

// As water-filling may leave it. Such a design is one of a lower rank.
bool HasDeadStream(const RankDesign& found) {
  RealVector powers = RealVector::Zero(found.designs[0].precoder.cols());
  for (const Design& each : found.designs) powers += each.precoder.colwise().squaredNorm();
  return powers.minCoeff() == 0;
}

bool ListsBefore(const McsChoice& a, const McsChoice& b) {
  return std::pair(a.meets_target, a.throughput()) > std::pair(b.meets_target, b.throughput());
}

}  // namespace

class LinkAdaptationJob::Search {
 public:
  Search(const LinkAdaptationJob& job, const Cancellation& cancellation)
      : job_(job),
        cancellation_(cancellation),
        modulations_(static_cast<int>(job.selector_.modulations().size())) {
    for (const Rank& rank : job.ranks_)
      states_.push_back(
          {&rank, std::vector<double>(modulations_), std::vector<bool>(modulations_)});
  }

  absl::StatusOr<LinkAdaptation> Run() {
    RETURN_IF_ERROR(TryParallelFor(static_cast<int>(states_.size()), cancellation_,
                                   [&](int index) { return Survey(states_[index]); }));
    std::erase_if(states_, [](const RankState& state) { return state.rank == nullptr; });
    for (auto next = MostPromising(); next; next = MostPromising())
      RETURN_IF_ERROR(DesignInFull(*next->first, next->second));
    return Conclude();
  }

 private:
  // What is known of one rank.
  struct RankState {
    // Null once the survey has ruled it out.
    const Rank* rank;
    // For each modulation: the highest rate so far, and whether it has had a design in full.
    std::vector<double> rates;
    std::vector<bool> is_designed;
    // The best choice on the whole band, and its design. Without one, the rates are a sample's.
    std::optional<McsChoice> choice;
    RankDesign design;
  };

  // Designs for the modulation that the last design would choose, until that repeats.
  absl::Status Survey(RankState& state) const {
    std::vector<bool> is_tried(modulations_);
    for (int modulation = job_.LikelyModulation(state.rank->streams); !is_tried[modulation];) {
      is_tried[modulation] = true;
      ASSIGN_OR_RETURN(RankDesign design, job_.designer_.Design(job_.surveyed(), *state.rank,
                                                                modulation, cancellation_));
      if (state.rank != job_.ranks_.data() && HasDeadStream(design)) {
        state.rank = nullptr;
        break;
      }
      Raise(state, design);
      if (!job_.sample_) Keep(state, modulation, std::move(design));
      if (!job_.designer_.minds_modulation() && job_.designer_.measures_all()) break;
      modulation = job_.selector_.Best(state.rank->streams, state.rates).modulation;
    }
    return absl::OkStatus();
  }

  void Raise(RankState& state, const RankDesign& design) const {
    for (int k = 0; k < modulations_; ++k)
      state.rates[k] = std::max(state.rates[k], design.rates[k]);
  }

  void Keep(RankState& state, int modulation, RankDesign design) const {
    const int streams = state.rank->streams;
    const bool measures_all = job_.designer_.measures_all();
    state.is_designed[modulation] = true;
    if (measures_all && !job_.designer_.minds_modulation())
      state.is_designed.assign(modulations_, true);
    const McsChoice choice =
        measures_all ? job_.selector_.Best(streams, design.rates)
                     : job_.selector_.BestOf(modulation, streams, design.rates[modulation]);
    if (state.choice && !choice.Beats(*state.choice)) return;
    state.choice = choice;
    state.design = std::move(design);
  }

  const RankState* Leader() const {
    const RankState* leader = nullptr;
    for (const RankState& state : states_) {
      if (state.choice && (leader == nullptr || state.choice->Beats(*leader->choice)))
        leader = &state;
    }
    return leader;
  }

  // The rank and modulation that would beat the leader by most, if its estimate is a little low.
  std::optional<std::pair<RankState*, int>> MostPromising() {
    std::optional<McsChoice> bar;
    if (const RankState* leader = Leader()) bar = leader->choice;
    if (bar && bar->meets_target) bar->efficiency *= kLeastGain;
    // The first design in full goes by the estimates as they are.
    const double caution = !bar ? 0 : job_.is_best_ ? 3 : 1;
    std::optional<std::pair<RankState*, int>> next;
    for (RankState& state : states_) {
      const int streams = state.rank->streams;
      const double gain = FromDb(caution * (state.choice ? kOtherModulationDb : kSampleDb));
      for (int k = 0; k < modulations_; ++k) {
        if (state.is_designed[k]) continue;
        const McsChoice hope = job_.selector_.BestOf(
            k, streams, job_.designer_.WithSnrGain(k, streams, state.rates[k], gain));
        if (bar && !hope.Beats(*bar)) continue;
        bar = hope;
        next = {&state, k};
      }
    }
    return next;
  }

  absl::Status DesignInFull(RankState& state, int modulation) {
    const RankDesigner& designer = job_.designer_;
    ASSIGN_OR_RETURN(RankDesign design,
                     designer.Design(job_.band_, *state.rank, modulation, cancellation_));
    // A sample that is stronger or weaker than the band is so at every rank.
    if (Leader() == nullptr) {
      const double gain = designer.SnrGain(modulation, state.rank->streams, state.rates[modulation],
                                           design.rates[modulation]);
      for (RankState& each : states_) {
        for (int k = 0; k < modulations_; ++k)
          each.rates[k] = designer.WithSnrGain(k, each.rank->streams, each.rates[k], gain);
      }
    }
    if (!state.choice) state.rates = design.rates;
    Raise(state, design);
    Keep(state, modulation, std::move(design));
    return absl::OkStatus();
  }

  LinkAdaptation Conclude() const {
    const McsSelector& selector = job_.selector_;
    const RankState& leader = *Leader();
    const RankDesign& design = leader.design;
    const int streams = leader.rank->streams;
    LinkAdaptation result{.choice = *leader.choice,
                          .precoders = MatrixStack::Uninitialized(
                              static_cast<int>(design.designs.size()), job_.band_.tx(), streams),
                          .codewords = design.codewords};
    for (int k = 0; k < result.precoders.count(); ++k)
      result.precoders.SetCorner(k, design.designs[k].precoder, job_.band_.precoder_scale());
    result.choice.cqi = selector.Cqi(streams, design.rates);

    for (const int index : {result.choice.index + 1, result.choice.index - 1}) {
      if (index < 0 || index == selector.rows()) continue;
      McsChoice& next = result.runners_up.emplace_back(selector.At(index, streams, design.rates));
      next.estimated =
          !job_.designer_.measures_all() && next.modulation != result.choice.modulation;
    }
    for (const RankState& state : states_) {
      if (&state == &leader) continue;
      result.runners_up.push_back(
          state.choice.value_or(selector.Best(state.rank->streams, state.rates)));
      result.runners_up.back().estimated = !state.choice;
    }
    std::ranges::stable_sort(result.runners_up, ListsBefore);
    return result;
  }

  const LinkAdaptationJob& job_;
  const Cancellation& cancellation_;
  const int modulations_;
  std::vector<RankState> states_;
};

LinkAdaptationJob::LinkAdaptationJob(Band band, std::vector<Rank> ranks, McsSelector selector,
                                     const DesignOptions& options)
    : band_(std::move(band)),
      sample_(SampleOf(band_)),
      ranks_(std::move(ranks)),
      selector_(std::move(selector)),
      designer_(selector_.modulations(), options),
      is_best_(options.effort == Effort::kBest) {
  const std::span<const int> subcarriers = surveyed().groups().subcarriers();
  for (const int k : subcarriers)
    mean_energy_ += band_.subcarriers()[k].squaredNorm() / static_cast<double>(subcarriers.size());
}

absl::StatusOr<LinkAdaptationJob> LinkAdaptationJob::Create(Band band, std::vector<Rank> ranks,
                                                            McsSelector selector,
                                                            const DesignOptions& options,
                                                            double max_work) {
  LinkAdaptationJob job(std::move(band), std::move(ranks), std::move(selector), options);
  const Band widest =
      job.band_.WithStreams(job.ranks_.back().streams, job.selector_.modulations().back());
  RETURN_IF_ERROR(widest.CheckStreamsFit());
  RETURN_IF_ERROR(
      widest.CheckResultFits("precoders", widest.precoder_groups().count(), widest.tx()));
  double dearest = 0;
  for (const Rank& rank : job.ranks_) {
    const int modulation = job.LikelyModulation(rank.streams);
    ASSIGN_OR_RETURN(const double survey, job.designer_.Work(job.surveyed(), rank, modulation));
    ASSIGN_OR_RETURN(const double full, job.designer_.Work(job.band_, rank, modulation));
    job.work_ += 1.5 * survey;
    dearest = std::max(dearest, full);
  }
  job.work_ += 2 * dearest;
  RETURN_IF_ERROR(
      CheckWork("adapting the link", job.work_, max_work,
                "Use the mmse receiver, the fast effort, subbands or a lower max_rank"));
  return job;
}

const Rank& LinkAdaptationJob::RankOf(int streams) const {
  return *std::ranges::find(ranks_, streams, &Rank::streams);
}

// The smallest whose symbols have more bits than a stream on a typical mode carries.
int LinkAdaptationJob::LikelyModulation(int streams) const {
  const double snr = mean_energy_ / (std::min(band_.rx(), band_.tx()) * streams * streams / 2.0);
  const Alphabet& all = selector_.modulations();
  const auto fits =
      std::ranges::lower_bound(all.begin(), all.end() - 1, 1 + snr, {}, &Constellation::size);
  return static_cast<int>(fits - all.begin());
}

absl::StatusOr<LinkAdaptation> LinkAdaptationJob::Run(const Cancellation& cancellation) const {
  return Search(*this, cancellation).Run();
}

}  // namespace precoder
