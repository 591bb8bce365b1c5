#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "client/cli/command.h"

#include "client/cli/output/report.h"

#include "core/model/channel_models.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

class Channel final : public Command {
 public:
  Usage Describe() override {
    return {
        "channel",
        "Draw a random channel to try things on",
        "--model eva --subcarriers 2048 --out h.npy",
        {{"Model",
          {{"--model", "NAME", &model_.profile,
            "rayleigh (default), epa, eva, etu, tdl-a, tdl-b or tdl-c"},
           {"--rx", "N", &model_.rx, "Receive antennas (default: 2)"},
           {"--tx", "N", &model_.tx, "Transmit antennas (default: 2)"},
           {"--subcarriers", "N", &subcarriers_, "Draw a band this wide (default: one matrix)"},
           {"--rx-correlation", "X", &model_.rx_correlation,
            "Between neighbouring receive antennas (default: 0)"},
           {"--tx-correlation", "X", &model_.tx_correlation,
            "Between neighbouring transmit antennas (default: 0)"},
           {"--taps", "N", &model_.taps, "Rayleigh: equal taps (default: independent subcarriers)"},
           {"--subcarrier-spacing-hz", "X", &model_.subcarrier_spacing_hz,
            "3GPP models (default: 15000)"},
           {"--delay-spread-ns", "X", &model_.delay_spread_ns,
            "TDL models: the RMS delay spread (default: 300)"},
           {"--seed", "N", &model_.seed, "Chooses the channel (default: 0)"}}},
         {"Motion",
          {{"--snapshots", "N", &snapshots_,
            "Draw a capture, shaped (snapshots, subcarriers, rx, tx)"},
           {"--doppler-hz", "X", &doppler_hz_,
            "The largest Doppler shift: the speed over the wavelength"},
           {"--interval-ms", "X", &interval_ms_, "Between snapshots (default: 1)"}}},
         {"Output", {{"--out", "H.npy", &out_, "Where to write the channel", true}}}}};
  }

  bool calls_service() const override { return false; }

  absl::StatusOr<Report> Run(const Service&) const override {
    RETURN_IF_ERROR(CheckOutputPaths({out_}));
    ChannelModel model = model_;
    absl::AsciiStrToLower(&model.profile);
    model.subcarriers = subcarriers_.value_or(1);
    if (snapshots_.has_value() != doppler_hz_.has_value() || (interval_ms_ && !snapshots_))
      return BadInput("a moving channel needs both --snapshots and --doppler-hz");
    ASSIGN_OR_RETURN(const MatrixStack channel,
                     snapshots_ ? DrawSnapshots(model, {*snapshots_, doppler_hz_.value_or(0),
                                                        interval_ms_.value_or(1)})
                                : DrawChannel(model));
    std::vector<uint32_t> shape = {static_cast<uint32_t>(model.rx),
                                   static_cast<uint32_t>(model.tx)};
    if (subcarriers_ || snapshots_) shape.insert(shape.begin(), model.subcarriers);
    if (snapshots_) shape.insert(shape.begin(), *snapshots_);

    Report report{.json = {{"model", model.profile}, {"seed", model.seed}, {"shape", shape}}};
    report.AddLine("Drew", absl::StrFormat("(%srx, tx) from %s, seed %d",
                                           snapshots_     ? "snapshots, subcarriers, "
                                           : subcarriers_ ? "subcarriers, "
                                                          : "",
                                           model.profile, model.seed));
    if (snapshots_) report.AddLine("Note", "read it with --axes snapshot,subcarrier,rx,tx");
    report.files = {
        OutputFile::OfArrays(out_, {{"channel", client::MakeArray(shape, channel.entries())}})};
    return report;
  }

 private:
  ChannelModel model_;
  std::optional<int> subcarriers_;
  std::optional<int> snapshots_;
  std::optional<double> doppler_hz_;
  std::optional<double> interval_ms_;
  std::string out_;
};

}  // namespace

std::unique_ptr<Command> ChannelCommand() { return std::make_unique<Channel>(); }

}  // namespace precoder::cli
