#include "client/cli/flags/shared_flags.h"

#include "absl/strings/str_cat.h"
#include "client/cli/files/input_file.h"
#include "client/cli/files/text.h"
#include "client/cli/output/report.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"
#include "proto/wire/links.h"

namespace precoder::cli {

Section ModulationFlags::Declare(const char* heading) {
  return {
      heading,
      {{"--modulation", "NAMES", &names,
        "bpsk, qpsk, 8psk, 4pam, 16qam to 4096qam, 16apsk, ... or custom; one for all, or one for "
        "each"},
       {"--constellation", "POINTS", &constellation, "The custom points, such as 1,-1,0.4-0.9j"}}};
}

absl::StatusOr<Modulations> ModulationFlags::Read() const {
  Modulations modulations;
  const bool has_points = !constellation.empty();
  if (names.empty() && !has_points) return modulations;
  bool points_used = false;
  for (const std::string& name : SplitList(names.empty() ? "custom" : names)) {
    if (name != "custom") {
      ASSIGN_OR_RETURN(*modulations.Add(), client::ParseModulation(name));
      continue;
    }
    if (!has_points) return BadInput("--modulation custom needs its points in --constellation");
    ASSIGN_OR_RETURN(*modulations.Add()->mutable_points(),
                     ReadComplexList("--constellation", constellation));
    points_used = true;
  }
  if (has_points && !points_used) {
    return BadInput("--constellation is given, but no stream's --modulation is custom");
  }
  return modulations;
}

void LinkInput::SetSnapshot(int snapshot, v1::Link& target) const {
  Indices& unused = *target.mutable_band()->mutable_unused();
  unused.Clear();
  if (!link.has_channel_taps()) return channels.Fill(snapshot, *target.mutable_channel(), unused);
  *target.mutable_channel_taps()->mutable_taps() = channels.capture.snapshots[snapshot];
  unused.Add(channels.unused.begin(), channels.unused.end());
}

std::vector<Section> ChannelFlags::Declare(const char* heading, bool required) {
  return {{heading,
           {{"channel", "FILE", &path,
             "Shaped (rx, tx) or (subcarriers, rx, tx), or as --axes says", required},
            {"--fft-size", "N", &fft_size,
             "Read the file's subcarriers as the taps of a band this wide"},
            {"--streams", "N", &streams, "Streams on each subcarrier (default: tx)"}}},
          capture.Declare()};
}

absl::StatusOr<LinkInput> ChannelFlags::Read() const {
  LinkInput input;
  ASSIGN_OR_RETURN(
      input.channels,
      capture.Read(path, Layout::kLink, /*as_taps=*/fft_size.has_value(), streams.value_or(0)));
  if (fft_size) input.link.mutable_channel_taps()->set_fft_size(*fft_size);
  if (streams) input.link.set_streams(*streams);
  return input;
}

std::vector<Section> LinkFlags::Declare() {
  const Section rank = {"Link",
                        {{"--streams", "N", &channel.streams, "The rank (default: the best)"}}};
  return Join(is_adapted ? Join(Without("--streams", channel.Declare("Link")), rank)
                         : Join(modulation.Declare("Link"), channel.Declare("Link")),
              options.Declare({{0, "Link"},
                               {v1::Link::kBandFieldNumber, "Band"},
                               {v1::Link::kStreamsFieldNumber, "Link"}}));
}

absl::StatusOr<LinkInput> LinkFlags::Read() const {
  ASSIGN_OR_RETURN(LinkInput input, channel.Read());
  ASSIGN_OR_RETURN(*input.link.mutable_modulations(), modulation.Read());
  RETURN_IF_ERROR(options.Fill(input.link));
  if (input.link.band().cyclic_shifts() != 0 && input.link.band().subcarrier_numbers().empty()) {
    const std::vector<double>& numbers = input.channels.capture.subcarrier_numbers;
    input.link.mutable_band()->mutable_subcarrier_numbers()->Add(numbers.begin(), numbers.end());
  }
  return input;
}

std::string DescribeChannel(const v1::Link& link) {
  const auto& shape = wire::MatricesOf(link).shape();
  std::string text =
      absl::StrFormat("%d rx x %d tx", shape[shape.size() - 2], shape[shape.size() - 1]);
  if (link.has_channel_taps()) {
    absl::StrAppend(&text, ", ", Counted(link.channel_taps().fft_size(), "subcarrier"), " from ",
                    Counted(shape.size() == 3 ? shape[0] : 1, "tap"));
  } else if (IsBand(link)) {
    absl::StrAppend(&text, ", ", Counted(shape[0], "subcarrier"));
  }
  return text;
}

}  // namespace precoder::cli
