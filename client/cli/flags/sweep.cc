#include "client/cli/flags/sweep.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "client/cli/files/notices.h"
#include "client/cli/files/text.h"
#include "client/cli/output/progress_line.h"
#include "core/model/decibels.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

constexpr int kMaxSweepPoints = 1000;

// Moves the outcomes' JSON under `key`, and stacks their arrays.
absl::StatusOr<Outcome> Gather(std::vector<Outcome>& outcomes, const char* key) {
  Outcome all{.input = outcomes[0].input};
  for (Outcome& outcome : outcomes) all.report.json[key].push_back(std::move(outcome.report.json));
  for (size_t index = 0; index < outcomes[0].arrays.size(); ++index) {
    std::vector<OutputArray> parts;
    parts.reserve(outcomes.size());
    for (Outcome& outcome : outcomes) parts.push_back(std::move(outcome.arrays[index]));
    ASSIGN_OR_RETURN(OutputArray stacked, OutputArray::Stack(parts));
    all.arrays.push_back(std::move(stacked));
  }
  return all;
}

// A line for the rate, and for each rate that is set beside it.
std::vector<Chart> ChartRates(const Json& sweep) {
  Chart chart{"SNR (dB)", "Rate (bits)"};
  const auto add = [&](const std::string& name, const Json& level, const Json& rate) {
    if (!rate.is_number()) return;
    auto series = std::find_if(chart.series.begin(), chart.series.end(),
                               [&](const Series& each) { return each.name == name; });
    if (series == chart.series.end())
      series = chart.series.insert(series, {name, Series::Style::kMarked});
    series->x.push_back(level["snr_db"]);
    series->y.push_back(rate);
  };
  for (const Json& level : sweep) {
    // Names come from the service, and go into a script only if they are plain.
    const auto name_of = [](const Json& row) {
      std::string name = row.value("method", row.value("metric", ""));
      std::erase_if(name, [](char c) { return (c < 'a' || c > 'z') && c != '-'; });
      return name;
    };
    add(name_of(level), level, level.value("rate", level.value("sum_rate", Json())));
    if (level.contains("monte_carlo")) add("by Monte Carlo", level, level["monte_carlo"]["rate"]);
    for (const Json& rival : level.value("comparison", Json::array()))
      add(name_of(rival), level, rival.value("rate", Json()));
    if (level.contains("adaptive_svd")) add("adaptive-svd", level, level["adaptive_svd"]["rate"]);
  }
  if (chart.series.empty()) return {};
  return {chart};
}

// Gives the skipped snapshots a rate of 0, and arrays of nothing in the shapes of a live one's.
void StandInForSkipped(const std::vector<int>& skipped, const Outcome& live,
                       const Channels& channels, std::vector<Outcome>& outcomes) {
  if (skipped.empty()) return;
  Outcome blank{
      .input = live.input, .report = {.json = {{"skipped", true}}}, .arrays = live.arrays};
  for (const char* key : {"rate", "sum_rate"}) {
    if (live.report.json.contains(key)) blank.report.json[key] = 0.0;
  }
  for (OutputArray& array : blank.arrays)
    std::ranges::fill(array.values, array.kind == OutputArray::Kind::kIndex ? -1 : 0);
  std::vector<uint32_t> indices;
  for (const int snapshot : skipped) {
    outcomes[snapshot] = blank;
    indices.push_back(channels.indices[snapshot]);
  }
  std::ranges::sort(indices);
  PostNotice("snapshots with nothing but zeros or NaN were skipped, and count with a rate of 0: " +
             DescribeIndices(indices));
}

// The summary has the whole capture's rate, and the first live snapshot in full.
absl::StatusOr<Outcome> GatherSnapshots(std::vector<Outcome> outcomes,
                                        const std::vector<int>& skipped, const Channels& channels) {
  int first = 0;
  while (std::ranges::binary_search(skipped, first)) ++first;
  StandInForSkipped(skipped, outcomes[first], channels, outcomes);
  Series rates{"", Series::Style::kLine};
  for (int k = 0; k < channels.count(); ++k) {
    Json& json = outcomes[k].report.json;
    json["snapshot"] = channels.indices[k];
    if (!json.contains("rate")) continue;
    rates.x.push_back(channels.indices[k]);
    rates.y.push_back(json["rate"]);
  }
  const auto differs = [&](const Outcome& outcome) { return outcome.input != outcomes[0].input; };
  const bool ragged = std::any_of(outcomes.begin(), outcomes.end(), differs);
  ASSIGN_OR_RETURN(Outcome all, Gather(outcomes, "snapshots"));
  all.input = Counted(channels.count(), "snapshot") +
              (ragged ? " of different shapes, the first of " : " of ") + all.input;
  Report& report = all.report;
  report.charts = outcomes[first].report.charts;
  if (!rates.y.empty()) {
    const auto [least, most] = std::minmax_element(rates.y.begin(), rates.y.end());
    const double mean = std::reduce(rates.y.begin(), rates.y.end()) / channels.count();
    report.json["rate"] = mean;
    report.AddLine("Mean rate",
                   absl::StrFormat("%.4f bits, from %.4f to %.4f", mean, *least, *most));
    if (channels.count() > 1) report.charts = {{"Snapshot", "Rate (bits)", {rates}}};
  }
  if (report.json["snapshots"][first].contains("rate_lost")) {
    double lost = 0;
    for (const Json& each : report.json["snapshots"])
      lost += each.value("rate_lost", 0.0) / channels.count();
    report.json["rate_lost"] = lost;
    report.AddLine("Mean loss", absl::StrFormat("%.2g bits to rounding", lost));
  }
  report.AddLine("Snapshot", absl::StrFormat("%d:", channels.indices[first]));
  report.summary += outcomes[first].report.summary;
  return all;
}

}  // namespace

Section NoiseFlags::Declare(const char* heading, const char* snr_help) {
  return {heading,
          {{"--noise", "X", &variance, "The noise variance at each receive antenna"},
           {"--snr-db", "LIST", &snr_db, snr_help}}};
}

Section NoiseFlags::DeclareForCapture(const char* heading) {
  Section section = Declare(heading);
  section.flags.push_back(
      {"--common-noise", "", &is_common,
       "Make --snr-db the mean over all snapshots, which then keep their fading"});
  return section;
}

absl::StatusOr<Sweep> Sweep::Create(const NoiseFlags& noise, std::vector<Output> outputs) {
  std::erase_if(outputs, [](const Output& output) { return output.path.empty(); });
  std::vector<std::string> paths(outputs.size());
  std::transform(outputs.begin(), outputs.end(), paths.begin(), std::mem_fn(&Output::path));
  RETURN_IF_ERROR(CheckOutputPaths(paths));
  Sweep sweep;
  sweep.outputs_ = std::move(outputs);
  if (!noise.given()) return BadInput("the noise level is missing; give --noise or --snr-db");
  sweep.is_common_ = noise.is_common;
  if (noise.variance) {
    if (noise.is_common)
      return BadInput("--common-noise goes with --snr-db; --noise is common already");
    if (!noise.snr_db.empty()) return BadInput("--noise excludes --snr-db; give one of them");
    sweep.levels_.emplace_back().set_variance(*noise.variance);
    return sweep;
  }
  ASSIGN_OR_RETURN(const std::vector<double> snrs,
                   ParseNumbers("--snr-db", noise.snr_db, kMaxSweepPoints));
  for (const double snr_db : snrs) sweep.levels_.emplace_back().set_snr_db(snr_db);
  return sweep;
}

v1::Noise Sweep::level(int index) const {
  v1::Noise noise = levels_[index];
  // Without any power the SNR stays, so that the service says what is wrong.
  if (is_common_ && mean_received_power_ > 0)
    noise.set_variance(mean_received_power_ / FromDb(noise.snr_db()));
  return noise;
}

absl::StatusOr<Outcome> Sweep::OverSnapshots(const Channels& channels, int level, Run run) const {
  const auto is_unwanted = [&](const OutputArray& array) {
    const auto asks = [&](const Output& output) {
      return array.name == output.array || array.name == "groups" || array.name == "scale" ||
             array.name == "indices";
    };
    return std::none_of(outputs_.begin(), outputs_.end(), asks);
  };
  std::vector<Outcome> outcomes;
  std::vector<int> skipped;
  for (int snapshot = 0; snapshot < channels.count(); ++snapshot) {
    ProgressLine::Get().ShowStep(level * channels.count() + snapshot, levels() * channels.count());
    absl::StatusOr<Outcome> outcome = run(snapshot);
    if (absl::IsInvalidArgument(outcome.status()) && channels.dead.contains(snapshot) &&
        std::cmp_less(skipped.size() + 1, channels.count())) {
      skipped.push_back(snapshot);
      outcome = Outcome();
    }
    if (!outcome.ok() && channels.capture.has_snapshots) {
      return Prefixed(absl::StrFormat("snapshot %d (--snapshot chooses among them): ",
                                      channels.indices[snapshot]),
                      outcome.status());
    }
    RETURN_IF_ERROR(outcome.status());
    std::erase_if(outcome->arrays, is_unwanted);
    outcomes.push_back(*std::move(outcome));
  }
  if (!channels.capture.has_snapshots) return std::move(outcomes[0]);
  return GatherSnapshots(std::move(outcomes), skipped, channels);
}

absl::StatusOr<Report> Sweep::Over(const Channels& channels, v1::Noise* noise, Run run) const {
  std::vector<Outcome> outcomes;
  std::string summary;
  if (channels.count() > 1 && levels_[0].has_snr_db() && !is_common_) {
    PostNotice(
        "--snr-db gives each snapshot its own noise, which erases the fading between them; "
        "--common-noise keeps it");
  }
  for (int index = 0; index < levels(); ++index) {
    if (noise != nullptr) *noise = level(index);
    ASSIGN_OR_RETURN(Outcome outcome, OverSnapshots(channels, index, run));
    const v1::Noise& given = levels_[index];
    if (given.has_snr_db()) outcome.report.json["snr_db"] = given.snr_db();
    if (levels() > 1) absl::StrAppendFormat(&summary, "\n%-10s%g dB\n", "SNR", given.snr_db());
    summary += std::exchange(outcome.report.summary, "");
    outcomes.push_back(std::move(outcome));
  }
  ASSIGN_OR_RETURN(Outcome all, levels() > 1 ? Gather(outcomes, "sweep") : std::move(outcomes[0]));
  Report& report = all.report;
  if (levels() > 1) report.charts = ChartRates(report.json["sweep"]);
  report.AddChannel(channels.description, all.input);
  report.summary += summary;
  if (const std::vector<double>& numbers = channels.capture.subcarrier_numbers; !numbers.empty()) {
    report.json["subcarrier_numbers"] = numbers;
    v1::RealArray list;
    list.add_shape(numbers.size());
    list.mutable_values()->Add(numbers.begin(), numbers.end());
    all.arrays.emplace_back("subcarrier_numbers", list);
  }

  for (const Output& output : outputs_) {
    std::vector<OutputArray> arrays;
    for (const char* name : {output.array, "groups", "scale", "indices", "subcarrier_numbers"}) {
      std::copy_if(all.arrays.begin(), all.arrays.end(), std::back_inserter(arrays),
                   [&](const OutputArray& array) { return array.name == name; });
    }
    report.files.push_back(OutputFile::OfArrays(output.path, std::move(arrays)));
  }
  return std::move(report);
}

}  // namespace precoder::cli
