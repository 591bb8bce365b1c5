#include "server/engine/convert/equalizer.h"

#include <utility>

#include "core/model/limits.h"
#include "core/runtime/checks.h"
#include "generated/options.h"
#include "server/engine/convert/arrays.h"
#include "server/engine/convert/fields.h"
#include "server/engine/convert/link.h"

namespace precoder::server {
namespace {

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
  if (given.code() != v1::CODE_UNSPECIFIED) {
    if (given.has_code_rate()) return NoEffect("code_rate", "a code that has a rate of its own");
    if (given.code() != v1::CODE_RA_1_3 && given.code() != v1::CODE_RA_1_4) {
      return BadInput("code is %s; for a turbo equalizer's curves it must be one of ra-1/3, ra-1/4",
                      NameOf(static_cast<CodeKind>(given.code())));
    }
    coding.repeats = given.code() == v1::CODE_RA_1_3 ? 2 : 3;
  }
  if (!given.has_decoder_curve()) return coding;
  ASSIGN_OR_RETURN(
      const std::span<const double> rows,
      ReadRows(given.decoder_curve(), (field + ".decoder_curve").c_str(), "(points, 2)", 2));
  for (size_t at = 0; at < rows.size(); at += 2) coding.decoder.push_back({rows[at], rows[at + 1]});
  return coding;
}

}  // namespace

absl::StatusOr<ConvergenceJob> ReadEqualizer(const v1::TurboEqualizer& equalizer,
                                             const Bounds& bounds) {
  if (equalizer.link().noise().has_snr_db()) {
    return BadInput("noise.snr_db is set, but here the SNR is the answer; give noise.variance");
  }
  ASSIGN_OR_RETURN(LinkInput input, ReadLink(equalizer.link(), bounds.cancellation));
  ASSIGN_OR_RETURN(Band band, Band::Create(std::move(input.spec)));
  RETURN_IF_ERROR(CheckCount("the number of codings", equalizer.codings_size(), 1, kMaxAntennas));
  std::vector<StreamCoding> codings;
  for (const v1::StreamCoding& given : equalizer.codings()) {
    ASSIGN_OR_RETURN(StreamCoding coding, ReadCoding(given, Entry("codings", codings.size())));
    codings.push_back(std::move(coding));
  }
  return ConvergenceJob::Create(std::move(band), std::move(codings), bounds.max_work);
}

void WriteChart(const ExitChart& chart, v1::ExitChart& message) {
  for (const ExitPoint& point : chart.decoder) {
    message.add_decoder_input(point.input);
    message.add_decoder_output(point.output);
  }
  message.mutable_equalizer_output()->Add(chart.equalizer.begin(), chart.equalizer.end());
  message.set_reached(chart.reached);
  message.set_rate(chart.bits);
}

}  // namespace precoder::server
