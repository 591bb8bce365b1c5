#ifndef PRECODER_CORE_INFORMATION_MEASURE_JOB_H_
#define PRECODER_CORE_INFORMATION_MEASURE_JOB_H_

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "core/information/band_rate.h"
#include "core/information/metric.h"
#include "core/model/band.h"

namespace precoder {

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
  using GroupResult = Information;

  // Without `precoders`, the band is measured unprecoded. OUT_OF_RANGE past `max_work` terms.
  static absl::StatusOr<MeasureJob> Create(Band band, std::optional<MatrixStack> precoders,
                                           const MeasureOptions& options, double max_work);

  const Band& band() const { return band_; }
  const MeasureOptions& options() const { return options_; }
  const std::optional<MatrixStack>& precoders() const { return precoders_; }
  // At most about this many terms for the groups, and this many more for rate curves that are not
  // cached.
  double work() const { return work_; }
  double curve_work() const { return curve_work_; }

  absl::StatusOr<BandMeasurement> Run(
      const Cancellation& cancellation = Cancellation::Never()) const;

  // Run in two steps, for a caller that keeps groups' results.
  absl::StatusOr<Information> RunGroup(int group, const Cancellation& cancellation) const;
  absl::StatusOr<BandMeasurement> Join(const std::vector<Information>& results,
                                       const Cancellation& cancellation) const;

 private:
  MeasureJob(Band band, std::optional<MatrixStack> precoders, const MeasureOptions& options)
      : band_(std::move(band)), precoders_(std::move(precoders)), options_(options) {}

  MeasureOptions GroupOptions(const Link& link) const;

  absl::StatusOr<double> EstimateWork(double max_work) const;

  Band band_;
  std::optional<MatrixStack> precoders_;
  MeasureOptions options_;
  double work_ = 0;
  double curve_work_ = 0;
};

}  // namespace precoder

#endif  // PRECODER_CORE_INFORMATION_MEASURE_JOB_H_
