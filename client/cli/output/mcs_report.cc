#include "client/cli/output/mcs_report.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "client/cli/output/radio_report.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

std::string ModulationOf(const v1::McsChoice& choice) {
  if (choice.bits_per_symbol() <= 2) return choice.bits_per_symbol() == 1 ? "bpsk" : "qpsk";
  return absl::StrFormat("%dqam", uint64_t{1} << std::min(choice.bits_per_symbol(), 32U));
}

// One result's throughput by each method, under our own names for them.
std::vector<std::pair<std::string, double>> ThroughputsOf(const Json& result) {
  std::vector<std::pair<std::string, double>> all;
  const auto add = [&](const Json& row) {
    const Json& throughput = row.value("simulated_throughput", row.value("throughput", Json()));
    if (throughput.is_number()) all.emplace_back(row.value("method", ""), throughput);
  };
  add(result);
  for (const Json& rival : result.value("comparison", Json::array())) add(rival);
  return all;
}

Series& SeriesNamed(const std::string& name, Chart& chart) {
  const auto found = std::ranges::find(chart.series, name, &Series::name);
  return found != chart.series.end() ? *found
                                     : chart.series.emplace_back(name, Series::Style::kMarked);
}

void AddPoints(const Json& result, double x, Chart& chart) {
  for (const auto& [name, throughput] : ThroughputsOf(result)) {
    Series& series = SeriesNamed(name, chart);
    series.x.push_back(x);
    series.y.push_back(throughput);
  }
}

// A snapshot that was skipped counts with 0.
void AverageSnapshots(Json& level) {
  if (!level.contains("snapshots")) return;
  const auto count = static_cast<double>(level["snapshots"].size());
  const auto add = [&](const Json& row, Json& mean) {
    if (row.contains("method")) mean["method"] = row["method"];
    for (const char* key : {"throughput", "simulated_throughput"}) {
      if (row.value(key, Json()).is_number())
        mean[key] = mean.value(key, 0.0) + row[key].get<double>() / count;
    }
  };
  Json means = Json::object();
  for (const Json& snapshot : level["snapshots"]) {
    add(snapshot, means);
    for (size_t k = 0; k < snapshot.value("comparison", Json::array()).size(); ++k)
      add(snapshot["comparison"][k], means["comparison"][k]);
  }
  level.update(means);
}

}  // namespace

Json ToJson(const v1::McsChoice& choice) {
  if (choice.streams() == 0) return {{"streams", 0}, {"throughput", 0.0}};
  Json json = {
      {"streams", choice.streams()},          {"mcs", choice.mcs()},
      {"modulation", ModulationOf(choice)},   {"bits_per_symbol", choice.bits_per_symbol()},
      {"code_rate", choice.code_rate()},      {"block_bits", choice.block_bits()},
      {"efficiency", choice.efficiency()},    {"bler", choice.bler()},
      {"throughput", choice.throughput()},    {"rate", choice.rate()},
      {"meets_target", choice.meets_target()}};
  if (choice.has_cqi()) json["cqi"] = choice.cqi();
  if (choice.estimated()) json["estimated"] = true;
  return json;
}

std::string McsTableHead(const std::string& lead) {
  return absl::StrFormat("%s%7s%5s%12s%11s%10s%12s", lead, "streams", "MCS", "modulation",
                         "code rate", "BLER", "throughput");
}

std::string McsTableRow(const v1::McsChoice& choice, const std::string& lead) {
  if (choice.streams() == 0) return absl::StrFormat("%s%7d  left out", lead, 0);
  return absl::StrFormat("%s%7d%5d%12s%11.3f%10s%12.3f%s%s", lead, choice.streams(), choice.mcs(),
                         ModulationOf(choice), choice.code_rate(),
                         choice.bler() < 1e-6 ? "< 1e-06" : absl::StrFormat("%.2g", choice.bler()),
                         choice.throughput(), choice.meets_target() ? "" : "  misses the target",
                         choice.estimated() ? "  (estimated)" : "");
}

Outcome DescribeAdaptation(std::string input, const Answer<v1::AdaptLinkResponse>& answer,
                           v1::Dtype dtype) {
  const v1::AdaptLinkResponse& response = answer.response;
  Outcome outcome{.input = std::move(input)};
  outcome.arrays.emplace_back("precoders", response.precoders()).is_complex64 =
      dtype == v1::DTYPE_COMPLEX64;
  outcome.arrays.emplace_back("groups", response.groups());
  const auto& shape = response.precoders().shape();
  Report& report = outcome.report;
  report.json = {{"shape", shape},
                 {"noise_variance", response.noise_variance()},
                 {"groups", client::Unpack(response.groups())},
                 {"active_streams", client::Unpack(response.active_streams())}};
  report.AddCall(
      "Adapted",
      absl::StrFormat("%s of %d x %d", Counted(response.groups().sizes_size(), "precoder"),
                      shape.end()[-2], shape.end()[-1]),
      answer.seconds, response.cached(), /*converged=*/true);
  if (!response.has_codebook()) return outcome;
  outcome.arrays.emplace_back("indices", IndicesOf(response.codebook(), response.groups()));
  AddCodewords(response.codebook(), report);
  return outcome;
}

void AddLinkChoice(const v1::AdaptLinkResponse& response, Report& report) {
  const v1::McsChoice& choice = response.choice();
  report.json.update(ToJson(choice));
  if (!choice.meets_target())
    report.AddLine("Note", "no MCS meets the target block error rate, so this is the lowest");
  report.AddLine("", McsTableHead());
  report.AddLine("Chosen", McsTableRow(choice));
  report.json["runners_up"] = Json::array();
  for (const v1::McsChoice& other : response.runners_up()) {
    report.AddLine(report.json["runners_up"].empty() ? "Others" : "", McsTableRow(other));
    report.json["runners_up"].push_back(ToJson(other));
  }
  if (choice.has_cqi()) report.AddLine("CQI", std::to_string(choice.cqi()));
  report.AddLine("Rate",
                 absl::StrFormat("%.4f bits of bit-wise information, of which the MCS sends %.4f",
                                 choice.rate(), choice.efficiency()));
}

void AddUserChoices(const v1::AdaptLinkResponse& response, Report& report) {
  report.AddLine("", McsTableHead("user "));
  for (int user = 0; user < response.users_size(); ++user) {
    report.AddLine("", McsTableRow(response.users(user), absl::StrFormat("%4d ", user)));
    report.json["users"].push_back(ToJson(response.users(user)));
    report.json["mcs"].push_back(response.users(user).mcs());
  }
  report.json["throughput"] = response.throughput();
  report.AddLine("In all", absl::StrFormat("a throughput of %.3f bits", response.throughput()));
}

void SummariseThroughputs(Report& report) {
  const bool is_sweep = report.json.contains("sweep");
  const Json& first = is_sweep ? report.json["sweep"][0] : report.json;
  const Json& snapshots = first.value("snapshots", Json::array({first}));
  const bool is_simulated = std::ranges::any_of(
      snapshots, [](const Json& each) { return each.contains("simulated_throughput"); });
  Chart chart{is_sweep ? "SNR (dB)" : "Snapshot",
              std::string(is_simulated ? "Simulated" : "Predicted") + " throughput (bits)"};
  if (is_sweep) {
    for (Json& level : report.json["sweep"]) {
      AverageSnapshots(level);
      AddPoints(level, level["snr_db"], chart);
    }
  } else if (report.json.contains("snapshots")) {
    for (const Json& snapshot : snapshots) AddPoints(snapshot, snapshot["snapshot"], chart);
    AverageSnapshots(report.json);
    std::vector<std::string> means;
    for (const auto& [name, mean] : ThroughputsOf(report.json))
      means.push_back(absl::StrFormat("%.3f by %s", mean, name));
    report.AddLine("Capture", "a mean throughput of " + absl::StrJoin(means, ", "));
  }
  report.charts.clear();
  if (!chart.series.empty()) report.charts = {chart};
}

}  // namespace precoder::cli
