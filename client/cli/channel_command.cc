#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "client/cli/commands.h"
#include "client/cli/output_file.h"
#include "client/cli/text.h"
#include "client/cpp/messages.h"
#include "core/runtime/status_macros.h"
#include "core/signal/channel_models.h"

namespace precoder::cli {

absl::StatusOr<Report> RunChannel(const ChannelFlags& flags) {
  RETURN_IF_ERROR(CheckOutputPath(flags.out));
  const ChannelModel model{.profile = absl::AsciiStrToLower(flags.model),
                           .rx = flags.rx,
                           .tx = flags.tx,
                           .subcarriers = flags.subcarriers.value_or(1),
                           .rx_correlation = flags.rx_correlation,
                           .tx_correlation = flags.tx_correlation,
                           .taps = flags.taps,
                           .subcarrier_spacing_hz = flags.subcarrier_spacing_hz,
                           .delay_spread_ns = flags.delay_spread_ns,
                           .seed = flags.seed};
  ASSIGN_OR_RETURN(const MatrixStack channel, DrawChannel(model));
  std::vector<uint32_t> shape = {static_cast<uint32_t>(model.rx), static_cast<uint32_t>(model.tx)};
  if (flags.subcarriers) shape.insert(shape.begin(), model.subcarriers);
  const v1::ComplexArray array = client::MakeArray(shape, channel.entries());
  RETURN_IF_ERROR(SaveArray(flags.out, array));

  Report report{.json = {{"model", model.profile}, {"seed", model.seed}, {"shape", shape}}};
  report.AddLine(
      "Wrote",
      absl::StrFormat("%s, %s (%srx, tx): %s, seed %d", Quoted(flags.out), DescribeShape(array),
                      flags.subcarriers ? "subcarriers, " : "", model.profile, model.seed));
  return report;
}

}  // namespace precoder::cli
