#include <cmath>

#include "absl/strings/str_format.h"
#include "client/cli/calls/band_parts.h"
#include "client/cli/calls/comparison.h"
#include "client/cli/calls/design_batch.h"
#include "client/cli/calls/service.h"
#include "client/cli/files/input_file.h"
#include "client/cli/files/notices.h"
#include "client/cli/flags/codebook_flags.h"
#include "client/cli/flags/enums.h"
#include "client/cli/flags/quantize_flags.h"
#include "client/cli/flags/shared_flags.h"
#include "client/cli/flags/stored_precoders.h"
#include "client/cli/flags/sweep.h"
#include "client/cli/output/radio_report.h"
#include "core/runtime/checks.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

using Response = v1::DesignPrecoderResponse;

constexpr int kMostParallel = 256;

std::string DescribeGain(std::optional<double> gain_db) {
  if (!gain_db) return "n/a";
  if (std::isinf(*gain_db))
    return absl::StrFormat("%s %g dB", *gain_db > 0 ? "over" : "below",
                           std::copysign(kMaxSnrGainDb, *gain_db));
  return absl::StrFormat("%+.2f dB", *gain_db);
}

Json AddRival(const std::string& name, const Rival& rival, double bits, const std::string& remark,
              Report& report) {
  Json row = {{"method", name}, {"rate", nullptr}, {"snr_gain_db", nullptr}};
  if (rival.snr_gain_db) row["snr_gain_db"] = *rival.snr_gain_db;
  if (!rival.bits) {
    report.AddLine("", absl::StrFormat("%-15s too large to design or evaluate", name));
    return row;
  }
  row["rate"] = *rival.bits;
  report.AddLine("", absl::StrFormat("%-15s%9.3f%+11.3f%12s%s", name, *rival.bits,
                                     bits - *rival.bits, DescribeGain(rival.snr_gain_db), remark));
  return row;
}

void AddRivals(const Comparison& comparison, double bits, Report& report) {
  const auto& [rivals, svd] = comparison;
  report.AddLine("Against", absl::StrFormat("%-15s%9s%11s%12s", "method", "its rate", "rate gain",
                                            "SNR gain"));
  for (const Rival& rival : rivals) {
    Json row = AddRival(Spell(rival.method), rival, bits, "", report);
    report.json["comparison"].push_back(std::move(row));
  }
  // It is no method of the service's, so it stands apart from those.
  const uint32_t qam = svd.modulation.qam();
  const std::string modulation = qam == 0   ? "the same modulation"
                                 : qam == 4 ? "qpsk"
                                            : std::to_string(qam) + "qam";
  Json row = AddRival(
      "adaptive-svd", svd.rival, bits,
      absl::StrFormat("  with %s of %s", Counted(svd.streams, "stream"), modulation), report);
  if (svd.rival.bits) row.update({{"streams", svd.streams}, {"modulation", modulation}});
  report.json["adaptive_svd"] = std::move(row);
  if (rivals[0].bits && !rivals[0].snr_gain_db) {
    constexpr double kNoRate = 1e-3;
    report.AddLine("Note",
                   absl::StrFormat("this design %s, so no one SNR corresponds to its rate",
                                   bits < kNoRate ? "carries next to nothing" : "is saturated"));
  }
}

// Every used subcarrier has its group's rate, and its own power, which is drawn if it varies.
std::vector<Chart> ChartBand(const v1::Link& link, const Response& response) {
  const v1::IndexLists& groups = response.groups();
  const size_t width = 1 + *std::max_element(groups.indices().begin(), groups.indices().end());
  const size_t group_size = SubcarriersMixed(link, groups);
  const std::span<const std::complex<double>> entries = client::Entries(response.precoders());
  const size_t each = entries.size() / groups.sizes_size() / group_size;
  std::vector<double> powers(width, NAN);
  std::vector<double> rates(width, NAN);
  for (int group = 0, next = 0; group < groups.sizes_size(); ++group) {
    for (size_t k = 0; k < groups.sizes(group); ++k) {
      const uint32_t subcarrier = groups.indices(next++);
      powers[subcarrier] = 0;
      for (const std::complex<double> entry :
           entries.subspan((group * group_size + k % group_size) * each, each))
        powers[subcarrier] += std::norm(entry);
      if (response.has_rate()) rates[subcarrier] = response.rate().group_rates(group);
    }
  }
  const bool power_varies = std::ranges::any_of(powers, [last = powers.back()](double power) {
    constexpr double kVisibleShare = 1e-3;
    return std::abs(power - last) > kVisibleShare * last;
  });
  std::vector<Chart> charts;
  if (response.has_rate())
    charts.push_back({"Subcarrier", "Rate of its group (bits)", {ByIndex("", std::move(rates))}});
  if (power_varies || charts.empty())
    charts.push_back({"Subcarrier", "Power", {ByIndex("", std::move(powers))}});
  return charts;
}

class Design final : public Command {
 public:
  Usage Describe() override {
    return {
        "design", "Design precoders for a channel or a band",
        "h.npy --modulation qpsk --snr-db 8 --group-size 2 --out g.npy",
        Join(noise_.DeclareForCapture("Link"), link_.Declare(), options_.Declare(kDesignHeadings),
             StartFlag(start_), codebook_.Declare(),
             Section{"Output",
                     {{"--compare", "", &compare_,
                       "Show the rate and the SNR gain against the other methods, and against SVD "
                       "beams with the best rank and modulation"},
                      {"--out", "G.npy", &out_,
                       "Where to write the precoders: .npy, .npz, .mat, .csv or .json; or in fixed "
                       "point .coe, .mif, .hex or .mem. Repeat it for several"}}},
             quantize_.Declare(),
             Section{"Running",
                     {{"--parallel", "N", &parallel_,
                       "Snapshots, SNRs or parts of a band to send at once (default: 2 for each of "
                       "several servers)"}}})};
  }

  std::vector<Need> needs() const override { return {kNeedsModulation, kNeedsNoise}; }

  const char* plot_help() const override {
    return "Draw the rate over an SNR sweep or a capture, or a band's rates and powers";
  }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::DesignPrecoderRequest request;
    RETURN_IF_ERROR(options_.Fill(request));
    if (compare_) request.set_evaluate(true);
    if (compare_ && !request.power_caps().empty()) {
      return BadInput("--compare cannot go with --power-caps, which the other methods would break");
    }
    RETURN_IF_ERROR(quantize_.CheckOutputs(out_));
    std::vector<Output> arrays;
    for (const std::string& path : out_) {
      if (!IsMemoryFile(path)) arrays.push_back({path, "precoders"});
    }
    ASSIGN_OR_RETURN(Sweep sweep, Sweep::Create(noise_, arrays));
    ASSIGN_OR_RETURN(const LinkInput input, link_.Read());
    sweep.set_mean_received_power(input.MeanReceivedPower());
    PostNotice(input.channels.NoticeOfLoudTones());
    if (arrays.size() < out_.size() &&
        (sweep.levels() > 1 || input.channels.capture.has_snapshots)) {
      return BadInput("a memory file holds one design; give one SNR, and choose one --snapshot");
    }
    *request.mutable_link() = input.link;
    RETURN_IF_ERROR(codebook_.Fill(request));
    ASSIGN_OR_RETURN(const StoredPrecoders starts, StoredPrecoders::Load(start_));
    const auto fill = [&](int snapshot, v1::DesignPrecoderRequest& target) {
      input.SetSnapshot(snapshot, *target.mutable_link());
      if (!starts.empty())
        *target.mutable_search()->mutable_start_precoders() = starts.For(input, snapshot);
    };
    RETURN_IF_ERROR(CheckCount("--parallel", parallel_, 1, kMostParallel));
    const int at_once = parallel_.value_or(service.replicas() > 1 ? 2 * service.replicas() : 1);
    const int snapshots = input.channels.count();
    DesignBatch batch(service, sweep.levels() * snapshots, at_once, [&, base = request](int index) {
      v1::DesignPrecoderRequest own = base;
      *own.mutable_link()->mutable_noise() = sweep.level(index / snapshots);
      fill(index % snapshots, own);
      return own;
    });
    return sweep.Over(
        input.channels, request.mutable_link()->mutable_noise(),
        [&](int snapshot) -> absl::StatusOr<Outcome> {
          fill(snapshot, request);
          const bool in_parts = sweep.levels() * snapshots == 1 && BandParts::CanSplit(request) &&
                                (at_once > 1 || service.Remembers(BandParts::Outline(request)));
          ASSIGN_OR_RETURN(const auto answer, in_parts ? DesignInParts(service, request, at_once)
                                              : at_once == 1 ? service.Stream(request)
                                                             : batch.Next());
          return Conclude(request, answer, service);
        });
  }

 private:
  absl::StatusOr<Outcome> Conclude(const v1::DesignPrecoderRequest& request,
                                   const Answer<Response>& answer, const Service& service) const {
    const Response& response = answer.response;
    Outcome outcome{.input = DescribeChannel(request.link())};
    outcome.arrays.emplace_back("precoders", response.precoders()).is_complex64 =
        request.precoder_dtype() == v1::DTYPE_COMPLEX64;
    outcome.arrays.emplace_back("groups", response.groups());
    if (response.has_codebook())
      outcome.arrays.emplace_back("indices", IndicesOf(response.codebook(), response.groups()));
    Report& report = outcome.report;
    report.AddDesign(Counted(response.groups().sizes_size(), "precoder"), response, answer.seconds,
                     request.link().band().subband_size() > 1);
    if (response.has_rate()) report.AddGroupRates(response.rate(), IsBand(request.link()));
    AddRadioSettings(request, response, report);
    report.json["groups"] = client::Unpack(response.groups());
    if (IsBand(request.link())) report.charts = ChartBand(request.link(), response);
    RETURN_IF_ERROR(quantize_.Apply(request, response, out_, service, outcome));
    if (!compare_) return outcome;

    const auto design = [&](const v1::DesignPrecoderRequest& rival) -> absl::StatusOr<Response> {
      ASSIGN_OR_RETURN(auto its, service.Call(rival));
      return std::move(its.response);
    };
    ASSIGN_OR_RETURN(const Comparison comparison, Compare(request, response, design));
    AddRivals(comparison, response.rate().bits(), report);
    // The last rival of a codebook is auto without one.
    if (const Rival& free = comparison.rivals.back(); request.has_codebook() && free.bits) {
      const double loss = *free.bits - response.rate().bits();
      report.json["codebook_loss"] = loss;
      report.AddLine("Codebook", absl::StrFormat("loses %.3f bits against the free design", loss));
    }
    return outcome;
  }

  LinkFlags link_{"DesignPrecoder.link"};
  NoiseFlags noise_;
  OptionFlags options_ =
      OptionFlags::Of<v1::DesignPrecoderRequest>("DesignPrecoder.link", {"codebook"});
  CodebookFlags codebook_;
  std::string start_;
  bool compare_ = false;
  std::optional<int> parallel_;
  QuantizeFlags quantize_;
  std::vector<std::string> out_;
};

}  // namespace

std::unique_ptr<Command> DesignCommand() { return std::make_unique<Design>(); }

}  // namespace precoder::cli
