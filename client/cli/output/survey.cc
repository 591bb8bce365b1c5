#include "client/cli/output/survey.h"

#include <algorithm>
#include <set>

#include "absl/strings/str_format.h"
#include "client/cli/files/text.h"
#include "core/linalg/modes.h"
#include "core/model/decibels.h"
#include "core/model/limits.h"
#include "precoder/messages.h"

namespace precoder::cli {
namespace {

// Against the strongest antenna, and against the median subcarrier.
constexpr double kDeadAntennaDb = 30;
constexpr double kFaintSubcarrierDb = 15;
// The budget for condition numbers, in terms. Beyond it, only every n-th matrix gets an SVD.
constexpr double kSurveyWork = 2e9;

double Median(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

// The mean power of each antenna or subcarrier.
class MeanPowers {
 public:
  void Add(size_t index, double power) {
    if (index >= sums_.size()) sums_.resize(index + 1);
    sums_[index].first += power;
    ++sums_[index].second;
  }

  std::vector<double> Means() const {
    std::vector<double> means;
    for (const auto& [sum, count] : sums_) {
      if (count > 0) means.push_back(sum / count);
    }
    return means;
  }

  std::vector<uint32_t> Below(double reference, double db) const {
    std::vector<uint32_t> found;
    for (uint32_t index = 0; index < sums_.size(); ++index) {
      const auto [sum, count] = sums_[index];
      if (count > 0 && sum / count <= reference * FromDb(-db)) found.push_back(index);
    }
    return found;
  }

 private:
  std::vector<std::pair<double, int>> sums_;
};

// What a capture's used subcarriers are like.
class Survey {
 public:
  explicit Survey(const Channels& channels) {
    for (const v1::ComplexArray& snapshot : channels.capture.snapshots) {
      work_ += snapshot.values_size() * (200.0 + 20 * snapshot.shape().end()[-1]);
    }
    for (int snapshot = 0; snapshot < channels.count(); ++snapshot) {
      v1::ComplexArray channel;
      Indices unused;
      channels.Fill(snapshot, channel, unused);
      Add(channel, {unused.begin(), unused.end()});
    }
  }

  void AddTo(Report& report) const {
    const auto list = [&](const char* label, const char* key, const std::vector<uint32_t>& indices,
                          const std::string& what) {
      report.json[key] = indices;
      if (!indices.empty()) report.AddLine(label, DescribeIndices(indices) + ": " + what);
    };
    list("Broken", "broken_subcarriers", {broken_.begin(), broken_.end()},
         "subcarriers with some NaN or inf; list them in --unused");
    if (matrices_ == 0) return;
    if (!conditions_.empty()) {
      const double median = Median(conditions_);
      const double worst = *std::max_element(conditions_.begin(), conditions_.end());
      report.AddLine("Condition", absl::StrFormat("median %.3g, worst %.3g", median, worst));
      report.json["condition_number"] = {{"median", median}, {"worst", worst}};
    }
    for (const auto& [levels, key, side] :
         {std::tuple(&rx_, "dead_rx", "receive"), {&tx_, "dead_tx", "transmit"}}) {
      const std::vector<double> means = levels->Means();
      list("Dead", key,
           levels->Below(*std::max_element(means.begin(), means.end()), kDeadAntennaDb),
           absl::StrFormat("%s antennas %g dB or more below the strongest", side, kDeadAntennaDb));
    }
    if (report.json["dead_rx"].empty() && report.json["dead_tx"].empty())
      report.AddLine("Dead", "no antennas");
    list(
        "Faint", "faint_subcarriers",
        subcarriers_.Below(Median(subcarriers_.Means()), kFaintSubcarrierDb),
        absl::StrFormat(
            "subcarriers %g dB or more below the median; if they are guards, list them in --unused",
            kFaintSubcarrierDb));
  }

 private:
  void Add(const v1::ComplexArray& channel, const std::set<uint32_t>& unused) {
    const uint32_t rx = channel.shape().end()[-2];
    const uint32_t tx = channel.shape().end()[-1];
    const std::span<const Complex> entries = client::Entries(channel);
    for (uint32_t k = 0; k < entries.size() / rx / tx; ++k) {
      if (unused.contains(k)) continue;
      const Matrix matrix = MatrixStack::RowMajor::Map(&entries[size_t{k} * rx * tx], rx, tx);
      if (!matrix.allFinite()) {
        broken_.insert(k);
        continue;
      }
      subcarriers_.Add(k, matrix.squaredNorm());
      for (uint32_t row = 0; row < rx; ++row) rx_.Add(row, matrix.row(row).squaredNorm() / tx);
      for (uint32_t col = 0; col < tx; ++col) tx_.Add(col, matrix.col(col).squaredNorm() / rx);
      const bool surveyed = matrices_++ % static_cast<int64_t>(1 + work_ / kSurveyWork) == 0;
      if (!surveyed || std::max(rx, tx) > kMaxAntennas) continue;
      const RealVector gains = FindModes(matrix, std::min(rx, tx)).gains;
      if (gains[0] > 0) conditions_.push_back(gains[0] / gains[std::min(rx, tx) - 1]);
    }
  }

  double work_ = 0;
  int64_t matrices_ = 0;
  std::vector<double> conditions_;
  MeanPowers rx_;
  MeanPowers tx_;
  MeanPowers subcarriers_;
  std::set<uint32_t> broken_;
};

}  // namespace

void AddSurvey(const Channels& channels, Report& report) { Survey(channels).AddTo(report); }

}  // namespace precoder::cli
