#include "client/cli/flags/region_flags.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "client/cli/files/input_file.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {

namespace {

Series BoundaryOf(const char* name,
                  const google::protobuf::RepeatedPtrField<v1::RegionPoint>& points) {
  std::vector<std::pair<double, double>> corners;
  for (const v1::RegionPoint& point : points) corners.emplace_back(point.rates(0), -point.rates(1));
  std::sort(corners.begin(), corners.end());
  Series boundary{name, Series::Style::kMarked, {0}, {-corners.front().second}};
  for (const auto& [first, minus_second] : corners) {
    boundary.x.push_back(first);
    boundary.y.push_back(-minus_second);
  }
  boundary.x.push_back(corners.back().first);
  boundary.y.push_back(0);
  return boundary;
}

Chart ChartRegion(const v1::CapacityRegionResponse& response) {
  Chart chart{
      "Rate of user 0 (bits)", "Rate of user 1 (bits)", {BoundaryOf("region", response.points())}};
  if (!response.dirty_paper_points().empty()) {
    chart.series[0].name = "linear";
    chart.series.push_back(
        BoundaryOf("dirty paper, Gaussian symbols", response.dirty_paper_points()));
  }
  if (const auto& alone = response.single_user_rates(); !alone.empty()) {
    chart.series.push_back({"time sharing", Series::Style::kDashed, {0, alone[0]}, {alone[1], 0}});
  }
  return chart;
}

}  // namespace

std::vector<Section> RegionFlags::Declare() {
  return Join(
      options.Declare("Region"),
      Section{"Region",
              {{"--weights", "LIST", &weights,
                "Instead of --points, one weighting, such as 1,2,0; repeat it for more"}}},
      Section{"Output",
              {{"--out", "G.npy", &out, "Where to write every point's precoders"},
               {"--rates-out", "R.npy", &rates_out, "Where to write the rates, (points, users)"}}});
}

absl::Status RegionFlags::Fill(v1::CapacityRegionRequest& request) const {
  RETURN_IF_ERROR(options.Fill(request));
  for (const std::string& text : weights) {
    ASSIGN_OR_RETURN(const auto row, ReadRealList("--weights", text));
    v1::RealArray& all = *request.mutable_weights();
    if (all.shape().empty()) {
      all.add_shape(weights.size());
      all.add_shape(row.size());
    }
    if (row.size() != all.shape(1))
      return BadInput("each --weights needs one entry for every user");
    all.mutable_values()->MergeFrom(row);
  }
  return absl::OkStatus();
}

Outcome DescribeRegion(std::string input, const Answer<v1::CapacityRegionResponse>& answer) {
  const v1::CapacityRegionResponse& response = answer.response;
  Report report{
      .json = {{"sum_rate", response.sum_rate()}, {"standard_error", response.standard_error()}}};
  report.AddCall("Found", Counted(response.points_size(), "point"), answer);
  NoteUnsearched(response.unsearched(), report);
  report.AddLine("Sum rate", absl::StrFormat("%.4f bits per channel use", response.sum_rate()));
  report.AddLine("Points", absl::StrFormat("%-24s %s", "weights", "rates"));

  v1::ComplexArray precoders;
  v1::RealArray rates;
  std::string last;
  int repeats = 0;
  for (const v1::RegionPoint& point : response.points()) {
    Json& entry = report.json["points"].emplace_back(
        Json{{"weights", point.weights()}, {"rates", point.rates()}});
    if (!point.decoding_order().empty()) entry["decoding_order"] = point.decoding_order();
    if (!point.encoding_order().empty()) entry["encoding_order"] = point.encoding_order();
    const std::string text = DescribeNumbers(point.rates());
    if (std::exchange(last, text) != text) {
      report.AddLine("", absl::StrFormat("%-24s %s", DescribeNumbers(point.weights()), text));
    } else {
      ++repeats;
    }
    precoders.mutable_values()->MergeFrom(point.precoders().values());
    rates.mutable_values()->MergeFrom(point.rates());
  }
  if (repeats > 0)
    report.AddLine("", "and " + Counted(repeats, "point") + " with the rates of the one before");
  precoders.add_shape(response.points_size());
  precoders.mutable_shape()->MergeFrom(response.points(0).precoders().shape());
  rates.add_shape(response.points_size());
  rates.add_shape(response.points(0).rates_size());

  for (const v1::RateBound& bound : response.bounds()) {
    report.json["bounds"].push_back({{"users", bound.users()}, {"rate", bound.rate()}});
    report.AddLine("Bound", absl::StrFormat("%.4f for users %s", bound.rate(),
                                            absl::StrJoin(bound.users(), ", ")));
  }
  double outer_sum = 0;
  for (const v1::RegionPoint& point : response.dirty_paper_points()) {
    report.json["dirty_paper_points"].push_back(
        {{"weights", point.weights()}, {"rates", point.rates()}});
    outer_sum = std::max(outer_sum, std::reduce(point.rates().begin(), point.rates().end()));
  }
  if (!response.dirty_paper_points().empty())
    report.AddLine(
        "Bound",
        absl::StrFormat(
            "a sum of %.4f, with dirty-paper coding, Gaussian symbols and only the total power",
            outer_sum));
  if (!response.single_user_rates().empty()) {
    report.json["single_user_rates"] = response.single_user_rates();
    report.AddLine("Alone", DescribeNumbers(response.single_user_rates()) +
                                "; time sharing reaches the plane through these");
  }
  if (rates.shape(1) == 2) report.charts = {ChartRegion(response)};
  return {std::move(input), std::move(report), {{"precoders", precoders}, {"rates", rates}}};
}

void NoteUnsearched(bool unsearched, Report& report) {
  report.json["unsearched"] = unsearched;
  if (unsearched)
    report.AddLine("Note",
                   "too many streams to search over: this is the best of a few closed forms");
}

}  // namespace precoder::cli
