// A turbo equalizer, at the powers that PowerAllocation finds or at the caller's.

#include "server/engine/convert/equalizer.h"

#include <algorithm>
#include <utility>

#include "core/model/decibels.h"
#include "core/power/subcarrier_modes.h"
#include "core/runtime/checks.h"
#include "core/simulation/codes/families.h"
#include "core/simulation/experiments/turbo_equalizer.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/fields.h"
#include "server/engine/convert/simulation.h"
#include "server/engine/simulation/simulation.h"

namespace precoder::server {
namespace {

void WriteTrajectories(const Readings& readings, v1::SimulateLinkResponse& response) {
  for (const std::vector<ExitStep>& steps : readings.trajectories) {
    v1::ExitTrajectory& trajectory = *response.mutable_equalizer()->add_trajectories();
    for (const ExitStep& step : steps) {
      trajectory.add_equalizer_output(step.detector);
      trajectory.add_decoder_output(step.decoder);
    }
  }
}

class EqualizerSweep {
 public:
  EqualizerSweep(const Simulation& simulation, ConvergenceJob job)
      : request_(simulation.request), options_(simulation.options), job_(std::move(job)) {}

  absl::Status ReadPowers() {
    if (!request_.has_powers()) return absl::OkStatus();
    for (const v1::StreamCoding& coding : request_.turbo_equalizer().codings()) {
      if (coding.has_gap()) return NoEffect("gap", "powers that are given");
    }
    ASSIGN_OR_RETURN(const std::span<const double> given,
                     ReadRows(request_.powers(), "powers", "(streams, bins)", bins()));
    if (given.size() != size_t{1} * bins() * streams()) {
      return BadInput("powers has %d rows; it must have one for each of the %d streams",
                      given.size() / bins(), streams());
    }
    RETURN_IF_ERROR(CheckEachBetween("powers", given, 0, 1e300));
    powers_ = Eigen::ArrayXXd::Map(given.data(), bins(), streams());
    return powers_.sum() > 0 ? absl::OkStatus() : BadInput("powers is all zeros");
  }

  absl::Status ReadCodes() {
    if (request_.code() == 0 && !request_.has_alist()) return FitOwnCodes();
    ASSIGN_OR_RETURN(CodeSpec spec, ReadCode(request_, options_));
    specs_ = {std::move(spec)};
    return absl::OkStatus();
  }

  absl::StatusOr<Point> operator()(int index, const JobContext& context) {
    if (streams_.empty()) RETURN_IF_ERROR(SetUp(context.cancellation));
    const double offset_db = PowerOffsetDbAt(request_, index);
    std::vector<EqualizedStream> streams = streams_;
    for (EqualizedStream& stream : streams) stream.snrs *= FromDb(offset_db);
    ASSIGN_OR_RETURN(Point point, PointOf(SimulateTurboEqualizer(streams, options_, blocks_),
                                          job_.band().noise_variance()));
    for (int stream = 0; stream < streams.size(); ++stream) {
      ASSIGN_OR_RETURN(
          const ExitChart chart,
          PredictChart(stream, job_.codings()[stream], streams[stream].snrs, context.cancellation));
      WriteChart(chart, *point.heading.mutable_equalizer()->add_charts());
    }
    point.heading.set_power_offset_db(offset_db);
    point.heading.set_snr_db(SnrDbAt(job_.band(), powers_.sum() / bins() / job_.band().power()) +
                             offset_db);
    point.write_readings = WriteTrajectories;
    return point;
  }

 private:
  int bins() const { return job_.band().subcarriers().count(); }
  int streams() const { return job_.band().streams(); }

  // Gives each stream the repeat-accumulate code that its EXIT curve assumed. Streams carry
  // different numbers of bits in a block, so each one's codeword is sized to fill the burst.
  absl::Status FitOwnCodes() {
    // The default is long because EXIT charts hold only for long codes.
    const int64_t length = request_.has_length() ? request_.length() : 16384;
    RETURN_IF_ERROR(CheckCount("length", length, 16, ParityChecks::kMaxLength));
    std::vector<int64_t> bits;
    for (const StreamCoding& coding : job_.codings()) {
      if (coding.repeats == 0) {
        return BadInput(
            "stream %d has only a decoder's curve; give the code or the alist to simulate",
            bits.size());
      }
      bits.push_back(BitsPerBlock(coding.mix, bins()));
    }
    blocks_ = (length - 1) / std::ranges::min(bits) + 1;
    if (*blocks_ * std::reduce(bits.begin(), bits.end()) > CodedBurst::kMaxBits)
      return CodedBurst::TooLong(*blocks_ * std::reduce(bits.begin(), bits.end()));
    for (int stream = 0; stream < streams(); ++stream) {
      const CodeKind family =
          job_.codings()[stream].repeats == 2 ? CodeKind::kRa13 : CodeKind::kRa14;
      const int64_t room = *blocks_ * bits[stream];
      // The fewest equal codewords that stay within the limit on length.
      const int64_t each = room / ((room - 1) / ParityChecks::kMaxLength + 1);
      ASSIGN_OR_RETURN(ParityChecks checks, ChecksOf(family, each - each % LengthStep(family)));
      specs_.push_back({std::move(checks)});
    }
    return absl::OkStatus();
  }

  // The work that all points share: one SVD of each bin, the powers, and the encoders.
  absl::Status SetUp(const Cancellation& cancellation) {
    ASSIGN_OR_RETURN(const SubcarrierModes modes, FindSubcarrierModes(job_.band(), cancellation));
    if (powers_.size() == 0) {
      ASSIGN_OR_RETURN(const ConvergentPower least, job_.FindPowers(modes, cancellation));
      powers_ = Eigen::ArrayXXd::Map(least.powers.data(), streams(), bins()).transpose();
    }
    const Eigen::ArrayXXd snrs =
        Eigen::ArrayXXd::Map(modes.gains.data(), streams(), bins()).transpose() * powers_ /
        job_.band().power();
    if (!(snrs.sum() > 0)) return BadInput("no power arrives, so there is nothing to simulate");
    std::shared_ptr<const Code> code;
    for (int stream = 0; stream < streams(); ++stream) {
      if (stream < specs_.size()) {
        ASSIGN_OR_RETURN(Code own, Code::Create(specs_[stream], cancellation));
        code = std::make_shared<const Code>(std::move(own));
      }
      streams_.push_back({snrs.col(stream), job_.codings()[stream].mix, code});
    }
    return absl::OkStatus();
  }

  const v1::SimulateLinkRequest& request_;
  SimulationOptions options_;
  ConvergenceJob job_;
  // One for all streams, or one for each.
  std::vector<CodeSpec> specs_;
  std::optional<int> blocks_;
  // (bins, streams). Empty until the request gives them or SetUp finds them.
  Eigen::ArrayXXd powers_;
  std::vector<EqualizedStream> streams_;
};

}  // namespace

absl::StatusOr<MakePoint> EqualizerPoints(const Simulation& simulation) {
  ASSIGN_OR_RETURN(ConvergenceJob job,
                   ReadEqualizer(simulation.request.turbo_equalizer(), simulation.bounds));
  EqualizerSweep points(simulation, std::move(job));
  RETURN_IF_ERROR(points.ReadPowers());
  RETURN_IF_ERROR(points.ReadCodes());
  return points;
}

}  // namespace precoder::server
