#include "core/power/tunnel.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/optimize/least_total.h"
#include "core/optimize/root.h"
#include "core/runtime/status_macros.h"

namespace precoder {
namespace {

constexpr double kTolerance = 1e-6;
constexpr int kFirstDemands = 5;
constexpr int kMostRounds = 20;

// A few demands decide the answer. So it is solved for a few, and those that it fails are added.
class Tunnel {
 public:
  Tunnel(const Eigen::ArrayXd& gains, const std::vector<Demand>& demands,
         const Cancellation& cancellation)
      : unit_(gains.mean()), gains_(gains / unit_), demands_(demands), cancellation_(cancellation) {
    const int last = static_cast<int>(demands.size()) - 1;
    for (int k = 0; k < kFirstDemands; ++k) held_.insert(last * k / (kFirstDemands - 1));
  }

  absl::StatusOr<TunnelPowers> Open() {
    Eigen::VectorXd start = Eigen::VectorXd::Ones(gains_.size());
    start *= 2 * ScaleToMeetAll(start);
    TunnelPowers best;
    for (int round = 0; round < kMostRounds; ++round) {
      ASSIGN_OR_RETURN(const LeastTotal relaxed,
                       MinimizeTotal(std::bind_front(&Tunnel::Evaluate, this), start, kTolerance,
                                     cancellation_));
      // The relaxed total is a floor, so these scales bound what is lost.
      const double scale = ScaleToMeetAll(relaxed.x);
      const double sparse_scale = ScaleToMeetAll(relaxed.sparse);
      const bool dry = sparse_scale < scale + 5 * kTolerance;
      best = {dry ? relaxed.sparse * (sparse_scale / unit_) : relaxed.x * (scale / unit_),
              best.iterations + relaxed.iterations,
              relaxed.converged && scale < 1 + 4 * kTolerance};
      if (best.converged || !HoldFailedDemands(relaxed.x)) break;
    }
    RETURN_IF_ERROR(cancellation_.status());
    return best;
  }

 private:
  double Margin(int demand, const Eigen::ArrayXd& snrs) const {
    return demands_[demand].point.Output(snrs) - demands_[demand].needed;
  }

  void Evaluate(const Eigen::VectorXd& powers, bool with_derivatives, Constraints& result) const {
    const Eigen::ArrayXd snrs = gains_ * powers.array();
    const int count = static_cast<int>(held_.size());
    result.values.resize(count);
    if (with_derivatives) {
      result.gradients.resize(snrs.size(), count);
      result.curvatures.resize(snrs.size(), count);
    }
    for (int column = 0; const int demand : held_) {
      result.values[column] = Margin(demand, snrs);
      if (with_derivatives) {
        demands_[demand].point.Differentiate(snrs, result.gradients.col(column),
                                             result.curvatures.col(column));
        result.gradients.col(column).array() *= gains_;
        result.curvatures.col(column).array() *= gains_.square();
      }
      ++column;
    }
  }

  // The least factor on these powers that meets every demand.
  double ScaleToMeetAll(const Eigen::VectorXd& powers) const {
    const Eigen::ArrayXd snrs = gains_ * powers.array();
    double scale = 0;
    const auto meet = [&](int demand) {
      if (cancellation_.cancelled() || Margin(demand, scale * snrs) >= 0) return;
      const auto margin = [&](double factor) { return Margin(demand, factor * snrs); };
      scale = FindPositiveRoot(margin, -demands_[demand].needed, 1e100, 1e-12).high;
    };
    for (const int demand : held_) meet(demand);
    for (int demand = 0; demand < demands_.size(); ++demand) meet(demand);
    return scale;
  }

  // Adds the worst failure between each two neighbours that are held. Returns whether there was
  // one.
  bool HoldFailedDemands(const Eigen::VectorXd& powers) {
    const Eigen::ArrayXd snrs = gains_ * powers.array();
    const std::vector<int> held(held_.begin(), held_.end());
    for (size_t i = 1; i < held.size(); ++i) {
      std::pair<double, int> worst = {0, held[i - 1]};
      for (int demand = held[i - 1] + 1; demand < held[i]; ++demand) {
        worst = std::min(worst, {Margin(demand, snrs), demand});
      }
      held_.insert(worst.second);
    }
    return held_.size() > held.size();
  }

  const double unit_;
  const Eigen::ArrayXd gains_;
  const std::vector<Demand>& demands_;
  const Cancellation& cancellation_;
  std::set<int> held_;
};

}  // namespace

absl::StatusOr<TunnelPowers> OpenTunnel(const Eigen::ArrayXd& gains,
                                        const std::vector<Demand>& demands,
                                        const Cancellation& cancellation) {
  if (demands.empty()) return TunnelPowers{Eigen::VectorXd::Zero(gains.size()), 0, true};
  return Tunnel(gains, demands, cancellation).Open();
}

}  // namespace precoder
