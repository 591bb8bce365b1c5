#include "client/cli/output/radio_report.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_format.h"
#include "client/cli/files/text.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

const auto& AntennaLimitsOf(const v1::DesignPrecoderRequest& request) {
  return request.has_mu_mimo() ? request.mu_mimo().antenna_power() : request.link().antenna_power();
}

void AddAntennas(const v1::DesignPrecoderRequest& request,
                 const v1::DesignPrecoderResponse& response, Report& report) {
  const auto& shape = response.precoders().shape();
  const size_t tx = shape.end()[-2];
  const size_t streams = shape.end()[-1];
  const v1::IndexLists& groups = response.groups();
  const std::span<const std::complex<double>> entries = client::Entries(response.precoders());
  std::vector<double> means(tx);
  std::vector<double> peaks(tx);
  for (size_t row = 0; row < entries.size() / streams; ++row) {
    double power = 0;
    for (const std::complex<double> entry : entries.subspan(row * streams, streams))
      power += std::norm(entry);
    means[row % tx] += power * groups.sizes(static_cast<int>(row / tx)) / groups.indices_size();
    peaks[row % tx] = std::max(peaks[row % tx], power);
  }
  std::vector<uint32_t> everywhere;
  std::vector<uint32_t> somewhere;
  std::vector<uint32_t> all;
  const auto& limits = AntennaLimitsOf(request);
  for (uint32_t antenna = 0; antenna < tx; ++antenna) {
    const double near_limit = 0.999 * limits[static_cast<int>(antenna % limits.size())];
    const bool on_average = means[antenna] >= near_limit;
    if (!on_average &&
        (request.power_scope() == v1::POWER_SCOPE_BAND || peaks[antenna] < near_limit))
      continue;
    (on_average ? everywhere : somewhere).push_back(antenna);
    all.push_back(antenna);
  }
  report.json["antenna_powers"] = means;
  report.json["antennas_at_limit"] = all;
  std::vector<std::string> phrases;
  if (!everywhere.empty()) phrases.push_back(DescribeIndices(everywhere));
  if (!somewhere.empty()) phrases.push_back(DescribeIndices(somewhere) + " in part of the band");
  report.AddLine("Antennas",
                 absl::StrFormat("at their limits: %s; mean powers %s",
                                 all.empty() ? "none" : absl::StrJoin(phrases, ", and "),
                                 DescribeNumbers(means)));
}

}  // namespace

void AddCodewords(const v1::CodebookDetails& details, Report& report) {
  const auto& each = details.has_pmi() ? details.pmi().i2() : details.indices();
  const std::vector<uint32_t> indices(each.begin(), each.end());
  const std::string listed = DescribeNumbers(std::vector<double>(each.begin(), each.end()));
  if (details.has_tpmi()) {
    report.json["tpmi"] = details.tpmi();
    report.AddLine("TPMI", std::to_string(details.tpmi()));
  } else if (details.has_pmi()) {
    const v1::Pmi& pmi = details.pmi();
    report.json["pmi"] = {
        {"i11", pmi.i11()}, {"i12", pmi.i12()}, {"i13", pmi.i13()}, {"i2", indices}};
    report.AddLine("PMI", absl::StrFormat("i11 %d, i12 %d, i13 %d; i2 %s", pmi.i11(), pmi.i12(),
                                          pmi.i13(), listed));
  } else {
    report.json["codewords"] = indices;
    report.AddLine("Codewords", listed);
  }
}

void AddRadioSettings(const v1::DesignPrecoderRequest& request,
                      const v1::DesignPrecoderResponse& response, Report& report) {
  if (response.has_codebook()) AddCodewords(response.codebook(), report);
  if (request.same_rank()) {
    const uint32_t rank = std::ranges::max(response.active_streams().sizes());
    report.json["rank"] = rank;
    report.AddLine("Rank", absl::StrFormat("%d over the whole band", rank));
  }
  if (!AntennaLimitsOf(request).empty()) AddAntennas(request, response, report);
}

v1::IndexLists IndicesOf(const v1::CodebookDetails& details, const v1::IndexLists& groups) {
  const v1::Pmi& pmi = details.pmi();
  v1::IndexLists lists;
  for (int k = 0; k < groups.sizes_size(); ++k) {
    const std::vector<uint32_t> row =
        details.has_pmi() ? std::vector{pmi.i11(), pmi.i12(), pmi.i13(), pmi.i2(k)}
                          : std::vector{details.has_tpmi() ? details.tpmi() : details.indices(k)};
    lists.add_sizes(row.size());
    lists.mutable_indices()->Add(row.begin(), row.end());
  }
  return lists;
}

}  // namespace precoder::cli
