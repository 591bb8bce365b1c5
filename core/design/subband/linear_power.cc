#include "core/design/subband/linear_power.h"

#include <cmath>
#include <functional>
#include <numeric>

#include "core/design/subband/lane_ascent.h"
#include "core/design/subband/linear_search.h"
#include "core/design/subband/subband_rate.h"
#include "core/optimize/ascent.h"
#include "core/runtime/pool.h"

namespace precoder {

// Side by side, and each weighted by its share of the subcarriers, the subbands' precoders are one
// wide precoder with the band's mean powers.
absl::Status ShareLinearPower(const SubbandTask& task, std::vector<Design>& designs) {
  const Band& band = task.band;
  const Groups& subbands = task.subbands();
  ASSIGN_OR_RETURN(const StreamTables tables,
                   TabulateStreams(SearchedAlphabet(task), task.cancellation));
  const int streams = static_cast<int>(tables.size());
  const std::vector<GroupBatch> batches = CutIntoBatches(subbands, LaneCount());
  PerLane<double> scales;
  scales.fill(LaneScale(band.subcarriers(), subbands.subcarriers()));
  std::vector<LaneChannels> channels;
  channels.reserve(batches.size());
  for (const GroupBatch batch : batches)
    channels.emplace_back(band, batch, MostSearchedMembers(band), scales);

  const auto weight = [&](int subband) {
    return std::sqrt(1.0 * subbands[subband].size() / subbands.subcarriers().size());
  };
  const auto part = [&](auto& wide, int subband) {
    return wide.middleCols(subband * streams, streams);
  };
  const auto rate = [&](const Matrix& wide, Matrix* gradient) {
    if (gradient != nullptr) gradient->resizeLike(wide);
    std::vector<double> sums(batches.size());
    ParallelFor(static_cast<int>(batches.size()), [&](int index) {
      const auto [begin, end] = batches[index];
      LaneMatrices precoders(1, band.tx(), streams);
      LaneMatrices slopes(1, band.tx(), streams);
      for (int k = begin; k < end; ++k) precoders.Set(0, k - begin, part(wide, k), 1 / weight(k));
      const PerLane<float> bits = RateLanes(channels[index], tables, precoders, &slopes);
      for (int k = begin; k < end; ++k) {
        sums[index] += weight(k) * weight(k) * bits[k - begin];
        if (gradient != nullptr) part(*gradient, k) = weight(k) * slopes.Get(0, k - begin);
      }
    });
    return std::reduce(sums.begin(), sums.end());
  };

  Matrix wide(band.tx(), subbands.count() * streams);
  for (int k = 0; k < subbands.count(); ++k)
    part(wide, k) = weight(k) * designs[k].precoder.leftCols(streams);
  const AntennaLimits& limits = band.antenna_limits();
  const DesignContext context{task.cancellation, {}, task.stop_time};
  Ascent ascent = Ascend(rate,
                         {std::bind_front(&AntennaLimits::ScaleRows, &limits),
                          std::bind_front(&AntennaLimits::Tangent, &limits)},
                         wide,
                         {.max_iterations = static_cast<int>(task.options.max_iterations),
                          .memory = 4,
                          .tolerance = (task.is_best() ? 5e-7 : 5e-6) * rate(wide, nullptr),
                          .should_stop = [&] { return context.ShouldStop(); }});
  for (int k = 0; k < subbands.count(); ++k) {
    Matrix precoder = part(ascent.point, k) / weight(k);
    // At a fixed rank, a subband that the others have starved keeps its own design, weakly.
    constexpr double kLeastAmplitude = 0.1;
    if (precoder.norm() < (task.rank ? kLeastAmplitude : 0.1 * kLeastAmplitude))
      precoder = (task.rank ? kLeastAmplitude : 0) * designs[k].precoder.leftCols(streams);
    SettleFaintStreams(task, scales[0] * MeanChannel(band, subbands[k]), precoder);
    part(ascent.point, k) = weight(k) * precoder;
  }
  ascent.point = limits.ScaleRows(ascent.point);
  designs[0].iterations += ascent.iterations;
  designs[0].converged &= ascent.converged;
  if (rate(ascent.point, nullptr) <= rate(wide, nullptr)) return task.cancellation.status();
  return TryParallelFor(subbands.count(), task.cancellation, [&](int k) {
    designs[k].precoder.leftCols(streams) = part(ascent.point, k) / weight(k);
    return MeasureSubband(task, k, Receiver::kMmse, designs[k]);
  });
}

}  // namespace precoder
