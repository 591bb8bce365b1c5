#include "core/design/subband/subband_design.h"

#include <algorithm>
#include <utility>

#include "core/design/methods.h"
#include "core/design/subband/lane_matrices.h"
#include "core/design/subband/linear_power.h"
#include "core/design/subband/linear_search.h"
#include "core/design/subband/sampled_search.h"
#include "core/design/subband/subband_rate.h"
#include "core/runtime/errors.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

absl::StatusOr<Design> DesignOnMeanChannel(const SubbandTask& task, int subband) {
  const Band& band = task.band;
  const std::span<const int> members = task.subbands()[subband];
  Design design{.precoder = band.link(0).NoPrecoder()};
  if (task.options.method != Method::kNone) {
    ASSIGN_OR_RETURN(design, InfoOf(task.options.method)
                                 .design(LinkWith(band, MeanChannel(band, members)), task.options,
                                         {task.cancellation}));
    design.precoder = band.BeforeShifts(std::move(design.precoder), members[members.size() / 2]);
  }
  if (!band.antenna_limits().only_total())
    design.precoder = band.antenna_limits().ScaleByHottest(std::move(design.precoder));
  design.rate.reset();
  if (task.options.evaluate)
    RETURN_IF_ERROR(MeasureSubband(task, subband, task.options.receiver, design));
  task.Report(1);
  return design;
}

absl::StatusOr<std::vector<Design>> SearchSubbands(const SubbandTask& task) {
  const bool is_linear = task.options.receiver == Receiver::kMmse;
  SubbandTask linear = task;
  if (!is_linear) linear.progress = nullptr;
  ASSIGN_OR_RETURN(std::vector<Design> designs, SearchLinear(linear));
  if (!is_linear) return SearchBySampling(task, std::move(designs));
  if (task.options.power_scope == PowerScope::kBand && designs.size() > 1)
    RETURN_IF_ERROR(ShareLinearPower(task, designs));
  return designs;
}

// From the highest down, so that the search can end at the first rank too low to hold the best
// rate.
absl::StatusOr<std::vector<Design>> SearchEachRank(const SubbandTask& task) {
  std::vector<Design> best;
  double most_bits = -1;
  SubbandTask ranked = task;
  ranked.progress = nullptr;
  for (int rank = SubbandBlockSize(task.band, task.options); rank >= 1; --rank) {
    const Alphabet& alphabet = task.band.alphabet();
    if (TotalBits({alphabet.begin(), alphabet.begin() + rank}) *
            task.subbands().subcarriers().size() <=
        most_bits)
      break;
    ranked.rank = rank;
    ASSIGN_OR_RETURN(std::vector<Design> designs, SearchSubbands(ranked));
    double bits = 0;
    for (const Design& design : designs) bits += design.rate->bits;
    // With one constellation the rate rises with the rank and then falls, so it is past its peak.
    if (bits < 0.97 * most_bits && std::ranges::count(alphabet, alphabet[0]) == alphabet.size())
      break;
    if (bits < most_bits) continue;
    most_bits = bits;
    best = std::move(designs);
  }
  task.Report(task.subbands().count());
  return best;
}

}  // namespace

bool NeedsSubbandDesign(const Band& band, const DesignOptions& options) {
  // No precoding means loading the identity, which leaves the shifts in.
  return band.has_subbands() || !band.antenna_limits().only_total() || options.same_rank ||
         (band.cyclic_shifts() && options.method == Method::kNone);
}

absl::Status CheckWithoutModes(const Band& band, const DesignOptions& options, const char* cause) {
  const char* other = band.group_size() > 1        ? "group_size"
                      : !band.power_caps().empty() ? "power_caps"
                      : options.align_phases       ? "align_phases"
                      : options.block_size         ? "block_size"
                      : options.max_block_bits     ? "max_block_bits"
                                                   : nullptr;
  if (other == nullptr) return absl::OkStatus();
  return BadInput("%s cannot go with %s; give one of the two", cause, other);
}

absl::StatusOr<double> SubbandDesignWork(const Band& band, const DesignOptions& options) {
  const char* cause = band.has_subbands() ? "subband_size"
                      : options.same_rank ? "same_rank"
                                          : "antenna_power";
  RETURN_IF_ERROR(CheckWithoutModes(band, options, cause));
  const Groups& subbands = band.precoder_groups();
  if (options.method != Method::kAuto) {
    const MethodInfo& method = InfoOf(options.method);
    const Link link = band.link(0);
    double work = 0;
    if (method.work != nullptr) {
      ASSIGN_OR_RETURN(work, method.work(link, options));
    }
    const double square = band.tx() * (band.tx() + 1.0 * band.rx() * subbands[0].size());
    work = subbands.count() *
           (work + link.AlgebraWork() + (band.has_subbands() ? 5 * band.tx() * square : 0));
    if (!options.evaluate) return work;
    ASSIGN_OR_RETURN(const double measure,
                     MeasureSubbandsWork(band, options, SubbandBlockSize(band, options)));
    return work + measure * band.streams() / SubbandBlockSize(band, options);
  }

  if (std::min(band.streams(), band.rx()) > kMostLaneStreams) {
    return TooLarge(
        "with %s, auto takes at most %d streams, and this link has room for %d. Give fewer streams",
        cause, kMostLaneStreams, std::min(band.streams(), band.rx()));
  }
  double work = LinearSearchWork(band, options);
  if (options.receiver != Receiver::kMmse) {
    ASSIGN_OR_RETURN(const double sampled, SampledSearchWork(band, options));
    work += sampled;
  }
  return work * (options.same_rank ? (1 + SubbandBlockSize(band, options)) / 2.0 : 1);
}

int SubbandBlockSize(const Band& band, const DesignOptions& options) {
  if (options.method != Method::kAuto) {
    return band.has_subbands() ? band.streams()
                               : InfoOf(options.method).coupled_streams(band.link(0), options);
  }
  return options.receiver == Receiver::kMmse ? LinearStreams(band) : SampledStreams(band);
}

absl::StatusOr<std::vector<Design>> DesignSubbands(const SubbandTask& task) {
  if (task.options.method != Method::kAuto) {
    return ParallelMap<Design>(task.subbands().count(), task.cancellation,
                               [&](int subband) { return DesignOnMeanChannel(task, subband); });
  }
  return task.options.same_rank ? SearchEachRank(task) : SearchSubbands(task);
}

}  // namespace precoder
