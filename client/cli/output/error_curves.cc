#include "client/cli/output/error_curves.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "client/cli/calls/stopwatch.h"
#include "client/cli/output/progress_line.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "generated/options.h"

namespace precoder::cli {
namespace {

using Point = v1::SimulateLinkResponse;
using Points = std::vector<Point>;

// What the points differ in.
std::pair<const char*, double> AxisOf(const Point& point) {
  if (point.has_power_offset_db()) return {"Offset (dB)", point.power_offset_db()};
  if (point.has_snr_db()) return {"SNR (dB)", point.snr_db()};
  return {"Noise", point.noise_variance()};
}

Json ToJson(const v1::ErrorRates& rates) {
  const v1::Proportion& bits = rates.bits();
  const v1::Proportion& frames = rates.frames();
  return {{"ber", bits.rate()},
          {"ber_interval", {bits.low(), bits.high()}},
          {"fer", frames.rate()},
          {"fer_interval", {frames.low(), frames.high()}},
          {"bit_errors", bits.errors()},
          {"bits", bits.trials()},
          {"frame_errors", frames.errors()},
          {"frames", frames.trials()}};
}

Json ToJson(const std::string& name, const Point& point) {
  Json json = {
      {"method", name}, {"noise_variance", point.noise_variance()}, {"rate", point.rate()}};
  if (point.has_snr_db()) json["snr_db"] = point.snr_db();
  if (point.has_power_offset_db()) json["power_offset_db"] = point.power_offset_db();
  json.update(ToJson(point.errors()));
  for (const v1::ErrorRates& rates : point.iterations())
    json["iterations"].push_back(ToJson(rates));
  for (const v1::ErrorRates& rates : point.users()) json["users"].push_back(ToJson(rates));
  if (!point.user_rates().empty()) json["rates"] = point.user_rates();
  if (point.has_sent_power()) json["sent_power"] = point.sent_power();
  if (point.has_test_bed()) {
    json["missed_bursts"] = point.test_bed().missed_bursts();
    json["estimate_error_db"] = point.test_bed().estimate_error_db();
  }
  for (int stream = 0; stream < point.equalizer().trajectories_size(); ++stream) {
    const v1::ExitTrajectory& measured = point.equalizer().trajectories(stream);
    const v1::ExitChart& predicted = point.equalizer().charts(stream);
    json["users"][stream]["measured"] = {{"equalizer_output", measured.equalizer_output()},
                                         {"decoder_output", measured.decoder_output()}};
    json["users"][stream]["predicted"] = {{"reached", predicted.reached()},
                                          {"decoder_input", predicted.decoder_input()},
                                          {"decoder_output", predicted.decoder_output()},
                                          {"equalizer_output", predicted.equalizer_output()}};
  }
  return json;
}

std::vector<double> BitErrorRates(const google::protobuf::RepeatedPtrField<v1::ErrorRates>& all) {
  std::vector<double> rates;
  for (const v1::ErrorRates& each : all) rates.push_back(each.bits().rate());
  return rates;
}

std::string Remark(const Point& point) {
  if (point.has_test_bed()) {
    const double missed = point.test_bed().missed_bursts();
    return absl::StrFormat(
        "estimate %.1f dB%s", point.test_bed().estimate_error_db(),
        missed > 0 ? absl::StrFormat(", %.2g%% of bursts missed", 100 * missed) : "");
  }
  std::vector<double> reached;
  for (const v1::ExitTrajectory& each : point.equalizer().trajectories())
    reached.push_back(*each.decoder_output().rbegin());
  if (!reached.empty()) return "decoders reach " + DescribeNumbers(reached);
  if (point.users_size() == 1 || point.errors().bits().errors() == 0) return "";
  if (point.user_rates().empty()) return "users " + DescribeNumbers(BitErrorRates(point.users()));
  std::vector<double> lost;
  for (const v1::ErrorRates& user : point.users()) lost.push_back(user.frames().rate());
  return "users' FER " + DescribeNumbers(lost);
}

void AddTable(const std::string& name, const Points& points, Report& report) {
  const auto add_row = [&](const std::string& axis, const std::string& frames,
                           const std::string& bit_rate, const std::string& frame_rate,
                           const std::string& remark) {
    std::string row =
        absl::StrFormat("%11s%10s  %-30s%-30s%s", axis, frames, bit_rate, frame_rate, remark);
    report.summary += row.erase(row.find_last_not_of(' ') + 1) + '\n';
  };
  const auto describe = [](const v1::Proportion& of) {
    return absl::StrFormat("%.2e (%.1e to %.1e)", of.rate(), of.low(), of.high());
  };
  absl::StrAppendFormat(
      &report.summary, "\n%s: %d information bits in a frame, and %.4g in a channel use\n", name,
      points[0].errors().bits().trials() / points[0].errors().frames().trials(), points[0].rate());
  add_row(AxisOf(points[0]).first, "Frames", "BER (95% interval)", "FER (95% interval)", "");
  for (const Point& point : points) {
    add_row(absl::StrFormat("%.4g", AxisOf(point).second),
            std::to_string(point.errors().frames().trials()), describe(point.errors().bits()),
            describe(point.errors().frames()), Remark(point));
  }
  if (std::ranges::any_of(
          points, [](const Point& point) { return std::ranges::count(point.user_rates(), 0) > 0; }))
    report.summary += "Some users were left out, and sent no frames: see their rates in --json\n";
  if (points.size() == 1 && points[0].iterations_size() > 1) {
    report.summary +=
        "BER after each iteration: " + DescribeNumbers(BitErrorRates(points[0].iterations())) +
        '\n';
  }
}

// The BER against the points, or for one point against the iterations.
Series BitErrorCurve(const std::string& name, const Points& points) {
  Series series{name, Series::Style::kMarked};
  if (points.size() == 1) {
    series.y = BitErrorRates(points[0].iterations());
    series.x.resize(series.y.size());
    std::iota(series.x.begin(), series.x.end(), 1);
    return series;
  }
  for (const Point& point : points) {
    series.x.push_back(AxisOf(point).second);
    series.y.push_back(point.errors().bits().rate());
  }
  return series;
}

// A point with no errors has measured no BER, so the curve leaves it out. It is marked on a line of
// its own, at half a bit error.
Chart ChartErrors(const std::vector<Curve>& curves, const std::vector<Points>& results) {
  double floor = 1;
  for (const Points& points : results) {
    for (const Point& point : points)
      floor = std::min(floor, 0.5 / static_cast<double>(point.errors().bits().trials()));
  }
  Chart chart{results[0].size() == 1 ? "Iteration" : AxisOf(results[0][0]).first,
              "Bit error rate",
              {},
              /*log_y=*/true};
  for (size_t k = 0; k < curves.size(); ++k) {
    Series curve = BitErrorCurve(curves[k].name, results[k]);
    Series clean{"", Series::Style::kBounds, curve.x, {}};
    for (const double rate : curve.y) clean.y.push_back(rate == 0 ? floor : NAN);
    std::ranges::replace(curve.y, 0.0, NAN);
    chart.series.insert(chart.series.end(), {curve, clean});
  }
  const std::vector<double> axis = chart.series[0].x;
  chart.series.push_back(
      {"no errors", Series::Style::kDashed, axis, std::vector(axis.size(), floor)});
  return chart;
}

// The predicted EXIT chart, with the measured trajectory as a staircase.
Chart ChartTrajectory(const Point& point, int stream) {
  const v1::ExitChart& predicted = point.equalizer().charts(stream);
  const v1::ExitTrajectory& measured = point.equalizer().trajectories(stream);
  const auto list = [](const auto& values) {
    return std::vector<double>(values.begin(), values.end());
  };
  Series stairs{"measured", Series::Style::kLine};
  for (int k = 0; k < measured.decoder_output_size(); ++k) {
    stairs.x.insert(stairs.x.end(),
                    {k == 0 ? 0 : measured.decoder_output(k - 1), measured.decoder_output(k)});
    stairs.y.insert(stairs.y.end(), 2, measured.equalizer_output(k));
  }
  return {absl::StrFormat("Decoder output of stream %d, at an offset of %g dB", stream,
                          point.power_offset_db()),
          "Equalizer output",
          {stairs,
           {"predicted equalizer", Series::Style::kDashed, list(predicted.decoder_output()),
            list(predicted.equalizer_output())},
           {"predicted decoder", Series::Style::kDashed, list(predicted.decoder_output()),
            list(predicted.decoder_input())}}};
}

std::vector<Chart> ChartsOf(const std::vector<Curve>& curves, const std::vector<Points>& results) {
  constexpr size_t kMostCharts = 8;
  std::vector<Chart> charts = {ChartErrors(curves, results)};
  for (const Point& point : results[0]) {
    for (int stream = 0; stream < point.equalizer().charts_size() && charts.size() < kMostCharts;
         ++stream) {
      charts.push_back(ChartTrajectory(point, stream));
    }
  }
  return charts;
}

}  // namespace

absl::StatusOr<Report> ReportChannel(const Channels& channels, const std::string& input) {
  if (channels.count() > 1) {
    return BadInput("%s has %d snapshots; choose the one to simulate with --snapshot",
                    channels.description, channels.count());
  }
  Report report;
  report.AddChannel(channels.description, input);
  return report;
}

absl::StatusOr<Report> RunCurves(const std::vector<Curve>& curves, const Service& service,
                                 Report report, const Terms& terms) {
  Terms own = terms;
  own.emplace_back("noise.snr_db is", "--design-snr-db is");
  const Stopwatch stopwatch;
  std::vector<Points> results;
  Json rows = Json::array();
  for (const auto& [name, request] : curves) {
    const int points = std::max({1, request.snr_db_size(), request.power_offset_db_size()});
    const auto show = [&, done = static_cast<int>(rows.size()),
                       frames = request.has_frames()
                                    ? request.frames()
                                    : SimulationOptions().frames](const Point& live) {
      ProgressLine::Get().ShowStep(
          done + static_cast<int>(live.point()), points * static_cast<int>(curves.size()),
          static_cast<double>(live.users(0).frames().trials()) / static_cast<double>(frames));
    };
    absl::StatusOr<Points> result = service.Simulate(request, own, show);
    const bool is_named = absl::StartsWith(result.status().message(), name + " ");
    RETURN_IF_ERROR(Prefixed(curves.size() > 1 && !is_named ? name + ": " : "", result.status()));
    if (result->size() != points)
      return absl::UnavailableError("the stream ended before the last point");
    for (const Point& point : *result) rows.push_back(ToJson(name, point));
    results.push_back(*std::move(result));
  }
  report.AddLine("Simulated", absl::StrFormat("%s in %s", Counted(std::ssize(rows), "point"),
                                              DescribeTime(stopwatch.seconds())));
  for (size_t k = 0; k < curves.size(); ++k) AddTable(curves[k].name, results[k], report);
  report.json["seconds"] = stopwatch.seconds();
  report.json.update(rows.size() == 1 ? rows[0] : Json{{"sweep", rows}});
  report.charts = ChartsOf(curves, results);
  return report;
}

}  // namespace precoder::cli
