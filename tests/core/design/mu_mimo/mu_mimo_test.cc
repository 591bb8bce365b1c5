#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <Eigen/LU>
#include <cmath>

#include "core/region/mu_mimo_region.h"
#include "core/runtime/pool.h"
#include "tests/support/downlinks.h"
#include "tests/support/simd_targets.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

constexpr Method kBaselines[] = {Method::kMatchedFilter, Method::kZf, Method::kRzf, Method::kBd,
                                 Method::kWmmse};

// Users on antennas of their own, with these power gains, at a total power of 1.
MuMimoSpec OrthogonalUsers(const RealVector& gains) {
  return {.band = {.channel = StackOf(gains.cwiseSqrt().cast<Complex>().asDiagonal()), .power = 1},
          .users = static_cast<int>(gains.size())};
}

MuMimoSpec Changed(MuMimoSpec spec, auto change) {
  change(spec);
  return spec;
}

// One of each kind: crowded, overloaded, several antennas, subbands, limits, errors and a wide
// array.
std::vector<MuMimoSpec> SomeDownlinks(uint64_t seed) {
  return {
      Downlink(5, 4, 1, 4, 15, seed),
      Downlink(3, 7, 1, 3, 15, seed),
      Downlink(3, 3, 2, 6, 20, seed),
      Changed(Downlink(7, 2, 3, 5, 10, seed),
              [](MuMimoSpec& spec) {
                spec.streams = {1, 2};
                spec.band.subband_size = 4;
                spec.modulations = {Qpsk(), Qam(256)};
              }),
      Changed(Downlink(4, 3, 1, 4, 20, seed),
              [](MuMimoSpec& spec) { spec.band.antenna_power = {1, 0.3, 2, 0.5}; }),
      Changed(Downlink(3, 3, 1, 5, 20, seed),
              [](MuMimoSpec& spec) { spec.band.antenna_power = {0, 3, 3, 1, 3}; }),
      Changed(Downlink(3, 2, 2, 8, 25, seed),
              [](MuMimoSpec& spec) { spec.error_variances = {1, 3}; }),
      Changed(Downlink(18, 5, 1, 24, 5, seed), [](MuMimoSpec& spec) { spec.modulations.clear(); })};
}

// With the error covariance (I + A^H A)^-1 of all the streams together.
TEST(MuMimoRates, FollowTheTextbookFormula) {
  MuMimoSpec spec = Downlink(1, 3, 2, 5, 10);
  spec.modulations.clear();
  spec.streams = {2, 1, 2};
  spec.noise_variances = {1, 0.5, 2};
  spec.error_variances = {0, 0.3, 0.1};
  const MatrixStack precoders = RandomStack(1, 5, 5, 2);
  const Matrix g = precoders[0];
  const Eigen::MatrixXd rates = DownlinkRates(spec, precoders);
  for (int u = 0, first = 0; u < 3; first += static_cast<int>(spec.streams[u++])) {
    const double others = g.squaredNorm() - g.middleCols(first, spec.streams[u]).squaredNorm();
    const Matrix a = Matrix(spec.band.channel[0]).middleRows(2 * u, 2).lazyProduct(g) /
                     std::sqrt(spec.noise_variances[u] + spec.error_variances[u] * others);
    const Matrix errors = Matrix(Matrix::Identity(5, 5) + Gram(a)).inverse();
    EXPECT_NEAR(rates(0, u),
                -errors.diagonal().segment(first, spec.streams[u]).real().array().log2().sum(),
                1e-9);
  }
}

class MuMimoKernels : public EverySimdTarget {};
INSTANTIATE_FOR_EVERY_SIMD_TARGET(MuMimoKernels);

TEST_P(MuMimoKernels, AutoKeepsTheLimitsReportsTrueRatesAndBeatsEveryBaseline) {
  for (int kind = 0; const MuMimoSpec& spec : SomeDownlinks(GetParam() % 97)) {
    SCOPED_TRACE(kind++);
    const MuMimoBand downlink = MuMimoBand::Create(spec).value();
    const auto design = [&](Method method) {
      auto found = TryDownlink(spec, {.method = method});
      for (int k = 0; found.ok() && k < found->precoders.count(); ++k) {
        const Matrix scaled = found->precoders[k] / downlink.band().precoder_scale();
        EXPECT_LT(downlink.band().antenna_limits().Load(scaled), 1 + 1e-12) << NameOf(method);
      }
      if (found.ok()) {
        EXPECT_LT((found->rates - DownlinkRates(spec, found->precoders)).cwiseAbs().maxCoeff(),
                  1e-3);
      }
      return found;
    };
    const RealVector ours = design(Method::kAuto).value().rates.rowwise().sum();
    for (const Method method : kBaselines) {
      const auto theirs = design(method);
      if (!theirs.ok()) continue;
      EXPECT_GT((ours - theirs->rates.rowwise().sum()).minCoeff(), -1e-3) << NameOf(method);
    }
  }
}

// The gradient is checked by its effect: no small step in any direction gains.
TEST_P(MuMimoKernels, TheBestEffortEndsAtALocalMaximum) {
  Random random(3);
  for (int kind = 0; MuMimoSpec spec : SomeDownlinks(2)) {
    SCOPED_TRACE(kind++);
    if (!spec.band.antenna_power.empty()) continue;
    spec.weights.assign(spec.users, 1);
    spec.weights[0] = 1.5;
    const RealVector weights = RealVector::Map(spec.weights.data(), spec.users);
    const MatrixStack found =
        TryDownlink(spec, {.effort = Effort::kBest, .restarts = 0}).value().precoders;
    const RealVector bits = DownlinkRates(spec, found) * weights;
    for (int trial = 0; trial < 8; ++trial) {
      MatrixStack moved = found;
      for (int k = 0; k < moved.count(); ++k) {
        moved[k] += 2e-3 * random.Gaussian(moved.rows(), moved.cols());
        moved[k] *= found[k].norm() / moved[k].norm();
      }
      EXPECT_LT((DownlinkRates(spec, moved) * weights - bits).maxCoeff(), 2e-4);
    }
  }
}

TEST_P(MuMimoKernels, RzfIsTheTextbooks) {
  for (const double snr_db : {-40.0, 10.0, 100.0}) {
    const MuMimoSpec spec = Downlink(19, 3, 2, 7, snr_db);
    const MatrixStack found = TryDownlink(spec, {.method = Method::kRzf}).value().precoders;
    for (int k = 0; k < 19; ++k) {
      const Matrix adjoint = spec.band.channel[k].adjoint();
      const Matrix g = adjoint.lazyProduct(
          Matrix(Matrix(Gram(adjoint) + 6.0 / 7 * Matrix::Identity(6, 6)).inverse()));
      EXPECT_LT((found[k] - g.colwise().normalized() * std::sqrt(7.0 / 6)).norm(), 1e-4) << snr_db;
    }
  }
}

// Weighted water-filling gives p_u = w_u / mu - 1 / g_u. Here mu is 2.4, and the last user is off.
TEST(MuMimo, OrthogonalGaussianUsersAreWaterFilled) {
  MuMimoSpec spec = OrthogonalUsers(Eigen::Vector3d(20, 5, 0.5));
  spec.weights = {1, 2, 1};
  for (const Method method : {Method::kAuto, Method::kWmmse}) {
    const Matrix g = TryDownlink(spec, {.method = method}).value().precoders[0];
    EXPECT_NEAR(g.col(0).squaredNorm(), 1 / 2.4 - 0.05, 0.005);
    EXPECT_NEAR(g.col(1).squaredNorm(), 2 / 2.4 - 0.2, 0.005);
    EXPECT_EQ(g.col(2).norm(), 0);
  }
}

TEST(MuMimo, MaxMinGivesOrthogonalUsersTheSameSnr) {
  const MuMimoSpec spec = OrthogonalUsers(Eigen::Vector3d(200, 50, 10));
  const Eigen::MatrixXd rates = TryDownlink(spec, {.objective = Objective::kMaxMin}).value().rates;
  EXPECT_NEAR(rates.minCoeff(), std::log2(1 + 1 / (0.005 + 0.02 + 0.1)), 0.01);
}

TEST(MuMimo, MaxMinFollowsTheWeightsAndSchedulesOverABand) {
  MuMimoSpec spec = Downlink(24, 5, 1, 3, 15);
  const auto means = [&](const DesignOptions& options) -> RealVector {
    return TryDownlink(spec, options).value().rates.colwise().mean();
  };
  const double fair = means({.objective = Objective::kMaxMin}).minCoeff();
  EXPECT_GT(fair, means({}).minCoeff());
  EXPECT_GT(fair, 1.5 * means({.method = Method::kRzf}).minCoeff());
  spec.weights = {1, 2, 0, 1, 3};
  const RealVector rates = means({.objective = Objective::kMaxMin});
  for (int u = 0; u < 5; ++u) EXPECT_NEAR(rates[u], spec.weights[u] * rates[0], 0.03 * rates[u]);
}

// Too many users at a low SNR, and an SNR past single precision, are where a search falls short.
TEST(MuMimo, NeitherWeightedObjectiveFallsBelowABaseline) {
  Random random(5);
  for (int draw = 0; draw < 150; ++draw) {
    const int users = 2 + draw % 6;
    MuMimoSpec spec = Downlink(1 + draw % 2, users, 1 + draw % 3 / 2, draw % 4 == 0 ? 8 : 2,
                               std::array{-10, -10, 20, 60, 90}[draw % 5], draw);
    for (int u = 0; u < users; ++u) spec.weights.push_back(0.2 + 3 * random.Uniform());
    const Eigen::ArrayXd weights = Eigen::ArrayXd::Map(spec.weights.data(), users);
    const auto means = [](const MuMimoDesign& design) -> Eigen::ArrayXd {
      return design.rates.colwise().mean();
    };
    const Eigen::ArrayXd greedy = means(TryDownlink(spec).value());
    const MuMimoDesign fair = TryDownlink(spec, {.objective = Objective::kMaxMin}).value();
    ASSERT_LT((fair.rates - DownlinkRates(spec, fair.precoders)).cwiseAbs().maxCoeff(), 1e-3);
    for (const Method method : kBaselines) {
      const auto theirs = TryDownlink(spec, {.method = method});
      if (!theirs.ok()) continue;
      SCOPED_TRACE(::testing::Message() << draw << " by " << NameOf(method));
      ASSERT_GE((means(fair) / weights).minCoeff(), 0.999 * (means(*theirs) / weights).minCoeff());
      ASSERT_GE((greedy * weights).sum(), 0.999 * (means(*theirs) * weights).sum());
    }
  }
}

TEST(MuMimo, DesignsThirtyTwoStreamsOnTheLargestArray) {
  const MuMimoSpec spec = Downlink(1, 16, 2, MuMimoBand::kMaxTx, 10);
  const MuMimoDesign design = TryDownlink(spec).value();
  EXPECT_NEAR(design.precoders[0].squaredNorm(), MuMimoBand::kMaxTx, 1e-3);
  EXPECT_GT(DownlinkRates(spec, design.precoders).sum(),
            TryDownlink(spec, {.method = Method::kRzf}).value().rates.sum());
}

TEST(MuMimo, TheNullingBaselinesLeaveNoInterference) {
  const MuMimoSpec spec = Downlink(1, 3, 2, 7, 10);
  const auto received = [&](Method method) -> Matrix {
    return Matrix(spec.band.channel[0])
        .lazyProduct(Matrix(TryDownlink(spec, {.method = method}).value().precoders[0]));
  };
  EXPECT_TRUE(received(Method::kZf).isDiagonal(1e-9));
  Matrix blocks = received(Method::kBd);
  for (int first = 0; first < 6; first += 2) {
    EXPECT_TRUE(Gram(blocks.block(first, first, 2, 2)).isDiagonal(1e-9));
    blocks.block(first, first, 2, 2).setZero();
  }
  EXPECT_LT(blocks.norm(), 1e-9);
  EXPECT_NEAR(std::abs(received(Method::kMatchedFilter)(0, 0)),
              spec.band.channel[0].row(0).norm() * std::sqrt(7.0 / 6), 1e-9);
}

TEST(MuMimo, ABaselineThatCannotServeNamesTheUser) {
  EXPECT_THAT(TryDownlink(Downlink(1, 3, 2, 5, 10), {.method = Method::kZf}),
              IsBadInput("zf cannot serve user 2: the users have 6 streams"));
  MuMimoSpec twins = Downlink(2, 3, 1, 6, 10);
  twins.band.channel[1].row(2) = 2 * twins.band.channel[1].row(1);
  EXPECT_THAT(TryDownlink(twins, {.method = Method::kZf}),
              IsBadInput("user 2 on subcarrier 1: its channel depends"));
  EXPECT_THAT(TryDownlink(twins, {.method = Method::kBd}), IsBadInput("user 1 on subcarrier 1"));
  EXPECT_GT(TryDownlink(twins).value().rates.row(1).sum(), 3);
}

TEST(MuMimo, DesigningForTheChannelsErrorGains) {
  MuMimoSpec spec = Downlink(16, 6, 1, 6, 25);
  const MatrixStack trusting = TryDownlink(spec).value().precoders;
  spec.error_variances = {3};
  EXPECT_GT(TryDownlink(spec).value().rates.sum(), 1.03 * DownlinkRates(spec, trusting).sum());
}

TEST(MuMimo, AGoodStartIsKeptAndAPoorOneDoesNoHarm) {
  const MuMimoSpec spec = Downlink(6, 8, 1, 5, 20);
  const MuMimoDesign best = TryDownlink(spec, {.effort = Effort::kBest}).value();
  const MuMimoDesign again = TryDownlink(spec, {}, best.precoders).value();
  EXPECT_GT((again.rates - best.rates).rowwise().sum().minCoeff(), -1e-3);
  const MatrixStack poor = TryDownlink(spec, {.method = Method::kMatchedFilter}).value().precoders;
  EXPECT_GT(TryDownlink(spec, {}, poor).value().rates.sum(),
            0.998 * TryDownlink(spec).value().rates.sum());
}

TEST(MuMimo, ASubbandGetsTheSameBitsInAnyCompany) {
  MuMimoSpec spec = Downlink(20, 3, 1, 12, 15);
  spec.band.channel[4].row(1) = spec.band.channel[4].row(0) + 0.1 * spec.band.channel[4].row(1);
  const MatrixStack together = TryDownlink(spec).value().precoders;
  for (const int k : {3, 4, 19}) {
    MuMimoSpec alone = spec;
    alone.band.channel = StackOf(spec.band.channel[k]);
    RunAlone([&] { EXPECT_EQ(TryDownlink(alone).value().precoders[0], together[k]) << k; });
  }
}

TEST(MuMimo, ExtremeAndMissingChannelsGiveFiniteDesigns) {
  for (const double snr_db : {-300.0, -30.0, 90.0, 300.0}) {
    MuMimoSpec spec = Downlink(3, 3, 2, 6, snr_db);
    spec.band.channel[1].setZero();
    spec.band.channel[2].topRows(2).setZero();
    for (const Objective objective : {Objective::kSumRate, Objective::kMaxMin}) {
      const MuMimoDesign design = TryDownlink(spec, {.objective = objective}).value();
      EXPECT_TRUE(design.precoders.CheckFinite("precoders").ok());
      EXPECT_EQ(design.rates.row(1).sum(), 0);
      EXPECT_NEAR(design.rates.row(0).sum(), snr_db > 0 ? 36 : 0, 0.1) << snr_db;
      EXPECT_NEAR(design.precoders[0].squaredNorm(), 6, 1e-4) << snr_db;
    }
  }
}

TEST(MuMimo, AutoKeepsUpWithRzfPastSinglePrecision) {
  MuMimoSpec spec = Downlink(2, 3, 2, 8, 120);
  spec.modulations.clear();
  EXPECT_GE(TryDownlink(spec).value().rates.sum(),
            TryDownlink(spec, {.method = Method::kRzf}).value().rates.sum());
}

TEST(MuMimo, RowsOfZerosAreNoAntennas) {
  MuMimoSpec spec = Downlink(2, 2, 2, 4, 10);
  for (int k = 0; k < 2; ++k) spec.band.channel[k].row(1).setZero();
  spec.band.noise = SnrDb{0};
  const MuMimoBand downlink = MuMimoBand::Create(spec).value();
  EXPECT_EQ(downlink.streams(), 3);
  const double energy = spec.band.channel[0].squaredNorm() + spec.band.channel[1].squaredNorm();
  EXPECT_NEAR(downlink.band().noise_variance(), 4 * energy / (2 * 3 * 4), 1e-9);
}

TEST(MuMimo, BadInputIsNamed) {
  const auto with = [](auto change) {
    return TryDownlink(Changed(Downlink(2, 3, 2, 4, 10), change));
  };
  EXPECT_THAT(with([](auto& s) { s.streams = {1, 3, 1}; }), IsBadInput("streams is 3 for user 1"));
  EXPECT_THAT(with([](auto& s) { s.weights = {1, 2}; }), IsBadInput("weights has 2 entries"));
  EXPECT_THAT(with([](auto& s) { s.weights = {0}; }), IsBadInput("all zeros"));
  EXPECT_THAT(with([](auto& s) { s.error_variances = {-1}; }),
              IsBadInput("error_variances[0] is -1"));
  EXPECT_THAT(with([](auto& s) { s.noise_variances = {1, 0, 1}; }),
              IsBadInput("noise_variances[1] is 0"));
  EXPECT_THAT(with([](auto& s) { s.band.channel[1](5, 3) = NAN; }),
              IsBadInput("channel[1][2][1][3] is nan"));
  EXPECT_THAT(TryDownlink(Downlink(1, 2, 1, 257, 10)), IsTooLarge("257 transmit antennas"));
  EXPECT_THAT(TryDownlink(Downlink(1, 33, 2, 8, 10)), IsTooLarge("66 streams"));
}

TEST(MuMimoRegion, LiesInsideTheDirtyPaperRegionAndMeetsItWithoutInterference) {
  const auto find = [](const MuMimoSpec& spec) {
    return MuMimoRegionJob::Create(MuMimoBand::Create(spec).value(),
                                   {.given = {{1, 0}, {1, 2}, {3, 1}}}, {}, 4e12)
        .value()
        .Run()
        .value();
  };
  const auto gap = [](const Region& region, int k) {
    const RegionPoint& inner = region.points[k];
    const RegionPoint& outer = region.dirty_paper_points[k];
    return inner.weights[0] * (outer.bits[0] - inner.bits[0]) +
           inner.weights[1] * (outer.bits[1] - inner.bits[1]);
  };
  const Region apart = find(OrthogonalUsers(Eigen::Vector2d(15, 7)));
  EXPECT_THAT(apart.single_user_rates,
              ::testing::Pointwise(::testing::DoubleNear(1e-3), {4.0, 3.0}));
  const Region crowded = find(Downlink(2, 2, 2, 3, 12));
  for (int k = 0; k < 3; ++k) {
    EXPECT_NEAR(gap(apart, k), 0, 1e-3);
    EXPECT_GT(gap(crowded, k), 0.01);
  }
}

}  // namespace
}  // namespace precoder::testing
