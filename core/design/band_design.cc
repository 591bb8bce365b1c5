#include "core/design/band_design.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/design/align_phases.h"
#include "core/design/automatic.h"
#include "core/design/automatic_band.h"
#include "core/design/codebook/codebook_search.h"
#include "core/design/methods.h"
#include "core/design/search/block_layout.h"
#include "core/design/subband/subband_design.h"
#include "core/information/curves/scalar_curve.h"
#include "core/information/estimators/blocks.h"
#include "core/model/limits.h"
#include "core/runtime/checks.h"
#include "core/runtime/pages.h"
#include "core/runtime/pool.h"
#include "core/runtime/time_share.h"

namespace precoder {
namespace {

// In terms, about a tenth of a millisecond. A batch of this much work outweighs setting it up, and
// a band of a few hundred subcarriers still has enough batches for every thread.
constexpr double kBatchWork = 4e5;
constexpr int kMostBatchedGroups = 64;
// The lanes of the widest SIMD target's decomposition.
constexpr int kLeastBatchedGroups = 8;

const char* Alternative(const DesignOptions& options) {
  if (options.method != Method::kAuto) return "Use the method auto, which designs in small blocks";
  if (options.block_size > 1) return "Use a smaller block_size";
  if (options.effort == Effort::kBest && !options.time_budget_seconds)
    return "Use the fast effort, or set a time budget";
  return "Use a smaller block_size or a looser tolerance";
}

const char* SubbandAlternative(const DesignOptions& options) {
  if (options.method != Method::kAuto) return "Use the method auto";
  if (options.receiver != Receiver::kMmse) return "Use the mmse receiver, or fewer streams";
  return options.effort == Effort::kBest ? "Use the fast effort" : "Use fewer streams";
}

// The constellations of each set of streams that the method's precoder leaves interfering.
std::vector<Alphabet> CoupledBlocks(const Link& link, const DesignOptions& options) {
  std::vector<Alphabet> blocks;
  if (options.method == Method::kAuto) {
    const BlockLayout layout = BlockLayout::For(link, options);
    for (int b = 0; b < layout.ranks.count(); ++b)
      blocks.push_back(Select(link.alphabet, layout.Streams(b)));
    return blocks;
  }
  const int size = InfoOf(options.method).coupled_streams(link, options);
  for (int first = 0; first < link.streams; first += size) {
    blocks.emplace_back(link.alphabet.begin() + first,
                        link.alphabet.begin() + std::min(first + size, link.streams));
  }
  return blocks;
}

}  // namespace

absl::StatusOr<DesignJob> DesignJob::Create(Band band, std::optional<MatrixStack> starts,
                                            const DesignOptions& options, double max_work,
                                            std::optional<Codebook> codebook) {
  RETURN_IF_ERROR(CheckHasModulation(band.alphabet(), options));
  RETURN_IF_ERROR(CheckReceiver(options.receiver, band.alphabet()));
  if (starts) RETURN_IF_ERROR(band.CheckPrecoders("search.start_precoders", *starts));
  RETURN_IF_ERROR(band.CheckStreamsFit());
  RETURN_IF_ERROR(band.CheckResultFits("precoders", band.precoder_groups().count(), band.tx()));

  DesignJob job(std::move(band), std::move(starts), options);
  job.is_by_subbands_ = codebook || NeedsSubbandDesign(job.band_, options);
  job.codebook_ = std::move(codebook);
  RETURN_IF_ERROR(job.is_by_subbands_ ? job.EstimateSubbandsWork() : job.EstimateGroupsWork());
  RETURN_IF_ERROR(job.CheckAffordable(max_work));
  return job;
}

InformationOptions DesignJob::EvaluationOptions(const Link& link) const {
  return {.receiver = options_.receiver,
          .tolerance = options_.tolerance * link.subcarriers.count(),
          .seed = options_.seed};
}

absl::StatusOr<double> DesignJob::GroupWork(const Link& link, bool pays) const {
  const MethodInfo& method = InfoOf(options_.method);
  const absl::StatusOr<double> design = method.work && pays ? method.work(link, options_) : 0.0;
  if (!design.ok()) {
    return TooLarge("%s cannot design this: %s. %s", NameOf(options_.method),
                    design.status().message(), Alternative(options_));
  }
  if (!options_.evaluate) return link.AlgebraWork() + *design;
  double work = 2 * link.AlgebraWork() + *design;
  const std::vector<Alphabet> blocks = CoupledBlocks(link, options_);
  for (const Alphabet& block : blocks) {
    ASSIGN_OR_RETURN(const double rate, InformationWork(block, static_cast<int>(blocks.size()),
                                                        EvaluationOptions(link)));
    work += rate;
  }
  return work;
}

absl::Status DesignJob::EstimateGroupsWork() {
  const Groups& groups = band_.groups();
  const Link first = band_.link(0);
  const bool automatic = options_.method == Method::kAuto;
  const int paying = automatic ? PayingGroups(first, options_) : groups.count();
  // Groups of one size are neighbours, and cost alike.
  double each = 0;
  for (int group = 0; group < groups.count(); ++group) {
    if (group == 0 || group == paying || groups[group].size() != groups[group - 1].size()) {
      ASSIGN_OR_RETURN(each, GroupWork(band_.link(group), group < paying));
    }
    work_ += each;
  }
  const MethodInfo& method = InfoOf(options_.method);
  block_size_ = method.coupled_streams(first, options_);
  is_quick_ = !options_.evaluate && work_ / groups.count() < 3 * kBatchWork &&
              (automatic ? IsLookedUp(first, options_) : method.work == nullptr);
  return absl::OkStatus();
}

absl::Status DesignJob::EstimateSubbandsWork() {
  ASSIGN_OR_RETURN(work_, codebook_
                              ? CodebookSearchWork(band_, *codebook_, options_, starts_.has_value())
                              : SubbandDesignWork(band_, options_));
  block_size_ = codebook_ ? band_.streams() : SubbandBlockSize(band_, options_);
  return absl::OkStatus();
}

absl::Status DesignJob::CheckAffordable(double max_work) {
  const bool automatic = options_.method == Method::kAuto;
  if (automatic || options_.receiver == Receiver::kMmse)
    curve_work_ = ScalarCurve::Work(band_.alphabet(),
                                    is_by_subbands_ || options_.receiver != Receiver::kJoint);
  RETURN_IF_ERROR(
      CheckWork("measuring the new constellations", curve_work_, max_work, "Use fewer points"));
  if (work_ <= max_work) return absl::OkStatus();
  const int groups = band_.precoder_groups().count();
  const int paying = automatic && !is_by_subbands_ ? PayingGroups(band_.link(0), options_) : groups;
  return TooLarge(
      "%s would take about %.2g terms for %d %s; the limit is %.2g. %s%s", NameOf(options_.method),
      work_, groups, groups == 1 ? "group" : "groups", max_work,
      is_by_subbands_ ? SubbandAlternative(options_) : Alternative(options_),
      work_ / std::min(paying, groups) <= max_work ? ", or send the band in parts" : "");
}

absl::Status DesignJob::Evaluate(const Link& link, const Cancellation& cancellation,
                                 Design& design) const {
  if (!options_.evaluate) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Information information,
                   EstimateInformation(link.Precoded(design.precoder), link.alphabet,
                                       EvaluationOptions(link), cancellation));
  design.rate = information.rate;
  design.converged &= information.converged;
  return absl::OkStatus();
}

absl::StatusOr<Design> DesignJob::RunGroup(int group, const Cancellation& cancellation) const {
  const Link link = band_.link(group);
  ASSIGN_OR_RETURN(Design design,
                   InfoOf(options_.method).design(link, options_, {cancellation, StartOf(group)}));
  RETURN_IF_ERROR(Evaluate(link, cancellation, design));
  return design;
}

int DesignJob::GroupsPerBatch() const {
  if (!is_quick_) return 1;
  const double affordable = kBatchWork * band_.groups().count() / work_;
  const auto groups = std::clamp<double>(affordable, kLeastBatchedGroups, kMostBatchedGroups);
  return static_cast<int>(groups) / kLeastBatchedGroups * kLeastBatchedGroups;
}

MatrixStack DesignJob::EmptyPrecoders(Complex* memory) const {
  const Groups& groups = band_.precoder_groups();
  const int rows = band_.group_size() * band_.tx();
  const int cols = band_.group_size() * band_.streams();
  MatrixStack precoders = memory != nullptr
                              ? MatrixStack::View(groups.count(), rows, cols, memory)
                              : MatrixStack::Uninitialized(groups.count(), rows, cols);
  if (memory == nullptr) Prefault(precoders.entries().data(), precoders.entries().size_bytes());
  for (int group = 0; group < groups.count(); ++group) {
    if (groups[group].size() < band_.group_size()) precoders[group].setZero();
  }
  return precoders;
}

absl::StatusOr<BandDesign> DesignJob::RunBySubbands(const Cancellation& cancellation,
                                                    Progress* progress, Complex* memory) const {
  const SubbandTask task{band_,
                         options_,
                         starts_,
                         cancellation,
                         TimeShare(options_.time_budget_seconds, 1).NextStop(),
                         progress};
  std::optional<CodebookChoice> choice;
  std::vector<Design> designs;
  if (codebook_) {
    ASSIGN_OR_RETURN(CodebookDesign chosen, SearchCodebook(task, *codebook_));
    choice = std::move(chosen.choice);
    designs = std::move(chosen.designs);
  } else {
    ASSIGN_OR_RETURN(designs, DesignSubbands(task));
  }
  ASSIGN_OR_RETURN(BandDesign design, Join(designs, cancellation, memory));
  design.choice = std::move(choice);
  return design;
}

absl::StatusOr<BandDesign> DesignJob::Run(const Cancellation& cancellation, Progress* progress,
                                          Complex* memory) const {
  if (is_by_subbands_) return RunBySubbands(cancellation, progress, memory);
  const int groups = band_.groups().count();
  const TimeShare time(options_.time_budget_seconds, groups);
  const std::vector<GroupBatch> batches = CutIntoBatches(band_.groups(), GroupsPerBatch());
  std::optional<AutoBand> automatic;
  if (options_.method == Method::kAuto) {
    ASSIGN_OR_RETURN(AutoBand created, AutoBand::Create(band_, options_, batches, cancellation));
    automatic.emplace(std::move(created));
  }

  MatrixStack precoders = EmptyPrecoders(memory);
  std::vector<DesignTally> tallies(batches.size());
  const auto context_of = [&](int group) {
    return DesignContext{cancellation, StartOf(group), time.NextStop()};
  };
  const auto design_batch = [&](int index) -> absl::Status {
    const GroupBatch batch = batches[index];
    if (auto tally = automatic && !options_.evaluate ? automatic->TryShortcut(batch, precoders)
                                                     : std::nullopt) {
      tallies[index] = *std::move(tally);
      for (int step = 0; progress != nullptr && step < batch.size(); ++step)
        progress->StepOf(groups);
      return absl::OkStatus();
    }
    tallies[index].rates.reserve(batch.size());
    const auto take = [&](int group, const Link& link, Design& design) {
      RETURN_IF_ERROR(Evaluate(link, cancellation, design));
      precoders.SetCorner(group, design.precoder, band_.precoder_scale());
      tallies[index].Add(design);
      if (progress != nullptr) progress->StepOf(groups);
      return absl::OkStatus();
    };
    if (automatic) return automatic->DesignBatch(batch, context_of, take);
    for (int group = batch.begin; group < batch.end; ++group) {
      const Link link = band_.link(group);
      ASSIGN_OR_RETURN(Design design,
                       InfoOf(options_.method).design(link, options_, context_of(group)));
      RETURN_IF_ERROR(take(group, link, design));
    }
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(TryParallelFor(static_cast<int>(batches.size()), cancellation, design_batch));
  return Summarise(std::move(precoders), tallies, cancellation);
}

absl::StatusOr<BandDesign> DesignJob::Join(const std::vector<Design>& designs,
                                           const Cancellation& cancellation,
                                           Complex* memory) const {
  MatrixStack precoders = EmptyPrecoders(memory);
  DesignTally tally;
  for (int group = 0; group < precoders.count(); ++group) {
    precoders.SetCorner(group, designs[group].precoder, band_.precoder_scale());
    tally.Add(designs[group]);
  }
  return Summarise(std::move(precoders), {&tally, 1}, cancellation);
}

absl::StatusOr<BandDesign> DesignJob::Summarise(MatrixStack precoders,
                                                std::span<const DesignTally> tallies,
                                                const Cancellation& cancellation) const {
  BandDesign band{std::move(precoders)};
  const int count = band.precoders.count();
  std::vector<const Rate*> rates;
  rates.reserve(count);
  for (const DesignTally& each : tallies) {
    for (const Rate& rate : each.rates) rates.push_back(&rate);
    band.iterations += each.iterations;
    band.converged &= each.converged;
    band.fell_back |= each.fell_back;
  }
  if (rates.size() == count) {
    band.rate = AverageOverBand(band_.precoder_groups(),
                                [&](int group) -> const Rate& { return *rates[group]; });
  }
  if (options_.align_phases) RETURN_IF_ERROR(AlignPhases(band_, band.precoders, cancellation));
  // A group's design is for what it sends, and a subband's already for what it loads.
  for (int group = 0; band_.cyclic_shifts() && !is_by_subbands_ && group < count; ++group)
    band.precoders[group] = band_.BeforeShifts(band.precoders[group], band_.groups()[group][0]);
  return band;
}

}  // namespace precoder
