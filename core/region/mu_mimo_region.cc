#include "core/region/mu_mimo_region.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/design/mu_mimo/mu_mimo_design.h"
#include "core/design/multiuser/gaussian_uplink.h"
#include "core/information/mu_mimo_rates.h"
#include "core/information/polymatroid.h"
#include "core/linalg/decompositions.h"
#include "core/runtime/checks.h"
#include "core/runtime/pool.h"

namespace precoder {
namespace {

// Each user sends through its channel's adjoint. No more of the array matters than the users span.
Uplink DualUplink(const MuMimoBand& downlink, int subcarrier) {
  Matrix dual(downlink.tx(), downlink.band().rx());
  for (int u = 0; u < downlink.user_count(); ++u)
    dual.middleCols(u * downlink.rx(), downlink.rx()) = downlink.Channel(subcarrier, u).adjoint();
  if (dual.rows() > dual.cols()) {
    Matrix triangle;
    Triangularize(dual, triangle);
    dual = std::move(triangle);
  }
  Uplink uplink;
  for (int u = 0; u < downlink.user_count(); ++u) {
    const int antennas = downlink.users()[u].antennas;
    uplink.push_back({MatrixStack(1, static_cast<int>(dual.rows()), antennas), antennas, {}, 1});
    uplink.back().subcarriers[0] = dual.middleCols(u * downlink.rx(), antennas);
  }
  return uplink;
}

double WeightedRate(const Weights& weights, const RegionPoint& point) {
  return std::inner_product(weights.begin(), weights.end(), point.bits.begin(), 0.0);
}

}  // namespace

absl::StatusOr<MuMimoRegionJob> MuMimoRegionJob::Create(MuMimoBand downlink,
                                                        const WeightSpec& weights,
                                                        const DesignOptions& options,
                                                        double max_work) {
  const int users = downlink.user_count();
  const int64_t entries = int64_t{downlink.subbands().count()} * downlink.tx() * downlink.streams();
  ASSIGN_OR_RETURN(std::vector<Weights> all, ListWeights(weights, users, entries));
  ASSIGN_OR_RETURN(const MuMimoJob one,
                   MuMimoJob::Create(downlink, std::nullopt, options, max_work));
  const std::span<const int> subcarriers = downlink.subbands().subcarriers();
  const double dirty_paper =
      subcarriers.size() *
      GaussianUplinkWork(DualUplink(downlink, subcarriers[0]), /*equal_weights=*/false);
  RETURN_IF_ERROR(CheckWork("the region",
                            (all.size() + users + 1) * one.work() + all.size() * dirty_paper,
                            max_work, "Use fewer points, users or subcarriers"));
  return MuMimoRegionJob(std::move(downlink), std::move(all), options);
}

absl::StatusOr<RegionPoint> MuMimoRegionJob::LinearPoint(const Weights& weights,
                                                         const Cancellation& cancellation) const {
  ASSIGN_OR_RETURN(const MuMimoJob job, MuMimoJob::Create(downlink_.WithWeights(weights),
                                                          std::nullopt, options_, INFINITY));
  ASSIGN_OR_RETURN(MuMimoDesign design, job.Run(cancellation));
  const RealVector bits = MeanOverSubbands(downlink_.subbands(), design.rates);
  return RegionPoint{weights, {bits.begin(), bits.end()}, {}, std::move(design.precoders)};
}

absl::StatusOr<std::vector<RegionPoint>> MuMimoRegionJob::DirtyPaperPoints(
    const Weights& weights, const Cancellation& cancellation) const {
  const std::vector<std::vector<int>> orders = BestDecodingOrders(weights);
  std::vector<RegionPoint> points;
  points.reserve(orders.size());
  // The downlink encodes in the reverse of its dual's decoding order.
  for (const std::vector<int>& order : orders)
    points.push_back(
        {weights, std::vector<double>(weights.size()), {order.rbegin(), order.rend()}});
  const std::span<const int> subcarriers = downlink_.subbands().subcarriers();
  for (const int k : subcarriers) {
    const Uplink uplink = DualUplink(downlink_, k);
    ASSIGN_OR_RETURN(const UplinkPrecoders shares,
                     DesignSumPowerUplink(uplink, weights, cancellation));
    Polymatroid polymatroid(uplink, shares.precoders, {});
    for (size_t corner = 0; corner < orders.size(); ++corner) {
      ASSIGN_OR_RETURN(const auto rates, polymatroid.CornerOf(orders[corner], cancellation));
      for (size_t u = 0; u < weights.size(); ++u)
        points[corner].bits[u] += rates.bits[u] / static_cast<double>(subcarriers.size());
    }
  }
  return points;
}

absl::StatusOr<Region> MuMimoRegionJob::Run(const Cancellation& cancellation) const {
  const int users = downlink_.user_count();
  const int asked = static_cast<int>(weights_.size());
  // More points give each user's rate alone, and the highest sum.
  std::vector<Weights> weights = weights_;
  for (int u = 0; u < users; ++u) weights.emplace_back(users)[u] = 1;
  weights.emplace_back(users, 1);
  ASSIGN_OR_RETURN(
      const std::vector<RegionPoint> found,
      ParallelMap<RegionPoint>(static_cast<int>(weights.size()), cancellation,
                               [&](int k) { return LinearPoint(weights[k], cancellation); }));
  ASSIGN_OR_RETURN(const auto outer,
                   ParallelMap<std::vector<RegionPoint>>(asked, cancellation, [&](int k) {
                     return DirtyPaperPoints(weights[k], cancellation);
                   }));

  // A search finds local maxima, so another weighting's point may be the better one.
  const auto best_for = [&](int k) -> const RegionPoint& {
    const RegionPoint& best = *std::ranges::max_element(
        found, {}, [&](const RegionPoint& point) { return WeightedRate(weights[k], point); });
    return WeightedRate(weights[k], best) > WeightedRate(weights[k], found[k]) ? best : found[k];
  };
  Region region{.sum_rate = WeightedRate(weights.back(), best_for(asked + users))};
  for (int k = 0; k < asked; ++k) {
    region.points.emplace_back(best_for(k)).weights = weights[k];
    std::ranges::copy(outer[k], std::back_inserter(region.dirty_paper_points));
  }
  for (int u = 0; u < users; ++u) region.single_user_rates.push_back(best_for(asked + u).bits[u]);
  return region;
}

}  // namespace precoder
