#include <algorithm>
#include <utility>

#include "core/model/decibels.h"
#include "core/model/rounding.h"
#include "core/runtime/checks.h"
#include "core/simulation/experiments/test_bed.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/fields.h"
#include "server/engine/simulation/precoded.h"

namespace precoder::server {
namespace {

absl::StatusOr<MultipathChannel> ReadMultipath(const v1::TestBed& bed, const v1::Noise& noise) {
  ASSIGN_OR_RETURN(MatrixStack taps, ReadStack(bed.taps(), "taps", "(taps, rx, 2)"));
  ASSIGN_OR_RETURN(const NoiseLevel level, ReadNoise(noise));
  return MultipathChannel::Create(std::move(taps), level);
}

// As `precoder design --word-bits` does: no subcarrier gains power.
void Round(int bits, MatrixStack& precoders) {
  const std::span parts(reinterpret_cast<double*>(precoders.entries().data()),
                        2 * precoders.entries().size());
  const double scale = FullScale(parts, bits);
  const std::vector<int32_t> steps =
      RoundWithinEnergy(parts, bits, scale, size_t{2} * Baseband::kAntennas * precoders.cols());
  std::ranges::transform(steps, parts.begin(), [&](int32_t step) { return scale * step; });
}

void WriteTestBedReadings(const Readings& readings, v1::SimulateLinkResponse& response) {
  response.mutable_test_bed()->set_missed_bursts(readings.missed_bursts);
  response.mutable_test_bed()->set_estimate_error_db(ToDb(readings.estimate_error));
}

absl::StatusOr<AtNoise> DesignTestBed(const v1::Noise& noise, const Designer& designer) {
  const v1::SimulateLinkRequest& request = designer.request;
  const v1::TestBed& bed = request.test_bed();
  ASSIGN_OR_RETURN(const MultipathChannel channel, ReadMultipath(bed, noise));
  ASSIGN_OR_RETURN(const int window,
                   WindowFor(channel, IfSet(bed.has_window_taps(), bed.window_taps())));
  v1::DesignPrecoderRequest design;
  v1::Link& link = *design.mutable_link();
  WriteStack(Sound(channel, window, request.seed()), /*single_matrix=*/false,
             *link.mutable_channel());
  *link.mutable_modulations() = bed.modulations();
  link.mutable_noise()->set_variance(1);
  link.set_power(Baseband::kAntennas);
  link.mutable_band()->set_grouping(bed.grouping());
  if (designer.options.method != Method::kNone) link.mutable_band()->set_group_size(2);
  if (bed.has_group_size()) link.mutable_band()->set_group_size(bed.group_size());
  ASSIGN_OR_RETURN(const auto given, designer.Precoders(design));
  ASSIGN_OR_RETURN(PrecodedBand sounded, PrecodedBand::Of(link, given ? &*given : nullptr,
                                                          designer.context.cancellation));
  if (sounded.precoders)
    Round(bed.has_word_bits() ? static_cast<int>(bed.word_bits()) : kDefaultWordBits,
          *sounded.precoders);
  return [&bed, window, sounded = std::move(sounded)](
             const v1::Noise& at, const CodingOptions& coding,
             const Cancellation&) -> absl::StatusOr<Point> {
    ASSIGN_OR_RETURN(const MultipathChannel own, ReadMultipath(bed, at));
    ASSIGN_OR_RETURN(Point point,
                     PointOf(SimulateTestBed(own, window, sounded.band, sounded.precoders, coding),
                             own.noise_variance()));
    point.write_readings = WriteTestBedReadings;
    return point;
  };
}

}  // namespace

absl::StatusOr<MakePoint> TestBedPoints(const Simulation& simulation) {
  const v1::SimulateLinkRequest& request = simulation.request;
  const v1::TestBed& bed = request.test_bed();
  const auto check = [&](const v1::Noise& noise) -> absl::Status {
    RETURN_IF_ERROR(CheckModulated(!bed.modulations().empty()));
    if (request.has_precoders() && bed.grouping() == v1::GROUPING_STRENGTH) {
      return BadInput(
          "grouping by strength follows the sounding, so given precoders would not fit the groups");
    }
    return ReadMultipath(bed, noise).status();
  };
  return PrecodedPoints(simulation, {bed.noise(), check, DesignTestBed});
}

}  // namespace precoder::server
