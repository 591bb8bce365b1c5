#ifndef PRECODER_CORE_DESIGN_MULTIUSER_MULTIPLE_ACCESS_H_
#define PRECODER_CORE_DESIGN_MULTIUSER_MULTIPLE_ACCESS_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/design/design.h"
#include "core/design/multiuser/gaussian_uplink.h"
#include "core/information/polymatroid.h"

namespace precoder {

// Checks the options, and gives the likely cost of DesignUplink in terms. The methods are auto,
// water-filling and none.
absl::StatusOr<double> UplinkWork(const Uplink& uplink, bool equal_weights,
                                  const DesignOptions& options);

// The precoders by the options' method. Only auto looks at `starts`.
absl::StatusOr<UplinkPrecoders> DesignUplink(const Uplink& uplink, std::span<const double> weights,
                                             const std::vector<Precoders>& starts,
                                             const DesignOptions& options,
                                             const DesignContext& context);

// How an uplink's rates are measured under these options.
inline MeasureOptions MeasuringOf(const DesignOptions& options) {
  return {.tolerance = options.tolerance, .seed = options.seed};
}

struct UplinkDesign {
  UplinkPrecoders found;
  Polymatroid::Corner rates;
};

// The job of designing every subcarrier of a multiple-access band on its own.
class MultipleAccessJob {
 public:
  // Stands in for DesignGroup, so that a caller can put a cache around it.
  using GroupDesigner = absl::FunctionRef<absl::StatusOr<UplinkDesign>(
      const Uplink&, const std::vector<Precoders>&, const DesignContext&)>;

  // No weights are equal weights. `starts` are precoders to search from.
  static absl::StatusOr<MultipleAccessJob> Create(UplinkBand band, std::vector<double> weights,
                                                  std::optional<MatrixStack> starts,
                                                  const DesignOptions& options, double max_work);

  const UplinkBand& band() const { return band_; }
  const std::vector<double>& weights() const { return weights_; }
  const DesignOptions& options() const { return options_; }

  absl::StatusOr<UplinkDesign> DesignGroup(const Uplink& uplink,
                                           const std::vector<Precoders>& starts,
                                           const DesignContext& context) const;

  // One design for each used subcarrier.
  absl::StatusOr<std::vector<UplinkDesign>> Run(
      const Cancellation& cancellation = Cancellation::Never()) const;
  absl::StatusOr<std::vector<UplinkDesign>> Run(const Cancellation& cancellation,
                                                GroupDesigner design) const;

 private:
  MultipleAccessJob(UplinkBand band, std::vector<double> weights, std::optional<MatrixStack> starts,
                    const DesignOptions& options)
      : band_(std::move(band)),
        weights_(std::move(weights)),
        starts_(std::move(starts)),
        options_(options) {}

  UplinkBand band_;
  std::vector<double> weights_;
  std::optional<MatrixStack> starts_;
  DesignOptions options_;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_MULTIUSER_MULTIPLE_ACCESS_H_
