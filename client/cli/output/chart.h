#ifndef PRECODER_CLIENT_CLI_OUTPUT_CHART_H_
#define PRECODER_CLIENT_CLI_OUTPUT_CHART_H_

#include <string>
#include <vector>

#include "absl/status/status.h"

namespace precoder::cli {

// Names and labels go into a gnuplot script unescaped, so they must never be a user's text.

struct Series {
  // kSteps holds each value from x - 1/2 to x + 1/2. kBounds are upper bounds on the series before,
  // drawn as loose marks in its colour.
  enum class Style { kLine, kMarked, kDashed, kSteps, kBounds };

  std::string name;
  Style style;
  std::vector<double> x;
  // NaN leaves a gap.
  std::vector<double> y;
};

struct Chart {
  std::string x_label;
  std::string y_label;
  std::vector<Series> series;
  bool log_y = false;
};

// Against 0, 1, 2 and so on.
Series ByIndex(std::string name, std::vector<double> values);

// Whether gnuplot, which draws them, can be run.
absl::Status CheckCanDraw();

// One below another, as PNG or else SVG.
absl::Status Draw(const std::vector<Chart>& charts, bool as_png, const std::string& path);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_OUTPUT_CHART_H_
