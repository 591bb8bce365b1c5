#include "client/cli/output/report.h"

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

#include "client/cli/flags/enums.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

void AddActiveStreams(const v1::DesignPrecoderResponse& response, bool has_subbands,
                      Report& report) {
  const v1::IndexLists& groups = response.groups();
  const int64_t columns = response.precoders().shape().end()[-1];
  const int64_t all = has_subbands ? columns * groups.sizes_size()
                                   : columns / std::max(std::ranges::max(groups.sizes()), 1U) *
                                         groups.indices_size();
  const auto& active = response.active_streams().indices();
  if (active.size() >= all) return;
  std::string text = absl::StrFormat("%d of %d are on", active.size(), all);
  if (response.groups().sizes_size() == 1 && !active.empty() && active.size() <= 16) {
    absl::StrAppend(&text, ": ", absl::StrJoin(active, ", "));
  }
  report.AddLine("Streams", text + "; the others must carry no data");
}

}  // namespace

void Report::AddLine(const char* label, const std::string& text) {
  absl::StrAppendFormat(&summary, "%-10s%s\n", label, text);
}

void Report::AddChannel(const std::string& read, const std::string& channel) {
  if (!read.empty()) {
    AddLine("Read", read);
    json["read"] = read;
  }
  AddLine("Channel", channel);
}

void Report::AddNotices(const std::vector<std::string>& notices) {
  if (notices.empty()) return;
  const std::string rest = std::exchange(summary, "");
  for (const std::string& notice : notices) AddLine("Notice", notice);
  summary += rest;
  json["notice"] = absl::StrJoin(notices, "\n");
}

void Report::AddRate(const v1::Rate& rate, const char* unit) {
  std::string text = absl::StrFormat("%.4f bits per %s", rate.bits(), unit);
  if (rate.standard_error() > 0) {
    absl::StrAppendFormat(&text, " (standard error %.2g)", rate.standard_error());
  }
  AddLine("Rate", text);
  json["rate"] = rate.bits();
  json["standard_error"] = rate.standard_error();
}

void Report::AddGroupRates(const v1::Rate& rate, bool band) {
  AddRate(rate, band ? "subcarrier" : "channel use");
  json["group_rates"] = rate.group_rates();
  json["group_standard_errors"] = rate.group_standard_errors();
}

void Report::AddUserRates(const v1::RealArray& bits, const v1::DesignPrecoderResponse& response) {
  const bool band = bits.shape_size() == 2;
  std::vector<double> means(*bits.shape().rbegin());
  for (int at = 0; at < bits.values_size(); ++at) {
    means[at % means.size()] += bits.values(at) / response.groups().sizes_size();
  }
  json["rates"] = means;
  AddLine("Users", DescribeNumbers(means) + " bits");
  AddRate(response.rate(), band ? "subcarrier, in all" : "channel use, in all");
  if (!band) return;
  json["subcarriers"] = response.groups().indices();
  json["subcarrier_rates"] = ToJson(bits);
}

void Report::AddCall(const char* label, const std::string& what, double seconds, bool cached,
                     bool converged) {
  AddLine(label, absl::StrFormat("%s in %s%s", what, DescribeTime(seconds),
                                 cached ? ", from the cache" : ""));
  if (!converged) AddLine("Note", "not converged: this is the best that the limits allowed");
  json["converged"] = converged;
  json["cached"] = cached;
  json["seconds"] = seconds;
}

void Report::AddDesign(const std::string& what, const v1::DesignPrecoderResponse& response,
                       double seconds, bool has_subbands) {
  const auto& shape = response.precoders().shape();
  json["method"] = Spell(response.method());
  json["shape"] = shape;
  json["noise_variance"] = response.noise_variance();
  json["block_size"] = response.block_size();
  json["fell_back_to_search"] = response.fell_back_to_search();
  json["iterations"] = response.iterations();
  json["active_streams"] = client::Unpack(response.active_streams());
  AddCall("Designed",
          absl::StrFormat("%s of %d x %d by %s", what, shape[shape.size() - 2],
                          shape[shape.size() - 1], Spell(response.method())),
          seconds, response.cached(), response.converged());
  if (response.method() == v1::METHOD_AUTO && response.block_size() < shape[shape.size() - 1]) {
    AddLine("Blocks", "of up to " + Counted(response.block_size(), "stream"));
  }
  AddActiveStreams(response, has_subbands, *this);
  if (response.fell_back_to_search()) {
    AddLine("Note", "the atlas lacks this case, so it was searched for");
  }
}

void Report::AddAllocation(const std::string& method, const v1::PowerAllocationResponse& response,
                           double seconds) {
  json["method"] = method;
  json["powers"] = ToJson(response.powers());
  json["total_power"] = response.total_power();
  json["noise_variance"] = response.noise_variance();
  json["iterations"] = response.iterations();
  AddCall("Shared", absl::StrFormat("a power of %.6g by %s", response.total_power(), method),
          seconds, response.cached(), response.converged());
}

std::string DescribeNumbers(absl::Span<const double> numbers) {
  constexpr size_t kMost = 12;
  const auto spell = [](std::string* text, double x) { absl::StrAppendFormat(text, "%.4g", x); };
  return absl::StrJoin(numbers.first(std::min(kMost, numbers.size())), ", ", spell) +
         (numbers.size() > kMost ? ", ..." : "");
}

Json ToJson(const v1::RealArray& array) {
  Json nested = array.values();
  for (int axis = array.shape_size() - 1; axis > 0; --axis) {
    Json outer = Json::array();
    for (auto row = nested.begin(); row != nested.end(); row += array.shape(axis)) {
      outer.emplace_back(Json::array_t(row, row + array.shape(axis)));
    }
    nested = std::move(outer);
  }
  return nested;
}

std::string Counted(int64_t count, const std::string& noun) {
  return absl::StrFormat("%d %s%s", count, noun, count == 1 ? "" : "s");
}

std::string DescribeTime(double seconds) {
  return seconds < 1 ? absl::StrFormat("%.1f ms", 1000 * seconds)
                     : absl::StrFormat("%.2f s", seconds);
}

}  // namespace precoder::cli
