#include "client/cli/files/input_file.h"
#include "client/cli/flags/mu_mimo_flags.h"
#include "client/cli/flags/simulation_flags.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

class SimulateMuMimo final : public Command {
 public:
  Usage Describe() override {
    return {"simulate mu-mimo", "Measure each user's coded error rate under linear beams",
            "h.npy --mcs-table nr-64qam --mcs 12,20 --snr-db 8:2:16 --method auto,rzf",
            Join(users_.Declare(),
                 flags_.Declare(
                     "A curve for each of auto (default), rzf, zf, matched-filter, bd and wmmse"),
                 Section{"Code",
                         {{"--mcs", "LIST", &mcs_,
                           "Rows of the MCS table, in place of modulations and a code: one for "
                           "all users, or one for each"}}})};
  }

  std::vector<Need> needs() const override { return {kNeedsNoise}; }

  const char* plot_help() const override { return kErrorPlotHelp; }

  absl::StatusOr<Report> Run(const Service& service) const override {
    v1::SimulateLinkRequest request;
    ASSIGN_OR_RETURN(const MuMimoInput input, users_.Read());
    v1::MuMimo& scenario = *request.mutable_mu_mimo() = input.scenario;
    RETURN_IF_ERROR(input.SetSnapshot(0, scenario));
    ASSIGN_OR_RETURN(Report report, ReportChannel(input.users[0], DescribeDownlink(scenario)));
    ASSIGN_OR_RETURN(*request.mutable_user_mcs(), ReadCountList("--mcs", mcs_));
    if (!flags_.precoder.empty()) {
      ASSIGN_OR_RETURN(const v1::ComplexArray precoders, LoadArray(flags_.precoder, "precoders"));
      *request.mutable_precoders() = input.PrecodersFor(0, precoders, scenario);
    }
    // Where each user has its own noise, a common one only passes the flags' checks.
    const bool is_common = scenario.noise_variances().empty();
    ASSIGN_OR_RETURN(std::vector<Curve> curves,
                     flags_.Curves(request, is_common ? input.noise : input.noise.OrUnit(),
                                   *scenario.mutable_noise()));
    for (Curve& curve : curves) {
      if (!is_common) curve.request.mutable_mu_mimo()->clear_noise();
    }
    return RunCurves(curves, service, std::move(report), {{"user_mcs", "--mcs"}});
  }

 private:
  MuMimoFlags users_{"SimulateLink.mu_mimo"};
  PrecodedFlags flags_{"SimulateLink.mu_mimo"};
  std::string mcs_;
};

}  // namespace

std::unique_ptr<Command> SimulateMuMimoCommand() { return std::make_unique<SimulateMuMimo>(); }

}  // namespace precoder::cli
