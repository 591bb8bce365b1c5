#ifndef PRECODER_CORE_INFORMATION_BAND_RATE_H_
#define PRECODER_CORE_INFORMATION_BAND_RATE_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/information/metric.h"
#include "core/signal/band.h"

namespace precoder {

// A band's rates, all in bits per subcarrier.
struct BandRate {
  double bits = 0;
  double standard_error = 0;
  std::vector<double> group_bits;
  std::vector<double> group_standard_errors;
};

// `rate_of` gives each group's rate over all its subcarriers.
BandRate AverageOverBand(const Groups& groups, absl::FunctionRef<const Rate&(int group)> rate_of);

struct BandMeasurement {
  BandRate rate;
  // (groups, K streams, K streams), if asked for.
  MatrixStack mmse_matrices;
  int64_t samples = 0;
  bool converged = true;
};

// The job of measuring a precoded band: checked when it is made, and then free to run.
class MeasureJob {
 public:
  // Stands in for MeasureGroup, so that a caller can put a cache around it.
  using GroupMeasurer = absl::FunctionRef<absl::StatusOr<Information>(const Link&, const Matrix&)>;

  // Without `precoders`, the band is measured unprecoded. OUT_OF_RANGE past `max_work` terms.
  static absl::StatusOr<MeasureJob> Create(Band band, std::optional<MatrixStack> precoders,
                                           const MeasureOptions& options, double max_work);

  const Band& band() const { return band_; }
  const MeasureOptions& options() const { return options_; }
  const std::optional<MatrixStack>& precoders() const { return precoders_; }
  // At most about this many terms.
  double work() const { return work_; }

  // `precoder` is at the link's scale.
  absl::StatusOr<Information> MeasureGroup(const Link& link, const Matrix& precoder,
                                           const Cancellation& cancellation) const;

  absl::StatusOr<BandMeasurement> Run(
      const Cancellation& cancellation = Cancellation::Never()) const;
  absl::StatusOr<BandMeasurement> Run(const Cancellation& cancellation,
                                      GroupMeasurer measure) const;

 private:
  MeasureJob(Band band, std::optional<MatrixStack> precoders, const MeasureOptions& options)
      : band_(std::move(band)), precoders_(std::move(precoders)), options_(options) {}

  Matrix Precoder(const Link& link, int group) const;
  MeasureOptions GroupOptions(const Link& link) const;

  absl::StatusOr<double> EstimateWork(double max_work) const;

  Band band_;
  std::optional<MatrixStack> precoders_;
  MeasureOptions options_;
  double work_ = 0;
};

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_BAND_RATE_H_
