#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "client/cli/input_file.h"
#include "client/cli/service.h"
#include "client/cli/shared_flags.h"
#include "client/cli/sweep.h"
#include "client/cli/text.h"
#include "client/cpp/messages.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

// "qpsk=0.3,8psk=0.7", or "qpsk".
absl::Status ReadMix(const std::string& text, v1::StreamCoding& coding) {
  for (const std::string& piece : SplitList(text)) {
    const std::pair<std::string, std::string> sides =
        absl::StrSplit(piece, absl::MaxSplits('=', 1));
    v1::MixPart& part = *coding.add_mix();
    ASSIGN_OR_RETURN(*part.mutable_modulation(),
                     client::ParseModulation(std::string(absl::StripAsciiWhitespace(sides.first))));
    double share = 1;
    if (absl::StrContains(piece, '=') && !absl::SimpleAtod(sides.second, &share)) {
      return BadInput("--mix has %s; write a modulation and its share, as in qpsk=0.3",
                      Quoted(piece));
    }
    part.set_share(share);
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::OuterCode> ReadCode(const std::string& name) {
  if (absl::EqualsIgnoreCase(name, "ra-1/3")) return v1::OUTER_CODE_RA_1_3;
  if (absl::EqualsIgnoreCase(name, "ra-1/4")) return v1::OUTER_CODE_RA_1_4;
  return BadInput("--code is %s; it must be ra-1/3 or ra-1/4", Quoted(name));
}

// The one column whose heading has any of these words; or -1.
int FindColumn(const std::vector<std::string>& headings, std::initializer_list<const char*> words) {
  const auto has = [&](const std::string& heading) { return HasWord(heading, words); };
  if (std::count_if(headings.begin(), headings.end(), has) != 1) return -1;
  return static_cast<int>(std::find_if(headings.begin(), headings.end(), has) - headings.begin());
}

// Headings, where they say which column is which, overrule the order.
absl::StatusOr<v1::RealArray> LoadCurve(const std::string& path) {
  ASSIGN_OR_RETURN(const Loaded table, LoadSingle(path));
  ASSIGN_OR_RETURN(v1::RealArray all, ToReal("--decoder-curve", table.parts[0]));
  int input =
      FindColumn(table.headings, {"input", "in", "iin", "ia", "i a", "prior", "priori", "apriori"});
  int output = FindColumn(table.headings, {"output", "out", "iout", "ie", "i e", "extrinsic"});
  if (table.headings.size() == 2 && input < 0 && output >= 0) input = 1 - output;
  if (table.headings.size() == 2 && output < 0 && input >= 0) output = 1 - input;
  if (input < 0 || output < 0 || input == output) return all;
  v1::RealArray curve;
  for (int at = 0; at < all.values_size(); at += static_cast<int>(all.shape(1))) {
    curve.add_values(all.values(at + input));
    curve.add_values(all.values(at + output));
  }
  curve.add_shape(all.shape(0));
  curve.add_shape(2);
  return curve;
}

std::vector<Chart> ChartsOf(const v1::PowerAllocationResponse& response) {
  std::vector<Chart> charts = {{"Decoder output, the prior of the equalizer", "Equalizer output"},
                               {"Bin", "Power"}};
  const auto list = [](const auto& values) {
    return std::vector<double>(values.begin(), values.end());
  };
  const int bins = static_cast<int>(response.powers().shape(1));
  for (int stream = 0; const v1::ExitChart& chart : response.equalizer().charts()) {
    const std::vector<double> priors = list(chart.decoder_output());
    charts[0].series.push_back({absl::StrFormat("equalizer %d", stream), Series::Style::kLine,
                                priors, list(chart.equalizer_output())});
    charts[0].series.push_back({absl::StrFormat("decoder %d", stream), Series::Style::kDashed,
                                priors, list(chart.decoder_input())});
    const auto first = response.powers().values().begin() + stream * bins;
    charts[1].series.push_back(
        ByIndex(absl::StrFormat("stream %d", stream++), {first, first + bins}));
  }
  return charts;
}

void AddStreams(const v1::TurboEqualizer& asked, const v1::EqualizerDetails& details,
                Report& report) {
  for (int stream = 0; stream < details.charts_size(); ++stream) {
    const v1::ExitChart& chart = details.charts(stream);
    double narrowest = 1;
    for (int k = 0; k < chart.decoder_input_size(); ++k) {
      if (chart.decoder_output(k) > chart.reached()) continue;
      narrowest = std::min(narrowest, chart.equalizer_output(k) - chart.decoder_input(k));
    }
    report.AddLine(absl::StrFormat("Stream %d", stream).c_str(),
                   absl::StrFormat("%.4f bits; the tunnel is open to %.4g, and at least %.4f high",
                                   chart.bits(), chart.reached(), narrowest));
    const double target = asked.codings(stream % asked.codings_size()).target();
    if (chart.reached() < target - 0.005) {
      report.AddLine("Note", absl::StrFormat(
                                 "its curve has no row between that and the target of %g", target));
    }
    report.json["streams"].push_back({{"rate", chart.bits()},
                                      {"reached", chart.reached()},
                                      {"decoder_input", chart.decoder_input()},
                                      {"decoder_output", chart.decoder_output()},
                                      {"equalizer_output", chart.equalizer_output()}});
  }
  report.AddLine("SNR", absl::StrFormat("%.2f dB", details.snr_db()));
  report.json["snr_db"] = details.snr_db();
}

class Exit final : public Command {
 public:
  Usage Describe() override {
    return {
        "power exit", "Find the least power with which a turbo equalizer converges",
        "h.npy --noise 1 --mix qpsk=0.3,8psk=0.7 --code ra-1/3 --target 0.98",
        Join(channel_.Declare("Link"),
             std::vector<Section>{
                 {"Link",
                  {{"--noise", "X", &noise_, "The noise variance at each receive antenna", true}}},
                 {"Coding, once for all streams or once for each",
                  {{"--mix", "MIX", &mixes_,
                    "Shares of the coded bits, such as qpsk=0.3,8psk=0.7; repeat it", true},
                   {"--decoder-curve", "CSV", &curves_,
                    "Rows of input and output mutual information; repeat it"},
                   {"--code", "NAMES", &codes_, "Or repeat-accumulate codes: ra-1/3 or ra-1/4"},
                   {"--code-rate", "LIST", &code_rates_,
                    "The rate of a curve's code (default: from its area)"},
                   {"--target", "LIST", &targets_, "The decoder's output to reach (default: 0.99)"},
                   {"--gap", "LIST", &gaps_, "The tunnel's least height (default: 0.02)"}}},
                 {"Output",
                  {{"--out", "P.npy", &out_, "Where to write the powers, (streams, bins)"},
                   {"--precoder-out", "G.npy", &precoder_out_,
                    "Where to write the modes at those powers"}}}})};
  }

  const char* plot_help() const override {
    return "Draw the EXIT chart, and the power on each bin";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    ASSIGN_OR_RETURN(const Sweep once,
                     Sweep::Once({{out_, "powers"}, {precoder_out_, "precoders"}}));
    v1::PowerAllocationRequest request;
    v1::TurboEqualizer& equalizer = *request.mutable_turbo_equalizer();
    ASSIGN_OR_RETURN(const LinkInput input, channel_.Read());
    *equalizer.mutable_link() = input.link;
    equalizer.mutable_link()->mutable_noise()->set_variance(noise_);
    RETURN_IF_ERROR(ReadCodings(equalizer));

    Terms terms = {{"decoder_curve", "decoder-curve"},
                   {"code_rate is set", "--code-rate is set"},
                   {"code_rate", "code-rate"},
                   {"codings has", "the coding flags have"}};
    for (int i = 0; i < equalizer.codings_size(); ++i) {
      terms.emplace_back(
          absl::StrFormat("codings[%d].", i),
          equalizer.codings_size() == 1 ? "--" : absl::StrFormat("stream %d's --", i));
    }
    return once.Over(input.channels, nullptr, [&](int snapshot) -> absl::StatusOr<Outcome> {
      input.SetSnapshot(snapshot, *equalizer.mutable_link());
      ASSIGN_OR_RETURN(const auto answer, service.Call(request, terms));
      const v1::PowerAllocationResponse& response = answer.response;
      Report report;
      report.AddAllocation("convergence", response, answer.seconds);
      AddStreams(equalizer, response.equalizer(), report);
      report.charts = ChartsOf(response);
      report.AddRate(response.rate(), "symbol time");
      if (!curves_.empty() && code_rates_.empty()) {
        report.AddLine("Note",
                       "the code's rate is taken from its curve's area; --code-rate sets it");
      }
      return Outcome{DescribeChannel(equalizer.link()),
                     std::move(report),
                     {{"powers", response.powers()}, {"precoders", response.precoders()}}};
    });
  }

 private:
  absl::Status ReadCodings(v1::TurboEqualizer& equalizer) const {
    if (curves_.empty() == codes_.empty()) return BadInput("give either --decoder-curve or --code");
    const std::vector<std::string> codes =
        codes_.empty() ? std::vector<std::string>() : SplitList(codes_);
    ASSIGN_OR_RETURN(const auto rates, ReadRealList("--code-rate", code_rates_));
    ASSIGN_OR_RETURN(const auto targets, ReadRealList("--target", targets_));
    ASSIGN_OR_RETURN(const auto gaps, ReadRealList("--gap", gaps_));
    ASSIGN_OR_RETURN(const int count, CommonCount({{"--mix", mixes_.size()},
                                                   {"--decoder-curve", curves_.size()},
                                                   {"--code", codes.size()},
                                                   {"--code-rate", rates.size()},
                                                   {"--target", targets.size()},
                                                   {"--gap", gaps.size()}}));
    for (int i = 0; i < count; ++i) {
      v1::StreamCoding& coding = *equalizer.add_codings();
      RETURN_IF_ERROR(ReadMix(mixes_[i % mixes_.size()], coding));
      if (codes.empty()) {
        ASSIGN_OR_RETURN(*coding.mutable_decoder_curve(), LoadCurve(curves_[i % curves_.size()]));
      } else {
        ASSIGN_OR_RETURN(const v1::OuterCode code, ReadCode(codes[i % codes.size()]));
        coding.set_code(code);
      }
      if (!rates.empty()) coding.set_code_rate(rates[i % rates.size()]);
      if (!targets.empty()) coding.set_target(targets[i % targets.size()]);
      if (!gaps.empty()) coding.set_gap(gaps[i % gaps.size()]);
    }
    return absl::OkStatus();
  }

  ChannelFlags channel_;
  double noise_ = 1;
  std::vector<std::string> mixes_;
  std::vector<std::string> curves_;
  std::string codes_;
  std::string code_rates_;
  std::string targets_;
  std::string gaps_;
  std::string out_;
  std::string precoder_out_;
};

}  // namespace

std::unique_ptr<Command> ExitCommand() { return std::make_unique<Exit>(); }

}  // namespace precoder::cli
