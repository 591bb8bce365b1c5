#include "core/design/mu_mimo/mu_mimo_design.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "core/design/mu_mimo/baselines.h"
#include "core/design/mu_mimo/max_min.h"
#include "core/design/mu_mimo/sum_rate_search.h"
#include "core/runtime/checks.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

bool RunsInLanes(Method method) {
  return method == Method::kAuto || method == Method::kWmmse || method == Method::kRzf;
}

bool IsFair(const DesignOptions& options) {
  return options.method == Method::kAuto && options.objective == Objective::kMaxMin;
}

// Those that could give a fairer design than the search. It starts from RZF itself, but only within
// the range of single precision.
std::vector<Method> FairnessBaselines(const MuMimoBand& downlink) {
  std::vector<Method> methods = {Method::kMatchedFilter, Method::kRzf, Method::kWmmse};
  if (!CheckServes(Method::kZf, downlink).ok()) return methods;
  methods.push_back(Method::kZf);
  // For users of one antenna, block diagonalisation is zero-forcing.
  if (downlink.rx() > 1) methods.push_back(Method::kBd);
  return methods;
}

double DownlinkWork(const MuMimoBand& downlink, const DesignOptions& options) {
  const int subbands = downlink.subbands().count();
  const double closed_form = subbands * ClosedFormWork(options.method, downlink);
  if (!RunsInLanes(options.method)) return closed_form + MuMimoRatesWork(downlink);
  const double evaluations = options.method == Method::kRzf ? 3
                             : options.objective == Objective::kMaxMin
                                 ? MaxMinEvaluations(downlink, options)
                                 : SumRateEvaluations(downlink, options);
  const int members = static_cast<int>(downlink.subbands()[0].size());
  const int loaded = std::min(members, DownlinkBatch::MostMembers(downlink));
  const double rows = downlink.band().rx();
  const double antennas = downlink.band().antenna_limits().only_total()
                              ? std::min<double>(downlink.tx(), loaded * rows)
                              : downlink.tx();
  const double each = 0.25 * rows * (downlink.streams() * (antennas + 2 * downlink.rx()) + 40);
  return std::max(subbands, 8) * loaded * (evaluations * each + 2 * rows * downlink.tx()) +
         (HasRowForEachAntenna(downlink, {0, 1}) ? 0 : closed_form) +
         (loaded < members ? MuMimoRatesWork(downlink) : 0);
}

absl::Status WriteClosedForm(const DownlinkTask& task, Method method, int subband,
                             MuMimoDesign& design) {
  ASSIGN_OR_RETURN(Matrix precoder, DesignInClosedForm(method, task.downlink, subband));
  if (!task.limits().only_total()) precoder = task.limits().ScaleByHottest(std::move(precoder));
  design.precoders.SetCorner(subband, precoder, task.downlink.band().precoder_scale());
  ASSIGN_OR_RETURN(design.rates.row(subband), task.rates.OnSubband(subband, precoder));
  return absl::OkStatus();
}

absl::Status WriteRzf(const DownlinkTask& task, GroupBatch subbands, MuMimoDesign& design) {
  const DownlinkBatch batch(task, subbands);
  StreamMask all(task.downlink.streams());
  for (PerLane<float>& stream : all) stream.fill(1);
  RETURN_IF_ERROR(batch.Write(batch.Rzf(all).precoders, design));
  for (int lane = 0; lane < batch.size(); ++lane) {
    if (!batch.IsInRange(lane))
      RETURN_IF_ERROR(WriteClosedForm(task, Method::kRzf, subbands.begin + lane, design));
  }
  return absl::OkStatus();
}

// Past the range of single precision the search is made at a lower SNR, whose best beams may leak
// more than RZF's.
absl::Status KeepRzfIfBetter(const DownlinkTask& task, int subband, MuMimoDesign& design) {
  const Matrix searched = design.precoders[subband];
  const RealVector rates = design.rates.row(subband);
  RETURN_IF_ERROR(WriteClosedForm(task, Method::kRzf, subband, design));
  double gain = 0;
  for (int u = 0; const MuMimoBand::User& user : task.downlink.users()) {
    gain += user.weight > 0 ? user.weight * (design.rates(subband, u) - rates[u]) : -INFINITY;
    ++u;
  }
  if (gain > 0) return absl::OkStatus();
  design.precoders[subband] = searched;
  design.rates.row(subband) = rates;
  return absl::OkStatus();
}

struct BatchSummary {
  int64_t steps = 0;
  bool converged = true;
};

absl::StatusOr<BatchSummary> DesignDownlinkBatch(const DownlinkTask& task, GroupBatch subbands,
                                                 MuMimoDesign& design) {
  BatchSummary summary;
  if (!RunsInLanes(task.options.method)) {
    RETURN_IF_ERROR(WriteClosedForm(task, task.options.method, subbands.begin, design));
  } else if (task.options.method == Method::kRzf) {
    RETURN_IF_ERROR(WriteRzf(task, subbands, design));
  } else {
    DownlinkBatch batch(task, subbands);
    const LaneEntrant best = task.options.method == Method::kAuto
                                 ? SearchSumRate(task, batch, summary.converged)
                                 : DesignByWmmse(task, batch, batch.lanes());
    summary.steps = batch.steps();
    RETURN_IF_ERROR(batch.Write(best.precoders, design));
    for (int lane = 0; task.options.method == Method::kAuto && lane < batch.size(); ++lane) {
      if (!batch.IsInRange(lane))
        RETURN_IF_ERROR(KeepRzfIfBetter(task, subbands.begin + lane, design));
    }
  }
  return summary;
}

// The precoders are a view of `memory`, unless that is null.
MuMimoDesign EmptyDesign(const MuMimoBand& downlink, Complex* memory = nullptr) {
  const int count = downlink.subbands().count();
  return {memory != nullptr ? MatrixStack::View(count, downlink.tx(), downlink.streams(), memory)
                            : MatrixStack::Uninitialized(count, downlink.tx(), downlink.streams()),
          Eigen::MatrixXd(count, downlink.user_count())};
}

absl::Status DesignEachSubband(const DownlinkTask& task, Progress* progress, MuMimoDesign& design) {
  const std::vector<GroupBatch> cuts =
      CutIntoBatches(task.downlink.subbands(), RunsInLanes(task.options.method) ? LaneCount() : 1);
  const auto design_batch = [&](int index) {
    absl::StatusOr<BatchSummary> summary = DesignDownlinkBatch(task, cuts[index], design);
    if (progress != nullptr) progress->StepOf(static_cast<int>(cuts.size()));
    return summary;
  };
  ASSIGN_OR_RETURN(const std::vector<BatchSummary> summaries,
                   ParallelMap<BatchSummary>(static_cast<int>(cuts.size()),
                                             task.context.cancellation, design_batch));
  for (const BatchSummary& summary : summaries) {
    design.iterations += summary.steps;
    design.converged &= summary.converged;
  }
  return task.context.cancellation.status();
}

absl::Status SearchFairly(const DownlinkTask& task, MuMimoDesign& design) {
  const Cancellation& cancellation = task.context.cancellation;
  const std::vector<GroupBatch> cuts = CutIntoBatches(task.downlink.subbands(), LaneCount());
  const int count = static_cast<int>(cuts.size());
  std::vector<std::optional<DownlinkBatch>> loaded(count);
  RETURN_IF_ERROR(TryParallelFor(count, cancellation, [&](int index) {
    loaded[index].emplace(task, cuts[index]);
    return absl::OkStatus();
  }));
  std::vector<DownlinkBatch> batches;
  for (std::optional<DownlinkBatch>& batch : loaded) batches.push_back(*std::move(batch));
  ASSIGN_OR_RETURN(const std::vector<LaneEntrant> best, SearchMaxMin(task, batches));
  for (const DownlinkBatch& batch : batches) design.iterations += batch.steps();
  return TryParallelFor(count, cancellation, [&](int index) {
    return batches[index].Write(best[index].precoders, design);
  });
}

// The max-min objective: the least of the users' rates over their weights.
double WeakestLevel(const MuMimoBand& downlink, const MuMimoDesign& design) {
  const RealVector means = MeanOverSubbands(downlink.subbands(), design.rates);
  double least = INFINITY;
  for (int u = 0; u < downlink.user_count(); ++u) {
    const double weight = downlink.users()[u].weight;
    if (weight > 0) least = std::min(least, means[u] / weight);
  }
  return least;
}

// The search is local, so on a few channels it ends below a baseline. It then starts again there.
absl::Status DesignFairly(const DownlinkTask& task, MuMimoDesign& design) {
  const MuMimoBand& downlink = task.downlink;
  const auto keep_if_fairer = [&](const MuMimoDesign& other) {
    // The margin is for rounding, and for a user whom no signal reaches.
    if (WeakestLevel(downlink, other) <= 1.0001 * WeakestLevel(downlink, design) + 1e-9)
      return false;
    std::ranges::copy(other.precoders.entries(), design.precoders.entries().begin());
    design.rates = other.rates;
    return true;
  };
  RETURN_IF_ERROR(SearchFairly(task, design));
  MuMimoDesign other = EmptyDesign(downlink);
  bool was_beaten = false;
  for (const Method method : FairnessBaselines(downlink)) {
    const absl::Status status = DesignEachSubband(
        {downlink, {.method = method}, std::nullopt, task.rates, task.tables, task.context},
        /*progress=*/nullptr, other);
    // It cannot separate these users.
    if (absl::IsInvalidArgument(status)) continue;
    RETURN_IF_ERROR(status);
    was_beaten |= keep_if_fairer(other);
  }
  if (!was_beaten) return absl::OkStatus();
  RETURN_IF_ERROR(SearchFairly(
      {downlink, task.options, design.precoders, task.rates, task.tables, task.context}, other));
  keep_if_fairer(other);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<MuMimoJob> MuMimoJob::Create(MuMimoBand downlink, std::optional<MatrixStack> starts,
                                            const DesignOptions& options, double max_work) {
  const Band& band = downlink.band();
  if (starts) RETURN_IF_ERROR(band.CheckPrecoders("search.start_precoders", *starts));
  RETURN_IF_ERROR(band.CheckResultFits("precoders", downlink.subbands().count(), band.tx()));
  RETURN_IF_ERROR(CheckServes(options.method, downlink));
  MuMimoJob job(std::move(downlink), std::move(starts), options);
  job.work_ = DownlinkWork(job.downlink_, options) +
              ScalarCurve::Work(job.downlink_.modulations(), /*bitwise=*/true);
  if (IsFair(options)) {
    for (const Method method : FairnessBaselines(job.downlink_))
      job.work_ += DownlinkWork(job.downlink_, {.method = method});
  }
  RETURN_IF_ERROR(CheckWork(NameOf(options.method), job.work_, max_work,
                            "Use the fast effort or fewer streams, or send the band in parts"));
  return job;
}

absl::StatusOr<MuMimoDesign> MuMimoJob::Run(const Cancellation& cancellation, Progress* progress,
                                            Complex* memory) const {
  ASSIGN_OR_RETURN(const MuMimoRates rates, MuMimoRates::Create(downlink_, cancellation));
  ASSIGN_OR_RETURN(StreamTables tables, TabulateStreams(downlink_.modulations(), cancellation));
  tables.resize(downlink_.user_count(), GaussianStreamBits());
  const DownlinkTask task{downlink_, options_, starts_, rates, std::move(tables), {cancellation}};
  MuMimoDesign design = EmptyDesign(downlink_, memory);
  RETURN_IF_ERROR(IsFair(options_) ? DesignFairly(task, design)
                                   : DesignEachSubband(task, progress, design));
  return design;
}

}  // namespace precoder
