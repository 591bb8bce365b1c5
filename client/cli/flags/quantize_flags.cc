#include "client/cli/flags/quantize_flags.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/files/formats/fixed_point.h"
#include "client/cli/flags/shared_flags.h"
#include "core/model/rounding.h"
#include "core/runtime/checks.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

struct MemoryFormat {
  const char* ending;
  std::string (FixedPoint::*encode)(const std::vector<std::string>&) const;
};

constexpr MemoryFormat kMemoryFormats[] = {
    {".coe", &FixedPoint::ToXilinxCoe},
    {".mif", &FixedPoint::ToIntelMif},
    {".hex", &FixedPoint::ToVerilogHex},
    {".mem", &FixedPoint::ToVerilogHex},
};

const MemoryFormat* FormatOf(const std::string& path) {
  for (const MemoryFormat& format : kMemoryFormats) {
    if (EndingOf(path) == format.ending) return &format;
  }
  return nullptr;
}

// Both rates are measured on the same samples, so their difference is far more exact than either.
absl::StatusOr<double> BitsLost(const v1::DesignPrecoderRequest& request, v1::Metric metric,
                                const v1::ComplexArray& exact, const v1::ComplexArray& rounded,
                                const Service& service) {
  v1::MutualInformationRequest measure;
  *measure.mutable_link() = request.link();
  measure.set_metric(metric);
  const bool sampled = metric == v1::METRIC_EXACT || metric == v1::METRIC_BICM;
  // One small group can afford a close look. The others take the least sample.
  if (sampled) measure.set_tolerance(exact.values_size() <= 8 ? 0.001 : 0.05);
  *measure.mutable_precoders() = exact;
  ASSIGN_OR_RETURN(const auto before, service.Call(measure));
  *measure.mutable_precoders() = rounded;
  ASSIGN_OR_RETURN(const auto after, service.Call(measure));
  return before.response.rate().bits() - after.response.rate().bits();
}

v1::Metric MetricOf(const v1::DesignPrecoderRequest& request,
                    const v1::DesignPrecoderResponse& design) {
  if (request.link().modulations().empty()) return v1::METRIC_GAUSSIAN;
  if (request.receiver() == v1::RECEIVER_MMSE) return v1::METRIC_MMSE;
  // Rounding couples a design's blocks. Sampling that is slow, and its noise would hide the loss.
  const uint32_t streams = design.precoders().shape().end()[-1];
  if (streams > std::clamp(design.block_size(), 2u, 4u)) return v1::METRIC_GAUSSIAN;
  return request.receiver() == v1::RECEIVER_BICM ? v1::METRIC_BICM : v1::METRIC_EXACT;
}

// A memory has no room for the groups but its comments.
void NoteGroups(const v1::IndexLists& lists, std::vector<std::string>& notes) {
  constexpr size_t kLineLength = 80;
  notes.insert(notes.end(), {"Each precoder's subcarriers, from 0:", ""});
  for (const std::vector<uint32_t>& group : client::Unpack(lists)) {
    if (notes.back().size() > kLineLength) notes.emplace_back();
    absl::StrAppend(&notes.back(), " ", absl::StrJoin(group, ","));
  }
}

}  // namespace

bool IsMemoryFile(const std::string& path) { return FormatOf(path) != nullptr; }

Section QuantizeFlags::Declare() {
  return {"Fixed point",
          {{"--word-bits", "N", &word_bits,
            "Round every output's real and imaginary parts to this many bits (default: 16 if "
            "there is a memory file)"},
           {"--fraction-bits", "N", &fraction_bits,
            "Scale by 2^-N (default: the largest part takes the whole range)"}}};
}

absl::Status QuantizeFlags::CheckOutputs(const std::vector<std::string>& outputs) const {
  RETURN_IF_ERROR(FixedPoint::CheckBits(word_bits.value_or(kDefaultWordBits), fraction_bits));
  if (fraction_bits && !word_bits && std::none_of(outputs.begin(), outputs.end(), IsMemoryFile)) {
    return BadInput("--fraction-bits needs --word-bits, or a memory file to write");
  }
  std::vector<std::string> endings = ArrayEndings();
  for (const MemoryFormat& format : kMemoryFormats) endings.emplace_back(format.ending);
  return CheckOutputPaths(outputs, endings);
}

absl::Status QuantizeFlags::Apply(const v1::DesignPrecoderRequest& request,
                                  const v1::DesignPrecoderResponse& design,
                                  const std::vector<std::string>& outputs, const Service& service,
                                  Outcome& outcome) const {
  if (!word_bits && std::none_of(outputs.begin(), outputs.end(), IsMemoryFile))
    return absl::OkStatus();
  // No subcarrier may gain power, nor any antenna that has a limit.
  const size_t per_limit = !request.link().antenna_power().empty()
                               ? design.precoders().shape().end()[-1]
                               : design.precoders().values_size() / 2 /
                                     design.groups().sizes_size() /
                                     SubcarriersMixed(request.link(), design.groups());
  ASSIGN_OR_RETURN(const FixedPoint memory,
                   FixedPoint::Of(design.precoders(), word_bits.value_or(kDefaultWordBits),
                                  fraction_bits, per_limit));
  const v1::ComplexArray rounded = memory.Values();
  outcome.arrays[0] = {"precoders", rounded};

  v1::RealArray scale;
  scale.add_shape(1);
  scale.add_values(memory.scale);
  outcome.arrays.emplace_back("scale", scale);

  const v1::Metric metric = MetricOf(request, design);
  ASSIGN_OR_RETURN(const double lost,
                   BitsLost(request, metric, design.precoders(), rounded, service));
  Report& report = outcome.report;
  report.json["word_bits"] = memory.bits;
  report.json["scale"] = memory.scale;
  report.json["rate_lost"] = lost;
  const std::string loss = absl::StrFormat(
      "%.2g bits of the rate%s", lost, metric == v1::METRIC_GAUSSIAN ? " of Gaussian symbols" : "");
  report.AddLine("Rounded", absl::StrFormat("to %d bits at a scale of %.9g, which loses %s",
                                            memory.bits, memory.scale, loss));

  std::vector<std::string> notes = {absl::StrFormat(
      "Precoders for a noise variance of %g. Rounding loses %s.", design.noise_variance(), loss)};
  if (memory.shape.size() == 3) NoteGroups(design.groups(), notes);
  for (const std::string& path : outputs) {
    if (const MemoryFormat* format = FormatOf(path)) {
      report.files.push_back(OutputFile::OfBytes(
          path, absl::StrFormat("%d words of %d bits", memory.parts.size() / 2, 2 * memory.bits),
          (memory.*format->encode)(notes)));
    }
  }
  return absl::OkStatus();
}

}  // namespace precoder::cli
