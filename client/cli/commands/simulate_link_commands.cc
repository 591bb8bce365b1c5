// Simulations of one link: with a known channel, on the test bed, and with a turbo equalizer.

#include <cmath>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/cli/commands/equalizer_flags.h"
#include "client/cli/commands/simulation_flags.h"
#include "client/cli/enums.h"
#include "client/cli/input_file.h"
#include "client/cli/stored_precoders.h"
#include "client/cpp/messages.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "core/signal/channel_models.h"

namespace precoder::cli {
namespace {

// Refuses precoders that were designed for other groups than the link's. Its group size becomes
// theirs, so that the methods beside them are designed alike.
absl::Status LoadPrecoders(const std::string& path, const LinkInput& input, const Service& service,
                           v1::Link& link, v1::SimulateLinkRequest& request) {
  ASSIGN_OR_RETURN(const StoredPrecoders precoders, StoredPrecoders::Load(path));
  if (precoders.empty()) return absl::OkStatus();
  // The cheapest call that tells the groups.
  v1::MutualInformationRequest measure;
  *measure.mutable_link() = link;
  *measure.mutable_precoders() = *request.mutable_precoders() = precoders.For(input, 0);
  measure.mutable_link()->mutable_noise()->set_variance(1);
  measure.set_metric(v1::METRIC_GAUSSIAN);
  ASSIGN_OR_RETURN(const auto answer, service.Call(measure));
  const uint32_t tx = input.channels.capture.snapshots[0].shape().end()[-1];
  link.mutable_band()->set_group_size(request.precoders().shape().end()[-2] / tx);
  return precoders.CheckGroups(input, 0, answer.response.groups());
}

class SimulateLink final : public Command {
 public:
  Usage Describe() override {
    return {"simulate link", "Measure the coded error rate of a channel or a band",
            "h.npy --modulation qpsk --snr-db 0:2:10 --code wimax-3/4a --method auto,none --plot "
            "ber.svg",
            Join(noise_.Declare("Link"), link_.Declare(),
                 flags_.Declare("Those of design, such as auto,grid,none (default: none)"))};
  }

  const char* plot_help() const override { return kErrorPlotHelp; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::SimulateLinkRequest request;
    ASSIGN_OR_RETURN(const LinkInput input, link_.Read());
    v1::Link& link = *request.mutable_link() = input.link;
    input.SetSnapshot(0, link);
    ASSIGN_OR_RETURN(Report report, ReportChannel(input.channels, DescribeChannel(link)));
    RETURN_IF_ERROR(LoadPrecoders(flags_.precoder, input, service, link, request));
    ASSIGN_OR_RETURN(const std::vector<Curve> curves,
                     flags_.Curves(request, noise_, *link.mutable_noise()));
    return RunCurves(curves, service, {}, std::move(report));
  }

 private:
  LinkFlags link_;
  NoiseFlags noise_;
  PrecodedFlags flags_;
};

// Like the paper's room, whose responses end within 20 taps.
absl::StatusOr<v1::ComplexArray> DrawRoom(uint64_t seed) {
  constexpr int kTaps = 16;
  constexpr double kDecayDb = 1.5;
  ASSIGN_OR_RETURN(MatrixStack taps, DrawChannel({.subcarriers = kTaps, .seed = seed}));
  for (int tap = 0; tap < kTaps; ++tap) taps[tap] *= std::pow(10, -kDecayDb * tap / 20);
  return client::MakeArray({kTaps, 2, 2}, taps.entries());
}

class SimulateTestBed final : public Command {
 public:
  Usage Describe() override {
    return {
        "simulate test-bed", "Sound a multipath channel, design, round, and send whole OFDM frames",
        "--modulation qpsk --snr-db 2:2:12 --detector sphere --plot ber.svg",
        Join(
            Section{
                "Test bed",
                {{"channel", "FILE", &path_,
                  "An impulse response, (taps, rx, 2) (default: a random room)"},
                 {"--channel-seed", "N", &channel_seed_, "Chooses that room (default: 0)"},
                 {"--group-size", "N", &group_size_,
                  "Subcarriers that share a precoder (default: 2)"},
                 {"--grouping", "NAME", &grouping_, "interleaved (default), adjacent or strength"},
                 {"--window-taps", "N", &window_taps_,
                  "Kept by a channel estimate (default: 20, or enough)"},
                 {"--word-bits", "N", &word_bits_, "Of each part of a precoder (default: 16)"}}},
            modulation_.Declare("Test bed"), noise_.Declare("Test bed"), capture_.Declare(),
            flags_.Declare("Default: auto,grid,max-diversity,diagonalize,water-filling",
                           PrecodedFlags::System::kTestBed))};
  }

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
    ASSIGN_OR_RETURN(const auto grouping, Parse<v1::Grouping>("--grouping", grouping_));
    bed.set_grouping(grouping);
    if (group_size_) bed.set_group_size(*group_size_);
    if (window_taps_) bed.set_window_taps(*window_taps_);
    if (word_bits_) bed.set_word_bits(*word_bits_);

    PrecodedFlags flags = flags_;
    if (!flags.precoder.empty()) {
      LinkInput band{.channels = channels};
      *band.link.mutable_channel_taps()->mutable_taps() = bed.taps();
      band.link.mutable_channel_taps()->set_fft_size(2048);
      band.link.mutable_band()->set_grouping(grouping);
      if (group_size_) band.link.mutable_band()->set_group_size(*group_size_);
      RETURN_IF_ERROR(LoadPrecoders(flags.precoder, band, service, band.link, request));
      bed.set_group_size(band.link.band().group_size());
    } else if (flags.methods.empty()) {
      flags.methods = "auto,grid,max-diversity,diagonalize,water-filling";
    }
    if (!flags.design_snr_db && !noise_.variance) {
      ASSIGN_OR_RETURN(const Sweep sweep, Sweep::Create(noise_, {}));
      flags.design_snr_db = sweep.level((sweep.levels() - 1) / 2).snr_db();
    }
    if (flags.design_snr_db)
      report.AddLine("Sounded",
                     absl::StrFormat("and designed for, at %g dB", *flags.design_snr_db));
    ASSIGN_OR_RETURN(const std::vector<Curve> curves,
                     flags.Curves(request, noise_, *bed.mutable_noise()));
    return RunCurves(curves, service, {{"taps is", "the channel is"}}, std::move(report));
  }

 private:
  absl::StatusOr<Channels> ReadTaps() const {
    if (!capture_.unused.empty())
      return BadInput("--unused does not apply: the test bed uses every subcarrier");
    if (!path_.empty()) {
      if (channel_seed_)
        return BadInput("--channel-seed would have no effect on a channel from a file");
      ASSIGN_OR_RETURN(Channels taps, capture_.Read(path_, Layout::kLink));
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
  std::optional<uint32_t> group_size_;
  std::string grouping_;
  std::optional<uint32_t> window_taps_;
  std::optional<uint32_t> word_bits_;
  PrecodedFlags flags_;
};

class SimulateExit final : public Command {
 public:
  Usage Describe() override {
    return {"simulate exit", "Run a turbo equalizer at the powers of `power exit`",
            "h.npy --noise 1 --mix qpsk=0.3,8psk=0.7 --code ra-1/4 --target 0.98 "
            "--power-offset-db=-1.5,0",
            Join(equalizer_.Declare(),
                 Section{"Power",
                         {{"--powers", "P.npy", &powers_,
                           "As `power exit` writes them (default: found anew)"},
                          {"--power-offset-db", "LIST", &offsets_,
                           "How much more to send, at each point (default: 0)"}}},
                 coding_.Declare(nullptr,
                                 "A codeword's bits (default: about 16384 for ra, or else 2304)",
                                 "Rounds of equalizing and decoding (default: 20)"))};
  }

  const char* plot_help() const override {
    return "Draw the error rate, and each measured trajectory in its EXIT chart";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::SimulateLinkRequest request;
    // Beside a curve, --code is the code that has it.
    EqualizerFlags equalizer = equalizer_;
    CodeFlags coding = coding_;
    if (!equalizer.curves.empty()) std::swap(coding.code, equalizer.codes);
    v1::TurboEqualizer& scenario = *request.mutable_turbo_equalizer();
    ASSIGN_OR_RETURN(const LinkInput input, equalizer.Read(scenario));
    input.SetSnapshot(0, *scenario.mutable_link());
    ASSIGN_OR_RETURN(Report report,
                     ReportChannel(input.channels, DescribeChannel(scenario.link())));
    RETURN_IF_ERROR(coding.Fill(request));
    ASSIGN_OR_RETURN(*request.mutable_power_offsets_db(),
                     ReadRealList("--power-offset-db", offsets_));
    if (!powers_.empty()) {
      ASSIGN_OR_RETURN(const v1::ComplexArray powers, LoadArray(powers_, "powers"));
      ASSIGN_OR_RETURN(*request.mutable_powers(),
                       ToReal("--powers", input.channels.PartFor(0, powers, 2)));
    }
    return RunCurves({{"turbo equalizer", request}}, service, EqualizerTerms(scenario),
                     std::move(report));
  }

 private:
  EqualizerFlags equalizer_;
  std::string powers_;
  std::string offsets_;
  CodeFlags coding_;
};

}  // namespace

std::unique_ptr<Command> SimulateLinkCommand() { return std::make_unique<SimulateLink>(); }
std::unique_ptr<Command> SimulateTestBedCommand() { return std::make_unique<SimulateTestBed>(); }
std::unique_ptr<Command> SimulateExitCommand() { return std::make_unique<SimulateExit>(); }

}  // namespace precoder::cli
