#ifndef PRECODER_CORE_DESIGN_MU_MIMO_MU_MIMO_DESIGN_H_
#define PRECODER_CORE_DESIGN_MU_MIMO_MU_MIMO_DESIGN_H_

// Linear precoders for a multi-user downlink (see model/mu_mimo.h), by any of its methods.

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "core/design/design.h"
#include "core/model/mu_mimo.h"
#include "core/runtime/progress.h"

namespace precoder {

struct MuMimoDesign {
  // (subbands, tx, streams), at the user's scale. A stream that is left out has a zero column.
  MatrixStack precoders;
  // (subbands, users), in bits per subcarrier.
  Eigen::MatrixXd rates;
  int64_t iterations = 0;
  bool converged = true;
};

// Checked when it is made, and then free to run. Its result is the same on any number of threads.
class MuMimoJob {
 public:
  // `starts` are precoders to search from. OUT_OF_RANGE past `max_work` terms.
  static absl::StatusOr<MuMimoJob> Create(MuMimoBand downlink, std::optional<MatrixStack> starts,
                                          const DesignOptions& options, double max_work);

  const MuMimoBand& downlink() const { return downlink_; }
  const DesignOptions& options() const { return options_; }
  const std::optional<MatrixStack>& starts() const { return starts_; }
  // In terms, with rate curves that are not cached.
  double work() const { return work_; }

  // The precoders are written to `memory`, and are a view of it, unless that is null.
  absl::StatusOr<MuMimoDesign> Run(const Cancellation& cancellation = Cancellation::Never(),
                                   Progress* progress = nullptr, Complex* memory = nullptr) const;

 private:
  MuMimoJob(MuMimoBand downlink, std::optional<MatrixStack> starts, const DesignOptions& options)
      : downlink_(std::move(downlink)), starts_(std::move(starts)), options_(options) {}

  MuMimoBand downlink_;
  std::optional<MatrixStack> starts_;
  DesignOptions options_;
  double work_ = 0;
};

}  // namespace precoder

#endif  // PRECODER_CORE_DESIGN_MU_MIMO_MU_MIMO_DESIGN_H_
