#include "client/cli/report.h"

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace precoder::cli {

void Report::AddLine(const char* label, const std::string& text) {
  absl::StrAppendFormat(&summary, "%-10s%s\n", label, text);
}

void Report::AddRate(const v1::Rate& rate, bool band) {
  std::string text =
      absl::StrFormat("%.4f bits per %s", rate.bits(), band ? "subcarrier" : "channel use");
  if (rate.standard_error_bits() > 0) {
    absl::StrAppendFormat(&text, " (standard error %.2g)", rate.standard_error_bits());
  }
  AddLine("Rate", text);
  json["rate"] = rate.bits();
  json["standard_error"] = rate.standard_error_bits();
  json["group_rates"] = rate.group_bits();
  json["group_standard_errors"] = rate.group_standard_error_bits();
}

std::string DescribeShape(const v1::ComplexArray& array) {
  return absl::StrJoin(array.shape(), " x ");
}

std::string Counted(int64_t count, const std::string& noun) {
  return absl::StrFormat("%d %s%s", count, noun, count == 1 ? "" : "s");
}

std::string DescribeTime(double seconds) {
  return seconds < 1 ? absl::StrFormat("%.1f ms", 1000 * seconds)
                     : absl::StrFormat("%.2f s", seconds);
}

}  // namespace precoder::cli
