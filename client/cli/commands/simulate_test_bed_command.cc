#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/cli/flags/simulation_flags.h"
#include "core/model/channel_models.h"
#include "core/model/decibels.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

// Like the paper's room, whose responses end within 20 taps.
absl::StatusOr<v1::ComplexArray> DrawRoom(uint64_t seed) {
  constexpr int kTaps = 16;
  constexpr double kDecayDb = 1.5;
  ASSIGN_OR_RETURN(MatrixStack taps, DrawChannel({.subcarriers = kTaps, .seed = seed}));
  for (int tap = 0; tap < kTaps; ++tap) taps[tap] *= AmplitudeFromDb(-kDecayDb * tap);
  return client::MakeArray({kTaps, 2, 2}, taps.entries());
}

class SimulateTestBed final : public Command {
 public:
  Usage Describe() override {
    return {
        "simulate test-bed", "Sound a multipath channel, design, round, and send whole OFDM frames",
        "--modulation qpsk --snr-db 2:2:12 --detector sphere --plot ber.svg",
        Join(Section{"Test bed",
                     {{"channel", "FILE", &path_,
                       "An impulse response, (taps, rx, 2) (default: a random room)"},
                      {"--channel-seed", "N", &channel_seed_, "Chooses that room (default: 0)"}}},
             bed_.Declare("Test bed"), modulation_.Declare("Test bed"), noise_.Declare("Test bed"),
             Without("--unused", {capture_.Declare()}),
             flags_.Declare("Default: auto,grid,max-diversity,diagonalize,water-filling"))};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation, kNeedsNoise}; }

  const char* plot_help() const override { return kErrorPlotHelp; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::SimulateLinkRequest request;
    v1::TestBed& bed = *request.mutable_test_bed();
    ASSIGN_OR_RETURN(const Channels channels, ReadTaps());
    *bed.mutable_taps() = channels.capture.snapshots[0];
    const auto& shape = bed.taps().shape();
    ASSIGN_OR_RETURN(
        Report report,
        ReportChannel(channels,
                      absl::StrFormat("%d rx x %d tx, %s", shape.end()[-2], shape.end()[-1],
                                      Counted(shape.size() == 3 ? shape[0] : 1, "tap"))));
    ASSIGN_OR_RETURN(*bed.mutable_modulations(), modulation_.Read());
    RETURN_IF_ERROR(bed_.Fill(bed));

    PrecodedFlags flags = flags_;
    if (!flags.precoder.empty()) {
      LinkInput band{.channels = channels};
      *band.link.mutable_channel_taps()->mutable_taps() = bed.taps();
      band.link.mutable_channel_taps()->set_fft_size(2048);
      band.link.mutable_band()->set_grouping(bed.grouping());
      if (bed.has_group_size()) band.link.mutable_band()->set_group_size(bed.group_size());
      RETURN_IF_ERROR(LoadPrecoders(flags.precoder, band, service, band.link, request));
      bed.set_group_size(band.link.band().group_size());
    } else if (flags.methods.empty()) {
      flags.methods = "auto,grid,max-diversity,diagonalize,water-filling";
    }
    if (flags.design_snr_db)
      report.AddLine("Sounded",
                     absl::StrFormat("and designed for, at %g dB", *flags.design_snr_db));
    ASSIGN_OR_RETURN(const std::vector<Curve> curves,
                     flags.Curves(request, noise_, *bed.mutable_noise()));
    return RunCurves(curves, service, std::move(report), {{"taps is", "the channel is"}});
  }

 private:
  absl::StatusOr<Channels> ReadTaps() const {
    if (!path_.empty()) {
      if (channel_seed_)
        return BadInput("--channel-seed would have no effect on a channel from a file");
      ASSIGN_OR_RETURN(Channels taps, capture_.Read(path_, Layout::kLink, /*as_taps=*/true));
      taps.description = absl::StrReplaceAll(taps.description, {{"(subcarrier,", "(tap,"}});
      return taps;
    }
    if (capture_.given())
      return BadInput("the flags that say how to read a file need a channel's file");
    Channels room;
    ASSIGN_OR_RETURN(room.capture.snapshots.emplace_back(), DrawRoom(channel_seed_.value_or(0)));
    return room;
  }

  std::string path_;
  CaptureFlags capture_;
  std::optional<uint64_t> channel_seed_;
  ModulationFlags modulation_;
  NoiseFlags noise_;
  OptionFlags bed_ = OptionFlags::Of<v1::TestBed>("SimulateLink.test_bed");
  PrecodedFlags flags_{"SimulateLink.test_bed"};
};

}  // namespace

std::unique_ptr<Command> SimulateTestBedCommand() { return std::make_unique<SimulateTestBed>(); }

}  // namespace precoder::cli
