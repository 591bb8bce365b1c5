#include "core/design/subband/linear_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/design/linear/linear_designer.h"
#include "core/design/published/diversity.h"
#include "core/design/subband/lane_ascent.h"
#include "core/design/subband/lane_leaders.h"
#include "core/design/subband/subband_rate.h"
#include "core/information/estimators/gains.h"
#include "core/linalg/modes.h"
#include "core/linalg/random.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// A search's three stages, each with fewer starts on more subcarriers. All is tuning.
struct LinearPlan {
  static LinearPlan For(const DesignOptions& options) {
    if (options.effort != Effort::kBest)
      return {0, {6, 1e-4F}, 6, 1, {10, 1e-4F}, 4, {200, 1.5e-5F}};
    const int steps = static_cast<int>(options.max_iterations);
    const LaneEffort heat = {std::min(steps, 40), 1e-6F};
    return {static_cast<int>(options.restarts.value_or(12)), heat, 3, 3, heat, 1, {steps, 2e-7F}};
  }

  int random_starts;
  LaneEffort race;
  // It takes one subcarrier in so many.
  int race_spacing;
  // Of the starts that are not mixed by a DFT. The mixed ones have one more.
  int finalists;
  LaneEffort final;
  int final_spacing;
  LaneEffort polish;
};

constexpr int kRanksTried = 4;

// One in `spacing` of a subband's subcarriers, but at least what that gives of 48.
int SpacedMembers(const Band& band, int members, int spacing) {
  const int most = std::min(members, MostSearchedMembers(band));
  return std::min(most, std::max(most, 48) / spacing);
}

// The starts come from the SVD of this many channels stacked, whose time grows with the square of
// its shorter side.
int StackedMembers(const Band& band, int members) {
  const int spaced = SpacedMembers(band, members, 6);
  return band.tx() <= 8 ? spaced : std::min(spaced, std::max({1, 8 / band.rx(), members / 32}));
}

int CountStreamsOn(const Matrix& precoder) {
  return static_cast<int>((precoder.colwise().squaredNorm().array() > 0).count());
}

// What every batch of a band needs.
struct LinearTools {
  StreamTables tables;
  LinearDesigner designer;
  // By the rank less 1, with zeros around: equal powers, and those times a DFT.
  std::vector<Matrix> plain;
  std::vector<Matrix> mixed;
};

class BatchSearch {
 public:
  BatchSearch(const SubbandTask& task, const LinearTools& tools, GroupBatch batch,
              const DesignContext& context)
      : task_(task),
        tools_(tools),
        batch_(batch),
        context_(context),
        plan_(LinearPlan::For(task.options)),
        streams_(static_cast<int>(tools.tables.size())),
        members_(static_cast<int>(task.subbands()[batch.begin].size())) {
    for (int lane = 0; lane < batch.size(); ++lane)
      scales_[lane] = LaneScale(task.band.subcarriers(), task.subbands()[batch.begin + lane]);
    StackChannels();
  }

  absl::Status Run(std::span<Design> designs) {
    const LaneChannels few = Channels(plan_.race_spacing);
    // Mixed starts climb slowly at first, so they race only each other.
    LaneLeaders finalists[] = {LaneLeaders(plan_.finalists), LaneLeaders(plan_.finalists + 1)};
    for (auto& [entrant, is_mixed] : Starts()) {
      Climb(few, plan_.race, entrant);
      finalists[is_mixed].Offer(entrant);
    }

    const LaneChannels more = Channels(plan_.final_spacing);
    const LaneChannels all = Channels(1);
    LaneLeaders best(1);
    for (LaneLeaders& kind : finalists) {
      for (LaneEntrant& finalist : kind.places()) {
        Climb(more, plan_.final, finalist);
        finalist.bits = RateLanes(all, tools_.tables, finalist.precoders);
        best.Offer(finalist);
      }
    }
    LaneEntrant& winner = best.places()[0];
    const LaneAscent last = Climb(all, plan_.polish, winner);
    if (!task_.rank) Settle(all, winner);
    RETURN_IF_ERROR(context_.cancellation.status());

    double error = 0;
    for (const auto& table : tools_.tables) error += table->standard_error;
    for (int lane = 0; lane < batch_.size(); ++lane) {
      Design& design = designs[batch_.begin + lane];
      design = {
          .precoder = WithAllStreams(
              task_.band, task_.band.antenna_limits().ScaleRows(winner.precoders.Get(0, lane))),
          .rate =
              Rate{.bits = 1.0 * members_ * winner.bits[lane], .unseen_error = members_ * error},
          .iterations = static_cast<int64_t>(steps_[lane]),
          .converged = last.converged[lane] != 0};
      if (scales_[lane] != 1 || all.matrices.count() < members_)
        RETURN_IF_ERROR(MeasureSubband(task_, batch_.begin + lane, Receiver::kMmse, design));
    }
    return absl::OkStatus();
  }

 private:
  struct Start {
    LaneEntrant entrant;
    // Whether it is from a DFT.
    bool is_mixed;
  };

  LaneEntrant NewEntrant() const { return {LaneMatrices(1, task_.band.tx(), streams_)}; }

  LaneChannels Channels(int spacing) const {
    return {task_.band, batch_, SpacedMembers(task_.band, members_, spacing), scales_};
  }

  void StackChannels() {
    const Band& band = task_.band;
    const int count = StackedMembers(band, members_);
    stacks_ = MatrixStack::Uninitialized(batch_.size(), count * band.rx(), band.tx());
    for (int lane = 0; lane < batch_.size(); ++lane) {
      for (int index = 0; index < count; ++index) {
        const int k = EvenSample(task_.subbands()[batch_.begin + lane], index, count);
        stacks_[lane].middleRows(index * band.rx(), band.rx()) =
            band.subcarriers()[k] * (scales_[lane] / std::sqrt(count));
      }
    }
  }

  std::vector<Start> Starts() const {
    ModeStack decomposed;
    decomposed.Decompose(stacks_, streams_);
    BlockProblem problem{.alphabet = SearchedAlphabet(task_), .receiver = Receiver::kMmse};
    const int ranks = task_.rank ? 1 : std::min(streams_, kRanksTried);
    std::vector<Start> starts;
    Modes modes;
    for (int lane = 0; lane < batch_.size(); ++lane) {
      size_t count = 0;
      const auto add = [&](const Matrix& start, bool is_mixed = false) {
        if (count == starts.size()) starts.push_back({NewEntrant(), is_mixed});
        starts[count++].entrant.precoders.Set(0, lane, start);
      };
      decomposed.Gather(lane, 1, streams_, modes);
      problem.gains = ModerateGains(modes.gains);
      const Matrix mixing =
          problem.idle() ? tools_.plain.back() : tools_.designer.Design(problem, 1).mixing;
      add(modes.vectors * mixing);
      // Fading within a subband seldom raises the best rank above its mean channel's.
      const int active = CountStreamsOn(mixing);
      const int highest = task_.rank.value_or(std::clamp(active + 1, ranks, streams_));
      for (int rank = highest; rank > highest - ranks; --rank) {
        add(modes.vectors * tools_.mixed[rank - 1], /*is_mixed=*/true);
        // One stream has no mixing. It is skipped only if every lane would skip it.
        if (rank > 1 || streams_ > kRanksTried) add(modes.vectors * tools_.plain[rank - 1]);
      }
      if (task_.starts) {
        const Matrix given = task_.StartOf(batch_.begin + lane);
        add(given.size() > 0 ? given : modes.vectors);
      }
      if (plan_.random_starts == 0) continue;
      Random random(task_.options.seed);
      for (int draw = 0; draw < plan_.random_starts; ++draw) {
        Matrix start = modes.vectors * random.Gaussian(streams_, streams_) +
                       0.1 * random.Gaussian(task_.band.tx(), streams_);
        start.rightCols(streams_ - highest + draw % ranks).setZero();
        add(start);
      }
    }
    return starts;
  }

  LaneAscent Climb(const LaneChannels& channels, LaneEffort effort, LaneEntrant& entrant) {
    const LaneAscent ascent = AscendLanes(channels, tools_.tables, task_.band.antenna_limits(),
                                          effort, context_, entrant.precoders);
    entrant.bits = ascent.bits;
    for (int lane = 0; lane < batch_.size(); ++lane) steps_[lane] += ascent.steps[lane];
    if (task_.rank) Settle(channels, entrant);
    return ascent;
  }

  void Settle(const LaneChannels& channels, LaneEntrant& entrant) const {
    LaneEntrant settled = NewEntrant();
    PerLane<bool> changed = {};
    for (int lane = 0; lane < batch_.size(); ++lane) {
      Matrix precoder = entrant.precoders.Get(0, lane);
      changed[lane] = SettleFaintStreams(task_, stacks_[lane], precoder);
      if (changed[lane])
        settled.precoders.Set(0, lane, task_.band.antenna_limits().ScaleRows(precoder));
    }
    if (std::ranges::count(changed, true) == 0) return;
    settled.bits = RateLanes(channels, tools_.tables, settled.precoders);
    for (int lane = 0; lane < batch_.size(); ++lane) {
      if (!changed[lane] || (!task_.rank && settled.bits[lane] < 0.9999f * entrant.bits[lane]))
        continue;
      entrant.precoders.CopyLane(settled.precoders, lane);
      entrant.bits[lane] = settled.bits[lane];
    }
  }

  const SubbandTask& task_;
  const LinearTools& tools_;
  const GroupBatch batch_;
  const DesignContext& context_;
  const LinearPlan plan_;
  const int streams_;
  const int members_;
  PerLane<double> scales_ = {};
  PerLane<float> steps_ = {};
  // A few of each lane's channels, scaled so that their Gram matrix is the mean of theirs.
  MatrixStack stacks_;
};

}  // namespace

int MostSearchedMembers(const Band& band) {
  return std::clamp((1 << 18) / (band.rx() * band.tx()), 1, 256);
}

Alphabet SearchedAlphabet(const SubbandTask& task) {
  const Alphabet& all = task.band.alphabet();
  return {all.begin(), all.begin() + task.rank.value_or(LinearStreams(task.band))};
}

bool SettleFaintStreams(const SubbandTask& task, const Matrix& channel, Matrix& precoder) {
  const RealVector received = (channel * precoder).colwise().squaredNorm();
  const double faint = std::min(0.05, 0.01 * received.maxCoeff());
  const double least_power = 0.25 * precoder.squaredNorm() / precoder.cols();
  bool found = false;
  for (int stream = 0; stream < precoder.cols(); ++stream) {
    auto column = precoder.col(stream);
    const double power = column.squaredNorm();
    if (received[stream] > faint || (task.rank ? power > least_power : power == 0)) continue;
    found = true;
    if (!task.rank) {
      column.setZero();
      continue;
    }
    if (power < 1e-12) column = DiversityMatrix(task.band.tx(), 0.5).col(stream);
    column *= std::sqrt(least_power > 0 ? least_power : 1) / column.norm();
  }
  return found;
}

int LinearStreams(const Band& band) {
  // Beyond rx streams the SINRs stay low, where only the smallest constellations carry more.
  const Alphabet& alphabet = band.alphabet();
  const bool is_mixed = std::ranges::count(alphabet, alphabet[0]) < std::ssize(alphabet);
  const int useful = is_mixed                  ? band.streams()
                     : alphabet[0].size() <= 4 ? 2 * band.rx()
                                               : band.rx();
  return std::min({band.streams(), useful, kMostLaneStreams});
}

double LinearSearchWork(const Band& band, const DesignOptions& options) {
  const LinearPlan plan = LinearPlan::For(options);
  const Groups& subbands = band.precoder_groups();
  const int members = static_cast<int>(subbands[0].size());
  const int polished = std::min(members, MostSearchedMembers(band));
  const int streams = LinearStreams(band);
  // A step's own algebra is like one more subcarrier, and about 15 steps polish.
  const auto stage = [&](int starts, int steps, int spacing) {
    return starts * steps * (SpacedMembers(band, members, spacing) + 1.0);
  };
  double evaluations = stage(2 * std::min(streams, kRanksTried) + plan.random_starts,
                             plan.race.most_steps, plan.race_spacing) +
                       stage(2 * plan.finalists + 1, plan.final.most_steps, plan.final_spacing) +
                       stage(1, 15, 1);
  if (options.power_scope == PowerScope::kBand) evaluations += 60 * (polished + 16.0);
  const double algebra = band.link(0).AlgebraWork();
  return std::max(subbands.count(), 8) * evaluations * LaneRateWork(band.rx(), band.tx(), streams) +
         subbands.count() * algebra * (4 + (polished < members ? members : 0));
}

absl::StatusOr<std::vector<Design>> SearchLinear(const SubbandTask& task) {
  const Alphabet alphabet = SearchedAlphabet(task);
  ASSIGN_OR_RETURN(StreamTables tables, TabulateStreams(alphabet, task.cancellation));
  ASSIGN_OR_RETURN(LinearDesigner designer, LinearDesigner::Create(alphabet, task.cancellation));
  LinearTools tools{std::move(tables), std::move(designer)};
  const int streams = static_cast<int>(alphabet.size());
  for (int rank = 1; rank <= streams; ++rank) {
    tools.plain.emplace_back(Matrix::Zero(streams, streams))
        .topLeftCorner(rank, rank)
        .setIdentity();
    tools.mixed.emplace_back(tools.plain.back()).topLeftCorner(rank, rank) =
        DiversityMatrix(rank, 0.5);
  }

  const std::vector<GroupBatch> batches = CutIntoBatches(task.subbands(), LaneCount());
  std::vector<Design> designs(task.subbands().count());
  const auto search = [&](int index) -> absl::Status {
    const DesignContext context{task.cancellation, {}, task.stop_time};
    RETURN_IF_ERROR(BatchSearch(task, tools, batches[index], context).Run(designs));
    task.Report(batches[index].size());
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(TryParallelFor(static_cast<int>(batches.size()), task.cancellation, search));
  return designs;
}

}  // namespace precoder
