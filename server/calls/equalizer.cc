// The least power with which a turbo equalizer converges.

#include <utility>

#include "core/power/convergence.h"
#include "core/runtime/checks.h"
#include "core/signal/limits.h"
#include "server/calls/scenarios.h"
#include "server/convert/arrays.h"
#include "server/convert/link.h"

namespace precoder::server {
namespace {

using Response = v1::PowerAllocationResponse;

constexpr const char* kScenario = "a turbo equalizer";

constexpr EnumRow<v1::OuterCode, int> kRepeats[] = {
    {v1::OUTER_CODE_RA_1_3, 2},
    {v1::OUTER_CODE_RA_1_4, 3},
};
constexpr EnumRow<v1::PowerMethod, bool> kMethods[] = {{v1::POWER_METHOD_AUTO, true}};

absl::StatusOr<StreamCoding> ReadCoding(const v1::StreamCoding& given, const std::string& field) {
  StreamCoding coding{.code_rate = IfSet(given.has_code_rate(), given.code_rate()),
                      .target = IfSet(given.has_target(), given.target())};
  if (given.has_gap()) coding.gap = given.gap();
  if (given.mix_size() > kMaxConstellations) {
    return TooLarge("%s.mix has %d parts; the limit is %d", field, given.mix_size(),
                    kMaxConstellations);
  }
  for (const v1::MixPart& part : given.mix()) {
    ASSIGN_OR_RETURN(Constellation constellation,
                     ReadModulation(part.modulation(),
                                    Entry(field + ".mix", coding.mix.size()) + ".modulation"));
    coding.mix.push_back({std::move(constellation), part.has_share() ? part.share() : 1});
  }
  if (given.code() != v1::OUTER_CODE_UNSPECIFIED) {
    RETURN_IF_ERROR(CheckUnset(given, {"code_rate"}, "a code that has a rate of its own"));
    ASSIGN_OR_RETURN(coding.repeats, ReadEnum("code", given.code(), kRepeats));
  }
  if (!given.has_decoder_curve()) return coding;
  ASSIGN_OR_RETURN(
      const std::span<const double> rows,
      ReadRows(given.decoder_curve(), (field + ".decoder_curve").c_str(), "(points, 2)", 2));
  for (size_t at = 0; at < rows.size(); at += 2) coding.decoder.push_back({rows[at], rows[at + 1]});
  return coding;
}

void WriteChart(const ExitChart& chart, v1::ExitChart& message) {
  for (const ExitPoint& point : chart.decoder) {
    message.add_decoder_input(point.input);
    message.add_decoder_output(point.output);
  }
  message.mutable_equalizer_output()->Add(chart.equalizer.begin(), chart.equalizer.end());
  message.set_reached(chart.reached);
  message.set_bits(chart.bits);
}

absl::StatusOr<Response> Run(const ConvergenceJob& job, const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const ConvergentPower result, job.Run(cancellation));
  const Band& band = job.band();
  const int bins = band.subcarriers().count();
  // Column-major, so this is (streams, bins) in the order of the wire.
  const Eigen::MatrixXd powers =
      Eigen::MatrixXd::Map(result.powers.data(), band.streams(), bins).transpose();
  Response response;
  WriteReals(std::span(powers.data(), powers.size()), {band.streams(), bins},
             *response.mutable_powers());
  response.set_total_power(powers.sum());
  WriteStack(result.precoders, band.single_matrix(), *response.mutable_precoders());
  double bits = 0;
  for (const ExitChart& chart : result.charts) {
    WriteChart(chart, *response.mutable_equalizer()->add_charts());
    bits += chart.bits;
  }
  WriteRate(bits, 0, *response.mutable_rate());
  response.mutable_equalizer()->set_snr_db(result.snr_db);
  response.set_noise_variance(band.noise_variance());
  response.set_method(v1::POWER_METHOD_AUTO);
  response.set_iterations(result.iterations);
  response.set_converged(result.converged);
  return response;
}

}  // namespace

PowerCall PrepareEqualizerPower(const v1::PowerAllocationRequest& request, double max_work) {
  const v1::TurboEqualizer& equalizer = request.turbo_equalizer();
  RETURN_IF_ERROR(CheckUnset(
      request, {"power_caps", "target_rate_bits", "modulation_indices", "tolerance_bits", "seed"},
      kScenario));
  RETURN_IF_ERROR(CheckUnset(equalizer,
                             {"link.modulations", "link.power", "link.band.group_size",
                              "link.band.grouping", "link.band.unused_subcarriers"},
                             kScenario));
  if (equalizer.link().noise().has_snr_db()) {
    return BadInput("noise.snr_db is set, but here the SNR is the answer; give noise.variance");
  }
  RETURN_IF_ERROR(ReadEnum("method", request.method(), kMethods).status());
  ASSIGN_OR_RETURN(LinkInput input, ReadLink(equalizer.link()));
  ASSIGN_OR_RETURN(Band band, Band::Create(std::move(input.spec)));
  RETURN_IF_ERROR(CheckCount("the number of codings", equalizer.codings_size(), 1, kMaxAntennas));
  std::vector<StreamCoding> codings;
  for (const v1::StreamCoding& given : equalizer.codings()) {
    ASSIGN_OR_RETURN(StreamCoding coding, ReadCoding(given, Entry("codings", codings.size())));
    codings.push_back(std::move(coding));
  }
  ASSIGN_OR_RETURN(ConvergenceJob job,
                   ConvergenceJob::Create(std::move(band), std::move(codings), max_work));
  return WholeCall<Response>(request, std::bind_front(Run, std::move(job)));
}

}  // namespace precoder::server
