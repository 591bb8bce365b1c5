#include "client/cli/output/chart.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"

namespace precoder::cli {
namespace {

// Okabe and Ito's, which colour-blind readers can tell apart.
constexpr const char* kColours[] = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                    "#E69F00", "#56B4E9", "#000000"};

// Paths reach it only as open files, so none is ever read as a command.
bool RunGnuplot(const std::string& script, const std::string& output) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, script.c_str(), O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output.c_str(), O_WRONLY | O_CREAT,
                                   0666);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  std::string words[] = {"gnuplot", "--default-settings"};
  char* arguments[] = {words[0].data(), words[1].data(), nullptr};
  pid_t child = 0;
  int status = posix_spawnp(&child, arguments[0], &actions, nullptr, arguments, environ);
  posix_spawn_file_actions_destroy(&actions);
  if (status == 0 && waitpid(child, &status, 0) < 0) return false;
  return status == 0;
}

const char* StyleOf(Series::Style style) {
  if (style == Series::Style::kMarked) return "linespoints pointtype 7 pointsize 0.6 linewidth 2";
  if (style == Series::Style::kDashed) return "lines dashtype 2 linewidth 2";
  if (style == Series::Style::kBounds) return "points pointtype 10 pointsize 1.2 linewidth 1.5";
  return style == Series::Style::kSteps ? "lines linewidth 1.5" : "lines linewidth 2";
}

// gnuplot's own steps would drop to zero at both ends.
void AppendPoints(const Series& series, std::string& script) {
  for (size_t k = 0; k < series.x.size(); ++k) {
    const double x = series.x[k];
    const double y = series.y[k];
    if (std::isnan(y)) {
      absl::StrAppendFormat(&script, "\n%.9g NaN", x);
    } else if (series.style == Series::Style::kSteps) {
      absl::StrAppendFormat(&script, "\n%.9g %.9g\n%.9g %.9g", x - 0.5, y, x + 0.5, y);
    } else {
      absl::StrAppendFormat(&script, "\n%.9g %.9g", x, y);
    }
  }
  script += "\ne";
}

void AppendChart(const Chart& chart, std::string& script) {
  const bool has_steps =
      std::ranges::count(chart.series, Series::Style::kSteps, &Series::style) > 0;
  script += has_steps ? "set autoscale xfix\n" : "set autoscale x\n";
  absl::StrAppendFormat(&script, "set xlabel '%s'\nset ylabel '%s'\n%s\nplot ", chart.x_label,
                        chart.y_label,
                        chart.log_y ? "set logscale y; set yrange [*:1]; set format y '%g'"
                                    : "unset logscale y; set yrange [0:*]");
  for (size_t k = 0, colour = 0; k < chart.series.size(); ++k) {
    if (k > 0 && chart.series[k].style != Series::Style::kBounds) ++colour;
    absl::StrAppendFormat(&script, "%s'-' title '%s' with %s linecolor '%s'", k == 0 ? "" : ", ",
                          chart.series[k].name, StyleOf(chart.series[k].style),
                          kColours[colour % std::size(kColours)]);
  }
  for (const Series& series : chart.series) AppendPoints(series, script);
  script += '\n';
}

}  // namespace

Series ByIndex(std::string name, std::vector<double> values) {
  std::vector<double> indices(values.size());
  std::iota(indices.begin(), indices.end(), 0);
  const auto style = values.size() > 16 ? Series::Style::kSteps : Series::Style::kMarked;
  return {std::move(name), style, std::move(indices), std::move(values)};
}

absl::Status CheckCanDraw() {
  if (RunGnuplot("/dev/null", "/dev/null")) return absl::OkStatus();
  return absl::UnavailableError("--plot needs gnuplot; on Debian, install gnuplot-nox");
}

absl::Status Draw(const std::vector<Chart>& charts, bool as_png, const std::string& path) {
  std::string script = absl::StrFormat(
      "set terminal %s size 800,%d noenhanced background 'white' font 'sans,12'\n"
      "set grid linecolor '#cccccc'\nset key above\nset border 3\nset tics nomirror\n"
      "set multiplot layout %d,1\n",
      as_png ? "pngcairo" : "svg", charts.size() == 1 ? 560 : 400 * charts.size(), charts.size());
  for (const Chart& chart : charts) AppendChart(chart, script);
  script += "unset multiplot\n";
  const std::string script_path = path + ".gp";
  const bool drawn =
      (std::ofstream(script_path) << script).flush().good() && RunGnuplot(script_path, path);
  unlink(script_path.c_str());
  return drawn ? absl::OkStatus() : absl::UnavailableError("gnuplot could not draw it");
}

}  // namespace precoder::cli
